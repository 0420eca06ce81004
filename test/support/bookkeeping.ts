import { demandsSameController, referencesIn, uniqueHash } from '../../src/codec/pallet/stored-values.js'

const elementOf = ({ property_type: { type, value } }) => (type === 'Vector' ? value.vec_type : value)
const holder = ({ type, value }) => `${type}${value ?? ''}`
export const flat = (entries) => [...entries].map(String).sort().join('\n')

/** Each derived record, as stored and as the entities imply. Ties `mayCross` controllers during a transfer in parts. */
export function bookkeeping(state, { mayCross = false } = {}) {
  const implied = new Map()
  const add = (key, amount = 1) => implied.set(key, (implied.get(key) ?? 0) + amount)
  for (const [
    [id],
    {
      class_id,
      values,
      supported_schemas: schemas,
      entity_permissions: { controller },
    },
  ] of state.entries('EntityById')) {
    add(`count ${class_id}`)
    add(`budget ${class_id} ${holder(controller)}`)
    add(`index ${class_id} ${id}`)
    for (const [propertyId, value] of values) {
      const property = state.get('ClassById', [class_id]).properties[propertyId]
      if (property.unique && value.type !== 'Null' && schemas.length > 0)
        add(`unique ${class_id} ${propertyId} ${uniqueHash(propertyId, value)} ${id}`)
      if (elementOf(property).type === 'WeakReference') continue
      for (const target of referencesIn(value).filter((other) => other !== id)) {
        add(`inbound ${target}`)
        if (!demandsSameController(property)) continue
        const shared =
          holder(state.get('EntityById', [target]).entity_permissions.controller) === holder(controller)
        add(`${shared || mayCross ? 'same owner' : 'BROKEN same owner'} ${target}`)
      }
    }
  }
  for (const [, { class_permissions }] of state.entries('ClassById'))
    for (const group of class_permissions.maintainers) add(`maintains ${group}`)
  const each = (name, toEntries) =>
    [...state.entries(name)].flatMap(([keys, value]) => toEntries(keys, value))
  const stored = [
    ...each('ClassById', ([id], record) => [[`count ${id}`, record.current_number_of_entities]]),
    ...each('EntityCreationVouchers', ([id, controller], voucher) => [
      [`budget ${id} ${holder(controller)}`, voucher.entities_created],
    ]),
    ...each('EntitiesByClass', ([classId, id]) => [[`index ${classId} ${id}`, 1]]),
    ...each('UniquePropertyValueHashes', ([[classId, propertyId], hash], id) => [
      [`unique ${classId} ${propertyId} ${hash} ${id}`, 1],
    ]),
    ...each('EntityById', ([id], { reference_counter: counter }) => [
      [`inbound ${id}`, counter.total],
      [`same owner ${id}`, counter.same_owner],
    ]),
    ...each('CuratorGroupById', ([id], group) => [[`maintains ${id}`, group.number_of_classes_maintained]]),
  ]
  return { implied: flat(implied), stored: flat(stored.filter(([, amount]) => Number(amount) !== 0)) }
}
