import { createClient, defineModel, lead, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { expect, test } from 'vitest'
import { batchOf, ENTITIES_PER_BATCH, model as benchmarkModel, videos } from '../../bench/work.js'
import { callOf } from '../../src/backend/transaction.js'
import { storageKey } from '../../src/codec/storage-keys.js'
import { execute, genesisState } from '../../src/executor/execute.js'
import { DEV_ACCOUNTS } from '../../src/executor/roles.js'
import { alice } from '../support/clients.js'
import { randomCalls, ROLES } from './random-calls.js'
import { runtime, WasmChain } from './wasm-chain.js'

// The host sees every read and write, whatever the pallet's meter thinks. The pallet's own tests have a real trie.

const ALICE = DEV_ACCOUNTS['//Alice']
const MICROSECOND = 1_000_000n
const SYSTEM = storageKey({ prefix: 'System', name: '', keys: [] }, []).slice(0, 34)
const INDEX = storageKey(runtime.rules.wire.storage.EntitiesByClass, [])

function expectPaidFor(chain, signer, call) {
  const { declared, paid, error } = chain.weigh(signer, call)
  // Every block reads and writes System's events, and the count of open storage transactions is never stored.
  const counts = (key) => !key.startsWith(SYSTEM) && key.length >= 66
  const reads = [...chain.reads].filter(([key]) => counts(key))
  const writes = [...chain.writes].filter(counts)
  // A node measures the proof of what is read. Only the index, whose new keys lie side by side, is written unread,
  // and such a write is priced as a read.
  expect(writes.filter((key) => !chain.reads.has(key) && !key.startsWith(INDEX))).toEqual([])
  const besides = writes.filter((key) => key.startsWith(INDEX) && !chain.storage.has(key)).length
  const microseconds = 25 * (reads.length + besides) + 100 * (writes.length - besides)
  expect(paid.time).toBeGreaterThanOrEqual(BigInt(microseconds) * MICROSECOND)
  expect(paid.proof).toBeGreaterThanOrEqual(reads.reduce((sum, [, bytes]) => sum + BigInt(bytes) + 2475n, 0n))
  expect(paid.time).toBeLessThanOrEqual(declared.time)
  expect(paid.proof).toBeLessThanOrEqual(declared.proof)
  return { declared, paid, error: error?.name }
}

/** A client whose writes also go to the Wasm. */
async function beside(chain, model) {
  const client = createClient({ backend: localBackend(), model, signer: alice, persona: lead() })
  const both = {
    beforeSend: (transaction) => void expect(chain.apply(ALICE, callOf(transaction)).error).toBeNull(),
  }
  await client.deploy(both)
  return { client, both }
}

test('every random call pays for what it reads and writes, within what it declared', () => {
  const chain = new WasmChain()
  const state = genesisState(runtime.rules, ROLES)
  const { Call } = runtime.rules.wire
  const calls = randomCalls(7, state)
  for (let step = 0; step < (process.env.RUNTIME_CALLS ? 700 : 150); step++) {
    const [signer, call] = calls.next().value
    if (call.role) continue
    const bytes = Call.encode(call)
    expectPaidFor(chain, signer, bytes)
    chain.apply(signer, bytes)
    execute(state, runtime.rules, signer, Call.decode(bytes))
  }
})

test('a call that would read more than it declared stops as CallTooHeavy, and pays for what it read', async () => {
  const chain = new WasmChain()
  const { client, both } = await beside(
    chain,
    defineModel({
      Large: { properties: { texts: t.vec(t.text(5000), 200) } },
      List: { properties: { items: t.vec(t.ref('Large'), 200) } },
    }),
  )
  const texts = Array(52).fill('x'.repeat(5000))
  for (let id = 0; id < 30; id++) await client.batch().create('Large', { texts }).submit(both)
  const listOf = async (length) =>
    (
      await client
        .batch()
        .create('List', { items: [...Array(length).keys()] })
        .build()
    ).bytes

  expect(expectPaidFor(chain, ALICE, await listOf(5)).error).toBeUndefined()
  const { declared, paid, error } = expectPaidFor(chain, ALICE, await listOf(30))
  expect(error).toBe('CallTooHeavy')
  expect(paid.proof).toBeGreaterThan(declared.proof / 2n)
})

test("in a full batch, creating the benchmark's entity weighs at most 360 µs", async () => {
  const chain = new WasmChain()
  const { client } = await beside(chain, benchmarkModel)
  const { paid, error } = expectPaidFor(chain, ALICE, (await batchOf(client, videos(0)).build()).bytes)
  expect(error).toBeUndefined()
  expect(paid.time / BigInt(ENTITIES_PER_BATCH)).toBeLessThanOrEqual(360n * MICROSECOND)
})
