import type { FileRecord, Intended } from '../journal/journal.js'
import type { Inventory, SourceInfo } from '../plan/inventory.js'
import { digestsIn, type InputFile } from './input-files.js'
import { Basis } from './identities.js'

/** The names of a file's rows by their content: the digest, and how often it occurred before. */
export function* contentNames({
  tag,
  rows,
}: FileRecord): Generator<[digest: string, occurrence: number, tag: string]> {
  const seen = new Map<string, number>()
  for (const digest of digestsIn(rows)) {
    const occurrence = seen.get(digest) ?? 0
    seen.set(digest, occurrence + 1)
    yield [digest, occurrence, tag]
  }
}

export const contentName = (digest: string, occurrence: number, tag: string): string =>
  `${tag}${digest}${occurrence}`
export const nestedName = (rootName: string, offset: number): string => `${rootName}/${offset}`
export const valueName = (classId: bigint | undefined, name: string): string => `${classId}/${name}`

/** The names under which the journal keeps what each item became. */
export class RowNames {
  private readonly occurrences: Uint32Array
  private readonly tags = new Map<SourceInfo, string>()

  constructor(
    private readonly inventory: Inventory,
    files: readonly InputFile[],
  ) {
    this.occurrences = new Uint32Array(inventory.size)
    for (const file of files) {
      this.tags.set(file.source, file.tag)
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
      basis === Basis.Nested ? nestedName(this.of(root)[0], itemId - root) : identities.name(itemId),
    )
    return this.isLabelled(itemId) ? [own, this.byContent(itemId)] : [own]
  }

  isLabelled(itemId: number): boolean {
    const basis = this.inventory.identities.basis(itemId)
    return basis === Basis.Label || basis === Basis.KeyProperty
  }

  occurrence(itemId: number): number {
    return this.occurrences[itemId] ?? 0
  }

  intended(itemId: number, id: bigint | string | undefined, isComplete: boolean): Intended {
    const content = isComplete ? this.inventory.identities.content(itemId) : undefined
    const isUnique = this.inventory.identities.basis(itemId) === Basis.Unique
    return {
      names: this.of(itemId),
      ...(isUnique ? { isUnique } : { isLabelled: this.isLabelled(itemId) }),
      id: id?.toString(),
      content,
    }
  }

  private byContent(itemId: number): string {
    const { inventory } = this
    return contentName(
      inventory.identities.content(itemId),
      this.occurrence(itemId),
      this.tags.get(inventory.sourceOf(itemId)) ?? '',
    )
  }
}
