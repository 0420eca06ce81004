import type { UniqueLookup } from '../../batch/facts.js'
import { SchemaPlanner } from '../../batch/schema-choice.js'
import type { Entity } from '../../codec/pallet/values.js'
import { count } from '../../errors/wording.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { hashOf } from '../map/row-identity.js'
import type { Matches } from '../match/match-existing.js'
import { Action } from './item-plan.js'
import { elementsOf, isLink, type Item, type Row, type Task, type Write } from './items.js'
import { NestedPairing } from './pair-nested.js'
import { loadAccess } from './permissions.js'
import { bytesOf, OPERATION_BYTES, planWrite } from './plan-write.js'
import { propertyOf, type Planning } from './planning.js'
import { Links } from './resolve-links.js'

/** Adds the items that values refer to. */
function addItemsIn(values: readonly (readonly [unknown, unknown])[], items: Set<number>): void {
  for (const [, value] of values)
    if (typeof value === 'object')
      for (const link of elementsOf(value)) if (isLink(link) && 'itemId' in link) items.add(link.itemId)
}

/** The second pass: compares each row with the directory, and says what to write. */
export class RowPlanner {
  private planner: SchemaPlanner | undefined
  /** The first item to have each value of a unique reference. */
  private readonly uniqueReferences = new Map<string, number>()

  constructor(
    private readonly planning: Planning,
    private readonly matches: Matches,
  ) {}

  async plan(page: readonly Row[]): Promise<Task[]> {
    const { itemPlan } = this.planning
    const rows = page.filter(([{ itemId }]) => itemPlan.action(itemId) !== Action.Done)
    if (rows.length === 0) return []
    const items = rows.flat()
    const links = new Links(this.planning, await this.planning.reader())
    await links.load(items)
    await this.matchByReferences(items, links)
    await this.loadStored(items, links)
    return rows.flatMap((row) => this.task(row, links) ?? [])
  }

  private storedOf({ itemId }: Item, { reader }: Links): Entity | undefined {
    const id = this.planning.itemPlan.id(itemId)
    return id === undefined ? undefined : reader.peek('EntityById', [id])
  }

  private async matchByReferences(items: readonly Item[], links: Links): Promise<void> {
    const { inventory } = this.planning
    const wanted: [Item, PropertyInfo, UniqueLookup][] = []
    for (const item of items) {
      for (const [propertyId, given] of item.values) {
        const property = propertyOf(this.planning, item, propertyId)
        const value =
          property.unique && property.references !== null ? links.resolve(item, property, given, true) : null
        if (value === null || value === undefined) continue
        const targets = elementsOf(value).map((target) =>
          isLink(target) && 'itemId' in target ? `itemId ${target.itemId}` : String(target),
        )
        const key = `${item.classId}/${propertyId}/${targets.join()}`
        const first = this.uniqueReferences.get(key)
        if (first !== undefined)
          inventory.refuse(item.itemId, [...item.path, property.name], {
            code: 'PropertyValueShouldBeUnique',
            message: `must be unique, but the same is also at ${inventory.placeOf(first)}`,
          })
        else if (this.uniqueReferences.set(key, item.itemId) && !elementsOf(value).some(isLink))
          wanted.push([item, property, { classId: item.classId, propertyId, hash: hashOf(property, value) }])
      }
    }
    await links.reader.owners.load(wanted.map(([, , lookup]) => lookup))
    for (const [item, { name }, lookup] of wanted)
      this.matches.add(item.itemId, links.reader.owners.peek(lookup), name, [...item.path, name])
  }

  /** Fetches the entities that items stand for. */
  private async loadStored(items: readonly Item[], links: Links): Promise<void> {
    const { itemPlan, onExisting } = this.planning
    const { reader } = links
    const matched = items.filter(({ itemId }) => itemPlan.id(itemId) !== undefined)
    if (matched.length === 0) return
    await loadAccess(this.planning, reader, new Set(items.map(({ classId }) => classId)))
    await reader.load(matched.map(({ itemId }) => ['EntityById', [itemPlan.id(itemId) as bigint]]))
    if (onExisting === 'update') await new NestedPairing(this.planning, links).pair(items, matched)
  }

  private task(row: Row, links: Links): Task | undefined {
    const { inventory, itemPlan, capacity } = this.planning
    const root = row[0].itemId
    const reached = new Set([root])
    const writes: Write[] = []
    for (const item of row) {
      const write =
        reached.has(item.itemId) || inventory.invalid.has(root) ? this.write(item, links) : undefined
      if (!write) continue
      addItemsIn(item.values, reached)
      if (itemPlan.action(item.itemId) !== Action.Keep) writes.push(write)
    }
    if (writes.length === 0) return undefined
    const needs = new Set<number>()
    for (const { added, changed } of writes) {
      addItemsIn(added, needs)
      addItemsIn(changed, needs)
    }
    const operations = writes.reduce(
      (sum, { schemas, changed }) => sum + schemas.length + Math.min(changed.length, 1),
      0,
    )
    const bytes = writes.reduce((sum, write) => sum + bytesOf(write), operations * OPERATION_BYTES)
    const creations = writes.filter(({ itemId }) => itemPlan.action(itemId) === Action.Create).length
    if (operations + creations > capacity.operations) {
      inventory.refuse(root, [], {
        code: 'RowTooLarge',
        message: `with its nested entities the row takes ${count(operations + creations, 'operation')}, and a batch holds ${capacity.operations}`,
      })
    } else if (bytes + creations * OPERATION_BYTES > capacity.bytes) {
      inventory.refuse(root, [], {
        code: 'RowTooLarge',
        message: `the row takes about ${count(bytes, 'byte')}, and a batch holds ${count(capacity.bytes, 'byte')}`,
      })
    }
    return { root, writes, needs: [...needs], operations, bytes }
  }

  /** Decides an item's action. Without a write, what is nested in it is left alone too. */
  private write(item: Item, links: Links): Write | undefined {
    const { inventory, itemPlan, onExisting } = this.planning
    const { itemId } = item
    const [id, entity, before] = [itemPlan.id(itemId), this.storedOf(item, links), itemPlan.action(itemId)]
    const matchedBy = this.matches.matchedBy.get(itemId)
    if (before === Action.Done) return undefined
    if (before === Action.Finish && !entity)
      return inventory.refuse(itemId, item.path, {
        code: 'EntityNotFound',
        message: `was begun as entity ${id}, which has since been removed`,
      })
    if (id !== undefined && before !== Action.Finish && inventory.sourceOf(itemId).isImplied)
      return void itemPlan.setAction(itemId, Action.Keep)
    if (matchedBy !== undefined && onExisting === 'fail') {
      const isColumn =
        matchedBy === '$origin' || this.planning.catalog.withId(item.classId)?.propertyNamed.has(matchedBy)
      inventory.refuse(itemId, isColumn ? [...item.path, matchedBy] : item.path, {
        code: 'PropertyValueShouldBeUnique',
        message: `is already in the directory, as entity ${id}; to allow that, skip or update existing rows (--on-existing)`,
      })
    }
    if (id !== undefined && before !== Action.Finish && (!entity || onExisting !== 'update'))
      return void itemPlan.setAction(itemId, Action.Keep)

    const write = planWrite(
      this.planning,
      links,
      (this.planner ??= new SchemaPlanner(links.reader.rules)),
      item,
      entity,
    )
    const isEmpty = write.schemas.length + write.changed.length === 0
    itemPlan.setAction(
      itemId,
      id === undefined
        ? Action.Create
        : before === Action.Finish
          ? before
          : isEmpty
            ? Action.Keep
            : Action.Update,
    )
    return write
  }
}
