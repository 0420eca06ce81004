import type { Actor } from '../../codec/pallet/records.js'
import { nullValue, sameContent, store } from '../../codec/pallet/stored-values.js'
import type { StoredPropertyValue } from '../../codec/pallet/values.js'
import { ascending } from '../../codec/scale/index.js'
import { accessEntity, accessValues, ensureUnlocked, type Target } from '../access.js'
import { ensure, found, type Context } from '../context.js'
import { checkValue, type Holder } from '../value-checks.js'
import { isUnchanged, replacement, writeValues, type Inputs } from '../write-values.js'

export function holderOf({ entity, entityClass, groupId }: Target, propertyId: number): Holder {
  const property = found(entityClass.properties[propertyId], 'ClassPropertyNotFound', propertyId)
  const { controller } = entity.entity_permissions
  return { propertyId, property, controller, groupId, before: entity.values.get(propertyId) }
}

export function addSchemaSupport(
  context: Context,
  actor: Actor,
  entityId: bigint,
  schemaId: number,
  inputs: Inputs,
): void {
  const { rules } = context
  const access = accessEntity(context, actor, entityId)
  const { entity, entityClass } = access
  const { properties } = entityClass
  const schema = found(entityClass.schemas[schemaId], 'UnknownClassSchemaId')
  const given = [...inputs.keys()]
  for (const id of given) ensure(id < properties.length, 'ClassPropertyNotFound', id)
  ensure(!entity.supported_schemas.includes(schemaId), 'SchemaAlreadyAddedToTheEntity')
  for (const id of given) ensure(!entity.values.has(id), 'EntityAlreadyContainsGivenPropertyId', id)
  ensure(schema.is_active, 'ClassSchemaNotActive')
  for (const id of given) ensure(schema.properties.includes(id), 'SchemaDoesNotContainProvidedPropertyId', id)
  for (const id of schema.properties) {
    const satisfied = inputs.has(id) || (rules.sharedValuesSatisfySchemas && entity.values.has(id))
    ensure(satisfied || !properties[id]?.required, 'MissingRequiredProperty', id)
  }

  const written = new Map<number, StoredPropertyValue>()
  for (const id of schema.properties) {
    const input = inputs.get(id)
    if (input) checkValue(context, holderOf(access, id), input)
    if (!entity.values.has(id)) written.set(id, input ? store(input) : nullValue(rules))
  }
  const earlier = entity.supported_schemas
  const supported_schemas = earlier.length === 0 ? [schemaId] : earlier.concat(schemaId).sort(ascending)
  const sideEffects = writeValues(context, access, { ...entity, supported_schemas }, written, entity.values)
  context.events.push({ name: 'EntitySchemaSupportAdded', actor, entityId, schemaId, sideEffects })
}

export function updateValues(context: Context, actor: Actor, entityId: bigint, inputs: Inputs): void {
  const { rules } = context
  const access = accessValues(context, actor, entityId)
  const { entity } = access
  const changed = [...inputs].filter(([id, input]) => !isUnchanged(rules, entity.values.get(id), input))
  if (changed.length === 0) return
  for (const [id] of changed) ensure(entity.values.has(id), 'UnknownEntityPropertyId', id)
  for (const [id] of changed) ensureUnlocked(access, holderOf(access, id).property, id)
  for (const [id, input] of changed) checkValue(context, holderOf(access, id), input)

  const written = new Map(changed.map(([id, input]) => [id, replacement(context, access, id, input)]))
  const sideEffects = writeValues(context, access, entity, written, entity.values)
  // A vector given again with its own elements can pass as changed, and yet change nothing.
  if ([...written].every(([id, value]) => sameContent(value, entity.values.get(id)))) return
  context.events.push({ name: 'EntityPropertyValuesUpdated', actor, entityId, sideEffects })
}
