import fc from 'fast-check'
import { expect, test } from 'vitest'
import { rulesNamed } from '../../src/codec/rules.js'
import { execute, genesisState } from '../../src/executor/execute.js'
import { DEV_ACCOUNTS, DEV_ROLES } from '../../src/executor/roles.js'
import { rawStorage } from '../../src/executor/state/raw.js'
import { fromDump } from '../../src/local/dump.js'
import { bookkeeping, flat } from '../support/bookkeeping.js'
import { deployed } from '../support/clients.js'
import { crowded, randomCall } from '../support/random-calls.js'
import { readRecording, recordingNames } from '../support/recordings.js'

const rules = rulesNamed('standard')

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
