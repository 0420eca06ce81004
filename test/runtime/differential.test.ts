import { expect, test } from 'vitest'
import { toHex } from '../../src/codec/bytes.js'
import { IdAddress } from '../../src/codec/extrinsic.js'
import { PEOPLE_RECORD_NAMES, PEOPLE_STORAGE } from '../../src/codec/host/people.js'
import { PEOPLE_CALLS, toPalletCall } from '../../src/codec/host/role-calls.js'
import { toWireEvent } from '../../src/codec/pallet/events.js'
import { storageKey } from '../../src/codec/storage-keys.js'
import { signaturesOf } from '../../src/codec/type-names.js'
import { toJsonText } from '../../src/errors/wording.js'
import { execute, genesisState } from '../../src/executor/execute.js'
import { executeRoleCall } from '../../src/executor/role-calls.js'
import { ROLE_ERRORS } from '../../src/executor/role-context.js'
import { palletItem, rawStorage } from '../../src/executor/state/raw.js'
import { bookkeeping } from '../support/bookkeeping.js'
import { randomCalls, ROLES } from './random-calls.js'
import { DIRECTORY_PREFIX, runtime, WasmChain } from './wasm-chain.js'

/** `npm test` has a quick round, and `npm run test:runtime` the full one. */
const IS_FULL = process.env.RUNTIME_CALLS !== undefined
const CALLS = Number(process.env.RUNTIME_CALLS ?? 1000)
const CALLS_PER_CHAIN = 1000
const { wire } = runtime.rules

/** The first six only keep the indexes of the others. The executor has no weights, so weights.test.ts has the rest. */
const UNREACHABLE = [
  'EntitiesNumberPerClassConstraintViolated',
  'IndividualNumberOfClassEntitiesPerActorIsTooBig',
  'PropertyValueDoNotMatchVecType',
  'EntityAddSchemaSupportAccessDenied',
  'ClassAccessDenied',
  'OriginCanNotBeMadeIntoRawOrigin',
  'CallTooHeavy',
  'WeightLimitExceeded',
  'CallTakesNoLimit',
]

const inDirectory = (key) => key.startsWith(DIRECTORY_PREFIX)

/** On this runtime, each item's prefix is its pallet's name. */
const peopleKey = (name, keys = []) => storageKey({ ...PEOPLE_STORAGE[name], prefix: PEOPLE_STORAGE[name].pallet }, keys)
const PEOPLE_PREFIXES = PEOPLE_RECORD_NAMES.map((name) => peopleKey(name))
const peopleIn = (state) =>
  PEOPLE_RECORD_NAMES.flatMap((name) =>
    [...state.entries(name)].map(([keys, value]) => [peopleKey(name, keys), toHex(PEOPLE_STORAGE[name].value.encode(value))]),
  )

function compareRoleCall(chain, state, signer, call, seen, place) {
  const { error, events } = executeRoleCall(state, signer, call)
  state.commit()
  const actual = chain.applyOther(signer, toPalletCall(call, IdAddress))
  const keys = [...chain.storage.keys()].filter((key) => PEOPLE_PREFIXES.some((prefix) => key.startsWith(prefix)))
  const storage = keys.sort().map((key) => [key, toHex(chain.storage.get(key))])
  expect({ ...actual, storage }, `${place}: ${toJsonText(call)}`).toEqual({
    error: error?.name ?? null,
    events,
    storage: peopleIn(state).sort(),
  })
  if (error) seen.errors.add(error.name)
  else seen.calls.add(call.type)
  seen.successes += error ? 0 : 1
}

