import { Basis } from '../plan/identities.js'
import type { Inventory, SourceInfo } from '../plan/inventory.js'
import { occurrencesIn, type FileRecord } from './file-records.js'
import type { Intended } from './journal.js'
import { nameOf } from './names.js'

/** The names under which the journal keeps what each item became. */
export class RowNames {
  private readonly occurrences: Uint32Array
  private readonly tags = new Map<SourceInfo, string>()

  constructor(
    private readonly inventory: Inventory,
    files: readonly (FileRecord & { source: SourceInfo; roots: readonly number[] })[],
  ) {
    this.occurrences = new Uint32Array(inventory.size)
    for (const file of files) {
      this.tags.set(file.source, file.tag)
      let place = 0
      for (const { occurrence } of occurrencesIn(file.rows))
        this.occurrences[file.roots[place++] as number] = occurrence
    }
  }

  /** A row with a key is known by its content too, so that giving or forgetting the key doubles nothing. */
  of(itemId: number): [string] | [own: string, byContent: string] {
    const { identities, classIds } = this.inventory
    const basis = identities.basis(itemId)
    if (basis === Basis.Content) return [this.byContent(itemId)]
    const root = this.inventory.rootOf(itemId)
    const name =
      basis === Basis.Nested
        ? nameOf({ of: 'nested entity', row: this.of(root)[0], place: itemId - root })
        : identities.name(itemId)
    const own = nameOf({ of: 'entity', classId: classIds[itemId], name })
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
    const tag = this.tags.get(inventory.sourceOf(itemId)) ?? ''
    const content = inventory.identities.content(itemId)
    return nameOf({ of: 'row', tag, content, occurrence: this.occurrence(itemId) })
  }
}
