import fc from 'fast-check'
import { defineModel, t } from 'content-directory-sdk'

/** One class whose few values collide often, so that random calls get past the first checks. */
export const crowded = defineModel({
  Node: {
    properties: {
      code: t.uint16().unique().optional(),
      next: t.ref('Node').optional(),
      owner: t.ref('Node').sameController().unique().optional(),
      links: t.vec(t.ref('Node'), 3).unique().optional(),
      kin: t.vec(t.ref('Node'), 3).sameController().optional(),
    },
    schemas: [
      ['code', 'next', 'links'],
      ['code', 'owner', 'kin'],
    ],
    permissions: { anyMember: true },
    maxEntities: 12,
    defaultBudget: 6,
  },
})

const id = fc.bigInt({ min: 0n, max: 4n })
const tagged = (type, value) => fc.record({ type: fc.constant(type), value })
const orNull = (value) =>
  fc.oneof({ weight: 4, arbitrary: value }, { weight: 1, arbitrary: fc.constant({ type: 'Null' }) })
const reference = orNull(tagged('Single', tagged('Reference', id)))
const references = orNull(tagged('Vector', tagged('Reference', fc.array(id, { maxLength: 3 }))))
const VALUES = [
  orNull(tagged('Single', tagged('Uint16', fc.nat(3)))),
  reference,
  reference,
  references,
  references,
]

const valuesFor = (ids) =>
  fc
    .subarray(ids, { maxLength: 2 })
    .chain((chosen) => fc.tuple(...chosen.map((each) => VALUES[each].map((value) => [each, value]))))
    .map((entries) => new Map(entries))
const parametrized = (ids) =>
  valuesFor(ids).map((values) =>
    [...values].map(([in_class_index, value]) => ({
      in_class_index,
      value: { type: 'InputPropertyValue', value },
    })),
  )

// //Alice signs as both.
const actor = fc.constantFrom(
  { type: 'Lead' },
  { type: 'Lead' },
  { type: 'Lead' },
  { type: 'Member', value: 0n },
)
const call = (type, fields) => tagged(type, fc.record(fields))
const target = fc.oneof(tagged('ExistingEntity', id), tagged('InternalEntityJustAdded', fc.nat(1)))
const create = call('CreateEntity', { class_id: fc.constant(0n) })
const operation = fc.oneof(
  create,
  call('AddSchemaSupportToEntity', {
    entity_id: target,
    schema_id: fc.constant(0),
    parametrized_property_values: parametrized([0, 1, 3]),
  }),
  call('UpdatePropertyValues', {
    entity_id: target,
    new_parametrized_property_values: parametrized([0, 1, 2, 3, 4]),
  }),
)
const entity = { actor, entity_id: id }
const property = fc.constantFrom(3, 4)
const nonce = fc.bigInt({ min: 0n, max: 1n })
const position = {
  ...entity,
  in_class_schema_property_id: property,
  index_in_property_vector: fc.nat(1),
  nonce,
}

export const randomCall = fc.oneof(
  call('create_entity', { class_id: fc.constant(0n), actor }),
  call('add_schema_support_to_entity', {
    ...entity,
    schema_id: fc.constant(0),
    new_property_values: valuesFor([0, 1, 3]),
  }),
  call('add_schema_support_to_entity', {
    ...entity,
    schema_id: fc.constant(1),
    new_property_values: valuesFor([2, 4]),
  }),
  call('update_entity_property_values', { ...entity, new_property_values: valuesFor([0, 1, 2, 3, 4]) }),
  call('remove_entity', entity),
  call('transfer_entity_ownership', {
    entity_id: id,
    new_controller: actor,
    new_property_value_references_with_same_owner_flag_set: valuesFor([2, 4]),
  }),
  call('clear_entity_property_vector', position),
  call('remove_at_entity_property_vector', position),
  call('insert_at_entity_property_vector', { ...position, value: tagged('Reference', id) }),
  call('update_at_entity_property_vector', {
    ...entity,
    property_id: property,
    index: fc.nat(1),
    nonce,
    value: tagged('Reference', id),
  }),
  call('transaction', {
    actor,
    operations: fc
      .tuple(create, fc.array(operation, { maxLength: 3 }))
      .map(([first, rest]) => [first, ...rest]),
  }),
)
