import type { FileRecord, Intended } from '../journal/journal.js'
import type { Inventory, SourceInfo } from '../plan/inventory.js'
import { digestsIn, type InputFile } from './file-lineage.js'
import { Basis } from './identities.js'

/** The names of a file's rows by their content: the digest, and how often it occurred before. */
export function* contentNames({
  lineage,
  rows,
}: FileRecord): Generator<[digest: string, occurrence: number, lineage: string]> {
  const seen = new Map<string, number>()
  for (const digest of digestsIn(rows)) {
    const occurrence = seen.get(digest) ?? 0
    seen.set(digest, occurrence + 1)
    yield [digest, occurrence, lineage]
  }
}

export const contentName = (digest: string, occurrence: number, lineage: string): string =>
  `${lineage}${digest}${occurrence}`
export const isOfLineage = (name: string, lineage: string): boolean => name.startsWith(lineage)
export const valueName = (classId: bigint | undefined, name: string): string => `${classId}/${name}`

/** The names under which the journal keeps what each item became. */
export class RowNames {
  private readonly occurrences: Uint32Array
  private readonly lineages = new Map<SourceInfo, string>()

  constructor(
    private readonly inventory: Inventory,
    files: readonly InputFile[],
  ) {
    this.occurrences = new Uint32Array(inventory.size)
    for (const file of files) {
      this.lineages.set(file.source, file.lineage)
      let place = 0
      for (const [, occurrence] of contentNames(file))
        this.occurrences[file.roots[place++] as number] = occurrence
    }
  }

  /** A row with a key is known by its content too, so that giving or forgetting the key doubles nothing. */
  of(itemId: number): [string] | [own: string, byContent: string] {
    const { identities, classIds } = this.inventory
    const basis = identities.basis(itemId)
    if (basis === Basis.Content) return [this.byContent(itemId)]
    const root = this.inventory.rootOf(itemId)
    const own = valueName(
      classIds[itemId],
      basis === Basis.Nested ? `${this.of(root)[0]}/${itemId - root}` : identities.name(itemId),
    )
    return this.isLabelled(itemId) ? [own, this.byContent(itemId)] : [own]
  }

  isLabelled(itemId: number): boolean {
    const basis = this.inventory.identities.basis(itemId)
    return basis === Basis.Label || basis === Basis.KeyProperty
  }

  intended(itemId: number, id: bigint | string | undefined, isComplete: boolean): Intended {
    const content = isComplete ? this.inventory.identities.content(itemId) : undefined
    return { names: this.of(itemId), isLabelled: this.isLabelled(itemId), id: id?.toString(), content }
  }

  private byContent(itemId: number): string {
    const { inventory } = this
    return contentName(
      inventory.identities.content(itemId),
      this.occurrences[itemId] ?? 0,
      this.lineages.get(inventory.sourceOf(itemId)) ?? '',
    )
  }
}
