import { heldProperties, type SchemaPlan, type SchemaPlanner } from '../../batch/schema-choice.js'
import { toInput } from '../../batch/value-compiler.js'
import { byteLength } from '../../codec/bytes.js'
import { exceedsSize, sizeOf } from '../../codec/pallet/entity-content.js'
import { meaningOf } from '../../codec/pallet/error-names.js'
import { isNull, sameContent, store } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import type { Rules } from '../../codec/rules.js'
import { isList, present } from '../../errors/guards.js'
import { count, printable } from '../../errors/wording.js'
import { isSameDirectory } from '../../export/origin.js'
import type { KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { elementsOf, isLink, type Item, type Write, type WriteValue } from './items.js'
import { refusalToChange } from './permissions.js'
import type { Planning } from './planning.js'
import type { Links } from './resolve-links.js'

type Given = readonly [PropertyInfo, WriteValue | undefined]

/** An operation's tag, target, schema id and count of values, and then each value's id and tags. */
export const OPERATION_BYTES = 16
const VALUE_BYTES = 8

export function differs(
  rules: Rules,
  entity: Entity,
  property: PropertyInfo,
  value: WriteValue | undefined,
): boolean {
  const stored = entity.values.get(property.id)
  if (value === null) return stored !== undefined && property.optional && !isNull(rules, stored)
  return (
    value === undefined ||
    elementsOf(value).some(isLink) ||
    !sameContent(store(toInput(property, value)), stored)
  )
}

export function bytesOf({ added, changed }: Write): number {
  let bytes = 0
  for (const [, value] of [...added, ...changed]) {
    bytes += VALUE_BYTES
    for (const element of elementsOf(value))
      bytes += typeof element === 'string' || element instanceof Uint8Array ? byteLength(element) + 4 : 9
  }
  return bytes
}

function growsPast(
  bound: number,
  entity: Entity | undefined,
  gained: readonly PropertyInfo[],
  given: readonly Given[],
): boolean {
  const values = new Map(entity?.values)
  for (const { id } of gained) if (!values.has(id)) values.set(id, { type: 'Null' })
  for (const [property, value = null] of given) {
    // Every id takes as many bytes, so any will do for an entity that has none yet.
    const sized = property.references === null ? value : isList(value) ? value.map(() => 0n) : 0n
    values.set(property.id, value === null ? { type: 'Null' } : store(toInput(property, sized)))
  }
  return exceedsSize(values, bound) && (!entity || sizeOf(values) > sizeOf(entity.values))
}

/** An empty cell cannot clear a required value. In an export, where somebody has emptied it, that is a problem. */
function keepRequired(planning: Planning, item: Item, known: KnownClass, property: PropertyInfo): void {
  const { edited, inventory, itemPlan } = planning
  if (edited.includes(itemPlan.id(item.itemId), property))
    inventory.refuse(item.itemId, [...item.path, property.name], {
      code: 'MissingRequiredProperty',
      message: 'is required, so it cannot be emptied',
    })
  else
    planning.note(printable(`${known.name}.${property.name} is required, so its empty cells changed nothing`))
}

/** Whoever deletes a line of front matter may expect its value to go. */
function noteUnmentioned(planning: Planning, rules: Rules, item: Item, entity: Entity): void {
  const known = present(planning.catalog.withId(item.classId), 'a class of the import')
  for (const [id, stored] of entity.values) {
    if (isNull(rules, stored) || item.values.some(([given]) => given === id)) continue
    const name = known.properties[id]?.name
    planning.note(
      printable(
        `some ${known.name} keeps its ${name}, which its file does not mention; "${name}: null" in the front matter clears it`,
      ),
    )
  }
}

/** What it takes to make an entity, new or stored, what the item says. Reports why that cannot be done. */
export function planWrite(
  planning: Planning,
  links: Links,
  planner: SchemaPlanner,
  item: Item,
  entity: Entity | undefined,
): Write {
  const { catalog, inventory, itemPlan } = planning
  const { rules } = links.reader
  const known = present(catalog.withId(item.classId), 'a class of the import')
  const refuse = (name: string | undefined, code: string, message: string): void =>
    inventory.refuse(item.itemId, name === undefined ? item.path : [...item.path, name], { code, message })
  const supported = entity?.supported_schemas ?? []
  const held = entity && heldProperties(known, supported)
  const [added, changed]: [Given[], Given[]] = [[], []]
  for (const [propertyId, given] of item.values) {
    const property = present(known.properties[propertyId], 'a property')
    const value = links.resolve(item, property, given)
    if (entity && held?.has(property.name)) {
      if (differs(rules, entity, property, value)) changed.push([property, value])
      else if (value === null && !property.optional) keepRequired(planning, item, known, property)
    } else if (value !== null) added.push([property, value])
  }

  if (entity && inventory.sourceOf(item.itemId).isPost) noteUnmentioned(planning, rules, item, entity)

  // An export lists the schemas that an entity has, and an edit may need another.
  const lacking = item.schemas?.filter((id) => !supported.includes(id))
  const chosen = lacking?.length === 0 && entity && added.length > 0 ? undefined : lacking
  const needsSchemas = supported.length === 0 || added.length > 0 || chosen !== undefined
  const planWith = (schemas: readonly number[] | undefined): SchemaPlan =>
    planner.plan(
      known,
      added.map(([property]) => property),
      supported,
      schemas,
    )
  let plan = needsSchemas ? planWith(chosen) : { steps: [], faults: [] }
  // Another directory may have come to the same properties by other schemas.
  if (
    plan.faults.length > 0 &&
    item.exportedFrom &&
    !isSameDirectory(item.exportedFrom, planning.directory)
  ) {
    plan = planWith(undefined)
    planning.note(
      printable(`${known.name} has other schemas here than where it was exported, so its values chose them`),
    )
  }
  const { steps, faults } = plan
  for (const { property, code, message } of faults) refuse(property, code, message)

  const checked = (values: Given[]): [string, WriteValue][] =>
    values.map(([property, value = null]) => {
      links.check(item, property, value, entity)
      return [property.name, value]
    })
  for (const [{ name, type, maxLength }, value] of changed) {
    if (value === null && !rules.hasNull && type === 'bool' && maxLength === null)
      refuse(
        name,
        'UnsupportedNullBool',
        `cannot be emptied: under ${rules.name} rules it would be stored as false`,
      )
  }
  const id = itemPlan.id(item.itemId)
  const refusal =
    id !== undefined &&
    steps.length + changed.length > 0 &&
    refusalToChange(
      planning,
      links.reader,
      id,
      changed.map(([property]) => property),
    )
  if (refusal)
    refuse(
      known.properties[refusal.propertyId ?? -1]?.name,
      refusal.error,
      `would change entity ${id}, but ${meaningOf(refusal.error)}`,
    )
  const write = {
    itemId: item.itemId,
    className: known.name,
    schemas: steps.map(({ schemaId }) => schemaId),
    added: checked(added),
    changed: checked(changed),
  }
  // A hashed text takes at most eight times the bytes that are counted for it.
  const bound = rules.entityBytes ?? Infinity
  const mayBeLarge = entity ? bound < Infinity : 8 * bytesOf(write) > bound
  const gained = (): PropertyInfo[] =>
    steps
      .flatMap(({ schemaId }) => known.schemas[schemaId]?.properties ?? [])
      .flatMap((name) => known.propertyNamed.get(name) ?? [])
  if (mayBeLarge && growsPast(bound, entity, gained(), [...added, ...changed])) {
    const excess = `more than the ${count(bound, 'byte')} that an entity may hold on a real chain`
    if (rules.enforcesEntityBytes) refuse(undefined, 'EntityTooLarge', `its values take ${excess}`)
    else planning.note(printable(`the values of some ${known.name} take ${excess}`))
  }
  return write
}
