import fc from 'fast-check'
import { expect, test } from 'vitest'
import { demandsSameController, referencesIn, uniqueHash } from '../../src/codec/pallet/stored-values.js'
import { rulesNamed } from '../../src/codec/rules.js'
import { execute, genesisState } from '../../src/executor/execute.js'
import { DEV_ACCOUNTS, DEV_ROLES } from '../../src/executor/roles.js'
import { rawStorage } from '../../src/executor/state/raw.js'
import { fromDump } from '../../src/local/dump.js'
import { deployed } from '../support/clients.js'
import { crowded, randomCall } from '../support/random-calls.js'
import { readRecording, recordingNames } from '../support/recordings.js'

const rules = rulesNamed('standard')
const holder = ({ type, value }) => `${type}${value ?? ''}`
const flat = (entries) => [...entries].map(String).sort().join('\n')

/** Each derived record, as stored and as the entities imply. */
function bookkeeping(state) {
  const implied = new Map()
  const add = (key, amount = 1) => implied.set(key, (implied.get(key) ?? 0) + amount)
  for (const [
    [id],
    {
      class_id,
      values,
      entity_permissions: { controller },
    },
  ] of state.entries('EntityById')) {
    add(`count ${class_id}`)
    add(`budget ${class_id} ${holder(controller)}`)
    add(`index ${class_id} ${id}`)
    for (const [propertyId, value] of values) {
      const property = state.get('ClassById', [class_id]).properties[propertyId]
      if (property.unique && value.type !== 'Null')
        add(`unique ${class_id} ${propertyId} ${uniqueHash(propertyId, value)} ${id}`)
      for (const target of referencesIn(value).filter((other) => other !== id)) {
        add(`inbound ${target}`)
        if (!demandsSameController(property)) continue
        const shared =
          holder(state.get('EntityById', [target]).entity_permissions.controller) === holder(controller)
        add(`${shared ? 'same owner' : 'BROKEN same owner'} ${target}`)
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

function checkSequence(state, calls, succeeded = new Set()) {
  let before = flat(rawStorage(state, rules.wire))
  for (const [signer, call] of calls) {
    const { error } = execute(state, rules, signer, call)
    state.commit()
    const after = flat(rawStorage(state, rules.wire))
    if (error) expect(after).toBe(before)
    else succeeded.add(call.type)
    const { implied, stored } = bookkeeping(state)
    expect(stored).toBe(implied)
    before = after
  }
}

test('after any calls, a failure changed no byte and all counts are what the entities imply', async () => {
  const client = await deployed(crowded)
  await client
    .batch()
    .create('Node', { links: [], kin: [] })
    .create('Node', { links: [0, 1], kin: [0] })
    .create('Node', { links: [1] })
    .submit()
  const { state } = fromDump(client.backend.dump())
  const succeeded = new Set()
  fc.assert(
    fc.property(fc.array(randomCall, { minLength: 120, maxLength: 120 }), (calls) =>
      checkSequence(
        state.clone(),
        calls.map((call) => [DEV_ACCOUNTS['//Alice'], call]),
        succeeded,
      ),
    ),
    { seed: 1, numRuns: 60 },
  )
  // Otherwise the property could hold only because every call is refused.
  expect(succeeded.size).toBe(10)
})

test.each(recordingNames.filter((name) => /walk-0/.test(name)))(
  'the same holds for the calls of %s',
  (name) => {
    const state = genesisState(rules, DEV_ROLES)
    for (const counter of ['NextClassId', 'NextEntityId', 'NextCuratorGroupId']) state.put(counter, [], 1n)
    checkSequence(
      state,
      readRecording(name).map(({ signer, bytes }) => [
        DEV_ACCOUNTS[signer] ?? '0x00',
        rules.wire.Call.decode(bytes),
      ]),
    )
  },
)
