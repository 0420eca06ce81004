import { expect, test } from 'vitest'
import { toHex } from '../../src/codec/bytes.js'
import { toWireEvent } from '../../src/codec/pallet/events.js'
import { storageKey } from '../../src/codec/storage-keys.js'
import { signaturesOf } from '../../src/codec/type-names.js'
import { toJsonText } from '../../src/errors/wording.js'
import { execute, genesisState } from '../../src/executor/execute.js'
import { palletItem, rawStorage } from '../../src/executor/state/raw.js'
import { randomCalls, ROLES } from './random-calls.js'
import { DIRECTORY_PREFIX, runtime, WasmChain } from './wasm-chain.js'

/** `npm test` has a quick round, and `npm run test:runtime` the full one. */
const IS_FULL = process.env.RUNTIME_CALLS !== undefined
const CALLS = Number(process.env.RUNTIME_CALLS ?? 1000)
const CALLS_PER_CHAIN = 1000
const { wire } = runtime.rules

/** The first seven only keep the indexes of the others. The executor has no weights, so weights.test.ts has the rest. */
const UNREACHABLE = [
  'EntitiesNumberPerClassConstraintViolated',
  'IndividualNumberOfClassEntitiesPerActorIsTooBig',
  'PropertyValueDoNotMatchVecType',
  'BadOrigin',
  'EntityAddSchemaSupportAccessDenied',
  'ClassAccessDenied',
  'OriginCanNotBeMadeIntoRawOrigin',
  'CallTooHeavy',
  'WeightLimitExceeded',
  'CallTakesNoLimit',
]

const inDirectory = (key) => key.startsWith(DIRECTORY_PREFIX)

/** Runs the same calls on the Wasm and on the executor, and throws at the first difference. */
function compare(
  seed,
  rules,
  seen = { calls: new Set(), operations: new Set(), errors: new Set(), successes: 0 },
) {
  const chain = new WasmChain()
  const state = genesisState(rules, ROLES)
  const expected = rawStorage(state, wire)
  const calls = randomCalls(seed, state)
  const stored = (key) => (chain.storage.has(key) ? toHex(chain.storage.get(key)) : undefined)
  for (let step = 0; step < CALLS_PER_CHAIN; step++) {
    const [signer, chosen] = calls.next().value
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
  expect(names(wire.Call).filter((name) => !seen.calls.has(name))).toEqual([])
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
  expect(() => [1, 2, 3, 4, 5].forEach((seed) => compare(seed, faulty))).toThrow(/seed \d, call \d+/)
})
