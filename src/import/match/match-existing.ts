import type { Path } from '../../batch/value-compiler.js'
import { readAll, type DirectoryReader } from '../../client/bulk.js'
import type { Hex } from '../../codec/bytes.js'
import { referencesIn } from '../../codec/pallet/stored-values.js'
import { append } from '../../errors/collections.js'
import { count, printable } from '../../errors/wording.js'
import { Action, ItemPlan } from '../plan/item-plan.js'
import type { Planning } from '../plan/planning.js'

const PAGE = 1000

/** By target, how many references the entities that this run is to finish hold. It writes those anew. */
async function referencesOfUnfinished(
  { itemPlan }: Planning,
  { view }: DirectoryReader,
): Promise<Map<bigint, number>> {
  const ids: bigint[] = []
  for (let itemId = 0; itemId < itemPlan.size; itemId++)
    if (itemPlan.action(itemId) === Action.Finish) ids.push(itemPlan.id(itemId) as bigint)
  const counts = new Map<bigint, number>()
  for (const entity of await readAll(view, 'EntityById', ids))
    for (const id of [...(entity?.values.values() ?? [])].flatMap(referencesIn))
      counts.set(id, (counts.get(id) ?? 0) + 1)
  return counts
}

/** A unique value that an item wants and another entity has. That entity's own row may give it up. */
export interface Handover {
  readonly holder: bigint
  readonly property: string
  /** Reports the problem that it is otherwise. */
  refuse(this: void, remedy?: string): void
}

/** Pairs items with the entities that already have their unique values. */
export class Matches {
  /** For each matched item, the property that matched. */
  readonly matchedBy = new Map<number, string>()
  /** Rows that were found by their content, which the journal has yet to learn. */
  readonly recognised: number[] = []
  /** By the row that wants them. */
  readonly handovers = new Map<number, Handover[]>()
  private readonly taken = new Map<bigint, number>()
  private rewritten: Map<bigint, number> | undefined

  /** What the journal says that a row became, for when the directory has its unique value no more. */
  private readonly fallbacks: ItemPlan

  constructor(private readonly planning: Planning) {
    this.fallbacks = new ItemPlan(planning.inventory.size)
  }

  fallBackOn(itemId: number, id: bigint): void {
    this.fallbacks.setId(itemId, id)
  }

  isTaken(id: bigint): boolean {
    return this.taken.has(id)
  }

  itemOf(id: bigint): number | undefined {
    return this.taken.get(id)
  }

  hasFallback(itemId: number): boolean {
    return this.fallbacks.id(itemId) !== undefined
  }

  useFallbacks(): void {
    for (let itemId = 0; itemId < this.fallbacks.size; itemId++) {
      const id = this.fallbacks.id(itemId)
      if (id !== undefined && this.planning.itemPlan.id(itemId) === undefined && !this.taken.has(id))
        this.add(itemId, id, 'earlier import', [])
    }
  }

  /** For every unique value that is no reference. */
  async findAll(): Promise<void> {
    const { catalog, inventory, itemPlan } = this.planning
    for (const [classId, columns] of inventory.uniques) {
      if (
        (await (await this.planning.reader()).get('ClassById', [classId]))?.current_number_of_entities === 0n
      )
        continue
      for (const [propertyId, owners] of columns) {
        const name = catalog.withId(classId)?.properties[propertyId]?.name ?? ''
        const page: [Hex, number][] = []
        const flush = async (): Promise<void> => {
          const reader = await this.planning.reader()
          await reader.owners.load(page.map(([hash]) => ({ classId, propertyId, hash })))
          for (const [hash, itemId] of page.splice(0)) {
            const owner = reader.owners.peek({ classId, propertyId, hash })
            if (typeof owner === 'bigint' && itemPlan.action(itemId) === Action.Finish)
              await this.yieldTo(owner, itemId, name, reader)
            else this.add(itemId, owner, name, [name])
          }
        }
        for (const entry of owners)
          if (
            (itemPlan.action(entry[1]) !== Action.Done || itemPlan.id(entry[1]) === undefined) &&
            page.push(entry) === PAGE
          )
            await flush()
        if (page.length > 0) await flush()
      }
    }
  }

  /** Without rollback, a row can be left as a bare entity while another writer takes its unique value. It is then theirs. */
  private async yieldTo(owner: bigint, itemId: number, name: string, reader: DirectoryReader): Promise<void> {
    const { itemPlan, inventory } = this.planning
    const id = itemPlan.id(itemId) ?? owner
    const begun = id === owner ? undefined : await reader.get('EntityById', [id])
    if (begun?.supported_schemas.length === 0) {
      this.rewritten ??= await referencesOfUnfinished(this.planning, reader)
      const left = begun.reference_counter.total - (this.rewritten.get(id) ?? 0)
      const what = `was begun as entity ${id}, but entity ${owner} has taken its unique value`
      if (left > 0)
        return inventory.refuse(itemId, [name], {
          code: 'PropertyValueShouldBeUnique',
          message: `${what}, and the bare one has ${count(left, 'reference')}; point those at entity ${owner}, or give that entity another value`,
        })
      itemPlan.forget(itemId)
      this.planning.note(`${inventory.placeOf(itemId)} ${what}; the bare one can be removed`)
    }
    this.add(itemId, owner, name, [name])
  }

  add(itemId: number, id: bigint | null | undefined, property: string, path: Path): void {
    const { inventory, itemPlan } = this.planning
    const known = itemPlan.id(itemId)
    if (id === null || id === undefined || id === known) return
    const rival = this.taken.get(id)
    if (known !== undefined || rival !== undefined) {
      const by = this.matchedBy.has(itemId) ? ` by its ${this.matchedBy.get(itemId)}` : ''
      const clash =
        known === undefined
          ? `which ${inventory.placeOf(rival ?? 0)} also describes`
          : `but this row is entity ${known}${by}`
      const refuse = (remedy = ''): void =>
        inventory.refuse(itemId, path, {
          code: 'PropertyValueShouldBeUnique',
          message: printable(`belongs to entity ${id}, ${clash}${remedy}`),
        })
      // If only unique values name both rows, either of them could be the new one.
      const isClear = known !== undefined || ['$origin', 'key'].includes(this.matchedBy.get(rival ?? 0) ?? '')
      if (this.planning.onExisting !== 'update' || !isClear) return refuse()
      return append(this.handovers, inventory.rootOf(itemId), { holder: id, property, refuse })
    }
    this.taken.set(id, itemId)
    this.matchedBy.set(itemId, property)
    itemPlan.setId(itemId, id)
  }
}
