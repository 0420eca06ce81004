import { isNull, referencesIn } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import { present } from '../../errors/guards.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { elementsOf, isLink, type Item } from './items.js'
import { differs } from './plan-write.js'
import { propertyOf, type Planning } from './planning.js'
import type { Links } from './resolve-links.js'

/** A nested item, and its place in its parent's value. */
interface Child {
  readonly item: Item
  readonly index: number
}

/** One reference or vector of them: what the input nests in it, and what it refers to now. */
interface Slot {
  readonly children: readonly Child[]
  readonly length: number
  readonly stored: readonly bigint[]
  /** How many of a target's counted references are the parent's own. A weak one is not counted. */
  readonly counted: number
}

/** When updating, finds the entities that nested items stand for, among those that their parents refer to. */
export class NestedPairing {
  constructor(
    private readonly planning: Planning,
    private readonly links: Links,
  ) {}

  /** `parents` are those of the items that have ids. */
  async pair(items: readonly Item[], parents: readonly Item[]): Promise<void> {
    const byItem = new Map(items.map((item) => [item.itemId, item]))
    for (let level = parents; level.length > 0;) {
      const slots = level.flatMap((parent) => this.slotsOf(parent, byItem))
      await this.links.reader.load(slots.flatMap(({ stored }) => stored).map((id) => ['EntityById', [id]]))
      level = slots.flatMap((slot) => this.fill(slot))
    }
  }

  private entity(id: bigint | undefined): Entity | undefined {
    return id === undefined ? undefined : this.links.reader.peek('EntityById', [id])
  }

  /** An item with a name of its own is never changed through its parent. */
  private slotsOf(parent: Item, byItem: ReadonlyMap<number, Item>): Slot[] {
    const { itemPlan } = this.planning
    const isNameless = (item: Item): boolean =>
      itemPlan.id(item.itemId) === undefined &&
      item.values.every(
        ([propertyId, value]) => value === null || !propertyOf(this.planning, item, propertyId).unique,
      )
    return parent.values.flatMap(([propertyId, value]) => {
      const elements = elementsOf(value)
      const children = elements.flatMap((link, index) => {
        const item = isLink(link) && 'itemId' in link ? byItem.get(link.itemId) : undefined
        return item && isNameless(item) ? { item, index } : []
      })
      if (children.length === 0) return []
      const stored = referencesIn(this.entity(itemPlan.id(parent.itemId))?.values.get(propertyId))
      return {
        children,
        length: elements.length,
        stored,
        counted: propertyOf(this.planning, parent, propertyId).weak ? 0 : 1,
      }
    })
  }

  /**
   * An element that was only moved keeps its entity. Any other takes the one in its place, unless the list has shifted
   * and it would inherit another element's values.
   */
  private fill({ children, length, stored, counted }: Slot): Item[] {
    const free = new Set(stored.keys())
    const places = new Map<Child, number>()
    const place = (
      candidates: (child: Child) => Iterable<number>,
      fits: (item: Item, entity: Entity) => boolean,
    ): void => {
      for (const child of children.filter((each) => !places.has(each))) {
        const at = [...candidates(child)].find((index) => {
          const entity = this.entity(stored[index])
          return free.has(index) && entity && fits(child.item, entity)
        })
        if (at !== undefined && free.delete(at)) places.set(child, at)
      }
    }
    const own = ({ index }: Child): number[] => [index]
    // One that others refer to as well is never changed.
    const mayTake = (item: Item, entity: Entity): boolean =>
      entity.reference_counter.total <= counted || this.agrees(item, entity, true)
    place(own, (item, entity) => this.agrees(item, entity, true))
    place(
      () => free,
      (item, entity) =>
        this.agrees(item, entity, false) &&
        this.leftOver(item, entity).every(({ optional }) => optional) &&
        mayTake(item, entity),
    )
    const isShifted = length < stored.length || [...places].some(([{ index }, at]) => index !== at)
    place(
      own,
      (item, entity) => mayTake(item, entity) && (!isShifted || this.leftOver(item, entity).length === 0),
    )
    return [...places].map(([{ item }, at]) => {
      this.planning.itemPlan.setId(item.itemId, present(stored[at], 'an id'))
      return item
    })
  }

  /** Whether the entity has the item's values. What is nested in the item has no entity yet, and so differs. */
  private agrees(item: Item, entity: Entity, countsNested: boolean): boolean {
    const { links } = this
    const verdicts = item.values.flatMap(([propertyId, given]) => {
      const property = propertyOf(this.planning, item, propertyId)
      const value = links.resolve(item, property, given, true)
      return !countsNested && elementsOf(value).some(isLink)
        ? []
        : !differs(links.reader.rules, entity, property, value)
    })
    return (countsNested || verdicts.length > 0) && verdicts.every(Boolean)
  }

  /** The properties that have a value in the entity, and that the item does not mention. */
  private leftOver(item: Item, { values }: Entity): PropertyInfo[] {
    return [...values]
      .filter(
        ([id, value]) =>
          !isNull(this.links.reader.rules, value) && !item.values.some(([given]) => given === id),
      )
      .map(([id]) => propertyOf(this.planning, item, id))
  }
}
