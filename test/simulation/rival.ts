import { toInput } from '../../src/batch/value-compiler.js'
import { toHex } from '../../src/codec/bytes.js'
import { Extra, MultiSignature, SIGNED_V4, withLength } from '../../src/codec/extrinsic.js'
import { hashHex } from '../../src/codec/hashing.js'
import { leadAccount } from '../../src/executor/roles.js'
import { addressCodec, PALLET_INDEX } from '../../src/local/runtime.js'
import { plainValue } from '../../src/model/plain-value.js'
import { RIVAL } from './keys.js'

const SIGNATURE = MultiSignature.encode({ type: 'Ed25519', value: `0x${'00'.repeat(64)}` })

/** A curator who reads and writes at the start of a block, so that no dry run can have seen it. */
export class Rival {
  constructor({ rules, classes, groupId }, builder) {
    Object.assign(this, { rules, classes, builder, actor: { type: 'Curator', value: [groupId, 1n] } })
  }

  property(classId, name) {
    return this.classes.find(({ id }) => id === classId).properties.find((each) => each.name === name)
  }

  /** Each of these tells whether it succeeded. */
  change(id, name, to) {
    const entity = this.builder.state.get('EntityById', [id])
    if (!entity) return false
    const property = this.property(entity.class_id, name)
    const value = toInput(property, to(plainValue(this.rules, property, entity.values.get(property.id))))
    return this.apply('update_entity_property_values', {
      entity_id: id,
      new_property_values: new Map([[property.id, value]]),
    })
  }

  create(className, name, value) {
    const { id } = this.classes.find((each) => each.name === className)
    const property = this.property(id, name)
    const given = {
      in_class_index: property.id,
      value: { type: 'InputPropertyValue', value: toInput(property, value) },
    }
    const entity = { type: 'InternalEntityJustAdded', value: 0 }
    const operations = [
      { type: 'CreateEntity', value: { class_id: id } },
      {
        type: 'AddSchemaSupportToEntity',
        value: { entity_id: entity, schema_id: 0, parametrized_property_values: [given] },
      },
    ]
    return this.apply('transaction', { operations })
  }

  /** Marks an entity, and so empties it, or removes it if nothing refers to it. */
  takeDown(id) {
    const steps = [{ type: 'Remove', value: { entity_id: id, parent: null, max_references: 200 } }]
    return this.apply('take_down', { take_down_id: 7n, reason: 'rival', steps })
  }

  /** With the lead's key, as another program of the site's would. It takes none of that key's nonces. */
  asLead(type, value) {
    const { state } = this.builder
    const { error } = this.builder.dispatch(leadAccount(state), { role: { type, value } })
    state.commit()
    return !error
  }

  apply(type, fields) {
    const { rules, builder, actor } = this
    const { account } = RIVAL
    const call = { type, value: { actor, ...fields } }
    const nonce = builder.state.get('AccountNonces', [account]) ?? 0
    const bytes = withLength(
      Uint8Array.of(SIGNED_V4),
      addressCodec(rules).encode(account),
      SIGNATURE,
      Extra.encode({ era: null, nonce, tip: 0n }),
      Uint8Array.of(PALLET_INDEX),
      rules.wire.Call.encode(call),
    )
    return !builder.apply({ hex: toHex(bytes), hash: hashHex(bytes), account, nonce, call })
  }
}
