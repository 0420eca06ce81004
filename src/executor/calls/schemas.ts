import type { ArgsOf } from '../../codec/pallet/calls.js'
import type { Property } from '../../codec/pallet/records.js'
import { elementType, isWeak } from '../../codec/pallet/stored-values.js'
import { FIXED_LIMITS } from '../../codec/rules.js'
import { ensureLead } from '../access.js'
import { ensure, found, knownClass, limitsOf, type Context } from '../context.js'
import { SLOTS } from '../state/records.js'
import { checkLabel } from './labels.js'

function checkProperty({ state }: Context, property: Property): void {
  checkLabel('Property', property)
  const declared = property.property_type
  const type = elementType(property)
  if (type.type === 'Text') ensure(type.value <= FIXED_LIMITS.textBytes, 'TextPropertyTooLong')
  if (type.type === 'Hash')
    ensure((type.value ?? 0) <= FIXED_LIMITS.hashedTextBytes, 'HashedTextPropertyTooLong')
  if (declared.type === 'Vector')
    ensure(declared.value.max_length <= FIXED_LIMITS.vectorLength, 'VecPropertyTooLong')
  if (type.type === 'Reference')
    found(state.get('ClassById', [type.value[0]]), 'ClassSchemaRefersUnknownClass')
  const isBinding = property.required || (property.unique && declared.type === 'Vector')
  ensure(!(isWeak(property) && isBinding), 'InvalidWeakReference')
}

export function addSchema(context: Context, args: ArgsOf<'add_class_schema'>): void {
  const { class_id: classId, existing_properties: existing, new_properties: added } = args
  ensureLead(context)
  const record = knownClass(context, classId)
  const properties = [...record.properties, ...added]
  ensure(record.schemas.length < limitsOf(context).schemas_per_class, 'ClassSchemasLimitReached')
  ensure(existing.length + added.length > 0, 'NoPropertiesInClassSchema')
  ensure(properties.length <= FIXED_LIMITS.propertiesPerClass, 'SchemaPropertiesLimitReached')
  for (const property of added) checkProperty(context, property)
  const names = new Set(properties.map(({ name }) => SLOTS.ClassIdByName.slot([name])))
  ensure(names.size === properties.length, 'PropertyNameNotUniqueInAClass')
  ensure(
    existing.every((id) => id < record.properties.length),
    'ClassSchemaRefersUnknownPropertyIndex',
  )

  const schema = {
    properties: [...existing, ...added.map((_, index) => record.properties.length + index)],
    is_active: true,
  }
  context.state.set('ClassById', [classId], { ...record, properties, schemas: [...record.schemas, schema] })
  context.events.push({ name: 'ClassSchemaAdded', classId, schemaId: record.schemas.length })
}

export function setSchemaStatus(context: Context, args: ArgsOf<'update_class_schema_status'>): void {
  const { class_id: classId, schema_id: schemaId, schema_status: active } = args
  ensureLead(context)
  const record = knownClass(context, classId)
  const schema = found(record.schemas[schemaId], 'UnknownClassSchemaId')
  context.state.set('ClassById', [classId], {
    ...record,
    schemas: record.schemas.with(schemaId, { ...schema, is_active: active }),
  })
  context.events.push({ name: 'ClassSchemaStatusUpdated', classId, schemaId, active })
}
