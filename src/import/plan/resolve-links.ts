import type { UniqueLookup } from '../../batch/facts.js'
import type { Path } from '../../batch/value-compiler.js'
import type { DirectoryReader } from '../../client/bulk.js'
import { meaningOf } from '../../codec/pallet/error-names.js'
import { referencesIn } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import { takeOne } from '../../errors/collections.js'
import { isList } from '../../errors/guards.js'
import { printable, show } from '../../errors/wording.js'
import { controllerOf, sameController } from '../../executor/access.js'
import { isSameDirectory } from '../../export/origin.js'
import type { KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { nameOf } from '../journal/names.js'
import {
  elementsOf,
  isLink,
  type Item,
  type ItemValue,
  type Link,
  type Target,
  type WriteValue,
} from './items.js'
import type { Planning } from './planning.js'

/** Turns the links of one page of rows into ids and items. */
export class Links {
  constructor(
    private readonly planning: Planning,
    readonly reader: DirectoryReader,
  ) {}

  /** Fetches what these items refer to in the directory, and gives its ids. */
  async load(items: readonly Item[]): Promise<bigint[]> {
    const links: [KnownClass, Link][] = []
    for (const { classId, values } of items) {
      for (const [propertyId, value] of values) {
        const references = this.planning.catalog.withId(classId)?.properties[propertyId]?.references
        if (references)
          for (const link of elementsOf(value))
            if (isLink(link)) links.push([this.planning.catalog.named(references), link])
      }
    }
    const lookups = links.flatMap(([known, link]): UniqueLookup[] =>
      'hash' in link && this.itemOf(known, link) === undefined
        ? [link.hash, link.otherSpelling].flatMap((hash) =>
            hash ? { propertyId: link.propertyId, hash, classId: known.id } : [],
          )
        : [],
    )
    await this.reader.owners.load(lookups)
    const ids = links
      .map(([known, link]) => this.find(known, link))
      .filter((target) => typeof target === 'bigint')
    await this.reader.load(ids.map((id) => ['EntityById', [id]]))
    return ids
  }

  /** The input's own entity that a link names. It goes before the directory's. */
  itemOf({ id: classId }: KnownClass, link: Link): number | undefined {
    const { inventory } = this.planning
    if ('itemId' in link) return link.itemId
    if ('key' in link) return inventory.keys.get(classId)?.get(link.key)
    if ('id' in link)
      return this.isForeign(link) ? inventory.origins.get(link.directory ?? '')?.get(link.id) : undefined
    return inventory.uniques.get(classId)?.get(link.propertyId)?.get(link.hash)
  }

  /** An id in an export holds only in the directory that the export was made from. */
  private isForeign({ directory }: Extract<Link, { id: bigint }>): boolean {
    return directory !== undefined && !isSameDirectory(directory, this.planning.directory)
  }

  find(known: KnownClass, link: Link): Target | undefined {
    const itemId = this.itemOf(known, link)
    if (itemId !== undefined) return this.planning.itemPlan.id(itemId) ?? { itemId }
    if ('hash' in link) return this.reader.owners.peek({ ...link, classId: known.id }) ?? undefined
    if ('key' in link) return this.keyedElsewhere(known, link)
    if (!('id' in link)) return undefined
    return this.isForeign(link) ? this.keyedElsewhere(known, { ...link, key: String(link.id) }) : link.id
  }

  /** A key that no row of this input has may be one that an earlier import or an export gave. */
  private keyedElsewhere(
    { id: classId }: KnownClass,
    { key, directory, isAdded }: Extract<Link, { key: string }>,
  ): bigint | undefined {
    const { planning } = this
    const recalled =
      directory === undefined || isAdded ? planning.recalled(classId, nameOf({ of: 'key', key })) : undefined
    if (directory === undefined || recalled !== undefined) return recalled
    const isOwn = isSameDirectory(directory, planning.directory) && /^\d{1,19}$/.test(key)
    return (
      planning.recalled(classId, nameOf({ of: 'origin', directory, id: key })) ??
      (isOwn ? BigInt(key) : undefined)
    )
  }

  private whyNotFound(known: KnownClass, link: Link): string {
    const name = printable(known.name)
    if ('id' in link)
      return `is entity ${link.id} of the directory that the row was exported from, and an id holds only there; export ${name} too, and import both`
    if ('key' in link) return `matches nothing: no ${name} row has key ${show(link.key)}`
    return `matches nothing: no ${name} has ${'shown' in link ? link.shown : ''}, in the input or in the directory${this.hintFor(known, link)}`
  }

  private hintFor(known: KnownClass, link: Link): string {
    const other = 'hash' in link && link.otherSpelling && { ...link, hash: link.otherSpelling }
    const isNear =
      other &&
      (this.itemOf(known, other) ?? this.reader.owners.peek({ ...other, classId: known.id }) ?? undefined) !==
        undefined
    return isNear
      ? ', though one has a value that differs only in Unicode form'
      : ' (--create-missing creates it)'
  }

  /** The value with targets for links, or `undefined` if it was refused or a link names nothing. */
  resolve(item: Item, property: PropertyInfo, value: ItemValue, isQuiet = false): WriteValue | undefined {
    if (property.references === null || value === null || value === undefined)
      return value as WriteValue | undefined
    const known = this.planning.catalog.named(property.references)
    const targets = (elementsOf(value) as Link[]).map((link, index) => {
      const target = this.find(known, link)
      if (target !== undefined || isQuiet) return target
      const message = this.whyNotFound(known, link)
      return this.planning.inventory.refuse(item.itemId, pathTo(item, property, index), {
        code: 'EntityNotFound',
        message,
      })
    })
    return targets.every((target) => target !== undefined)
      ? isList(value)
        ? targets
        : targets[0]
      : undefined
  }

  /** The executor's checks of references that are about to be written. */
  check(item: Item, property: PropertyInfo, value: WriteValue, holder: Entity | undefined): void {
    if (property.references === null) return
    const { rules } = this.reader
    const { persona } = this.planning
    const controller = holder?.entity_permissions.controller ?? controllerOf(persona)
    const unused = rules.checksOnlyNewReferences ? [...referencesIn(holder?.values.get(property.id))] : []
    const known = this.planning.catalog.named(property.references)
    const mayBind =
      !rules.bindsMaintainedOnly ||
      persona.type !== 'Curator' ||
      controller.type !== 'Maintainers' ||
      known.permissions.maintainers.includes(persona.value[0])
    for (const [index, target] of (elementsOf(value) as Target[]).entries()) {
      const isKept = typeof target === 'bigint' && takeOne(unused, target)
      const refuse = (code: string, message = meaningOf(code)): void =>
        this.planning.inventory.refuse(item.itemId, pathTo(item, property, index), {
          code,
          message: `refers to ${typeof target === 'bigint' ? `entity ${target}` : 'a new entity'}, but ${message}`,
        })
      const entity = typeof target === 'bigint' ? this.reader.peek('EntityById', [target]) : undefined
      if (typeof target === 'bigint' && !entity) refuse('EntityNotFound', 'there is none')
      else if (entity && entity.class_id !== known.id)
        refuse('ReferencedEntityDoesNotMatchItsClass', `that is no ${printable(known.name)}`)
      else if (!isKept && entity?.entity_permissions.referenceable === false)
        refuse('EntityCanNotBeReferenced')
      else if (
        property.sameController &&
        !(
          sameController(entity?.entity_permissions.controller ?? controllerOf(persona), controller) &&
          (isKept || mayBind)
        )
      )
        refuse('SameControllerConstraintViolation')
    }
  }
}

function pathTo({ path }: Item, { name, maxLength }: PropertyInfo, index: number): Path {
  return maxLength === null ? [...path, name] : [...path, name, index]
}