/** Runs the same calls on the Wasm and on the executor, and throws at the first difference. */
function compare(
  seed,
  rules,
  seen = { calls: new Set(), operations: new Set(), errors: new Set(), successes: 0 },
) {
  const chain = new WasmChain()
  const state = genesisState(rules, ROLES)
  state.put('NextCuratorId', [], 1000n)
  const expected = rawStorage(state, wire)
  const calls = randomCalls(seed, state)
  const stored = (key) => (chain.storage.has(key) ? toHex(chain.storage.get(key)) : undefined)
  for (let step = 0; step < CALLS_PER_CHAIN; step++) {
    const [signer, chosen] = calls.next().value
    if (chosen.role) {
      compareRoleCall(chain, state, signer, chosen.role, seen, `seed ${seed}, call ${step}`)
      continue
    }
    const bytes = wire.Call.encode(chosen)
    const call = wire.Call.decode(bytes)
    const { error, events } = execute(state, rules, signer, call)
    const actual = chain.apply(signer, bytes)

    // What neither side wrote is still as equal as it was.
    const keys = new Set([...chain.writes].filter(inDirectory))
    for (const { name, keys: at } of state.commit()) {
      const [item, value] = [palletItem(wire, name), state.get(name, at)]
      keys.add(storageKey(item, at))
      expected.set(storageKey(item, at), value === undefined ? undefined : toHex(item.value.encode(value)))
    }
    expect(
      { ...actual, storage: [...keys].map((key) => [key, stored(key)]) },
      `seed ${seed}, call ${step}: ${toJsonText(call).slice(0, 2000)}`,
    ).toEqual({
      error: error && { name: error.name, operation: error.operation },
      events: events.map((event) => toHex(wire.Event.encode(toWireEvent(event)))),
      storage: [...keys].map((key) => [key, expected.get(key)]),
    })

    const { actor } = call.value
    if (actor?.type === 'Member' && state.get('Standings', [actor.value])?.suspension)
      expect(events.filter(({ name }) => name !== 'TransactionFailed'), `seed ${seed}, call ${step}: a suspended member wrote`).toEqual([])
    if (step % 50 === 0) {
      const { implied, stored: counted } = bookkeeping(state, { mayCross: true })
      expect(counted, `seed ${seed}, call ${step}`).toBe(implied)
    }
    if (error) seen.errors.add(error.name)
    else {
      seen.successes++
      seen.calls.add(call.type)
      for (const { type } of call.value.operations ?? []) seen.operations.add(type)
    }
  }
  const version = storageKey({ prefix: 'ContentDirectory', name: ':__STORAGE_VERSION__:', keys: [] }, [])
  const whole = [...chain.storage.keys()].filter((key) => inDirectory(key) && key !== version).sort()
  expect(whole.map((key) => [key, stored(key)])).toEqual([...rawStorage(state, wire)])
  return seen
}

test(`${CALLS} random calls give the same outcomes, events and storage on the Wasm as on the executor`, () => {
  let seen
  for (let seed = 1; seed <= CALLS / CALLS_PER_CHAIN; seed++) seen = compare(seed, runtime.rules, seen)
  expect(seen.successes / CALLS).toBeGreaterThan(0.5)
  if (!IS_FULL) return

  const names = (codec) => signaturesOf(codec).map(({ name }) => name)
  const roleErrors = Object.values(ROLE_ERRORS).flat()
  expect(roleErrors.filter((name) => !seen.errors.has(name))).toEqual(['RequireSudo'])
  expect([...names(wire.Call), ...Object.keys(PEOPLE_CALLS), 'set_lead', 'set_account'].filter((name) => !seen.calls.has(name))).toEqual([])
  expect(names(wire.Operation).filter((name) => !seen.operations.has(name))).toEqual([])
  expect(wire.errors.filter((name) => !seen.errors.has(name))).toEqual(UNREACHABLE)
}, 600_000)

const OTHER_SETTINGS = [
  'replacingRaisesNonce',
  'budgetMovesWithEntity',
  'transferReleasesOldValues',
  'vectorCallsCountSelfReferences',
  'enforcesEntityBytes',
  'authenticatesIdleBatches',
  'groupsTakeHiredCuratorsOnly',
  'checksOnlyNewReferences',
  'bindsMaintainedOnly',
]

test.each(['atomicBatches', ...(IS_FULL ? OTHER_SETTINGS : [])])('an executor that has %s wrong is found out', (setting) => {
  const faulty = { ...runtime.rules, [setting]: !runtime.rules[setting] }
  expect(() => [1, 2, 3, 4, 5, 6, 7, 8, 9].forEach((seed) => compare(seed, faulty))).toThrow(/seed \d, call \d+/)
})
