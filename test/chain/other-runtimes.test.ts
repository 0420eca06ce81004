import { createClient } from 'content-directory-sdk'
import { describe, expect, test, vi } from 'vitest'
import { concatBytes, fromHex, toHex, utf8Encoder } from '../../src/codec/bytes.js'
import { storageKey } from '../../src/codec/storage-keys.js'
import { runtime } from '../runtime/wasm-chain.js'
import { altered } from '../support/altered-metadata.js'
import { alice, codeOf, collect, failure } from '../support/clients.js'
import { testBackend } from '../support/nodes.js'
import { fixture } from '../support/recordings.js'
import { specOf } from '../support/specs.js'
import { wasmNode } from '../support/wasm-node.js'

const EVENTS = storageKey({ prefix: 'System', name: 'Events', keys: [] }, [])
const { storage: items } = runtime.rules.wire

const siteSpec = () => specOf('--dev', '--backup', fixture('formats/backup-1/site.backup'))

/** A node with one block for each group that is created. */
async function withGroups(count) {
  const node = await wasmNode(await siteSpec())
  const client = createClient({ backend: await testBackend(node), signer: alice })
  for (let made = 0; made < count; made++) await client.lead.createGroup()
  return node
}

/** Makes the node say that the blocks before `number` leave another runtime behind. */
function withEarlierRuntime(node, number, metadata, version = {}) {
  const isEarlier = async (hash) => (await node.heightOf(hash)) < number
  node.answer('state_getMetadata', async (real, hash) => ((await isEarlier(hash)) ? metadata : real(hash)))
  node.answer('state_getRuntimeVersion', async (real, hash) => ({
    ...(await real(hash)),
    ...((await isEarlier(hash)) && { specVersion: 1, ...version }),
  }))
}

async function eventsFromTheStart(node) {
  const [seen, errors] = [[], []]
  const backend = await testBackend(node)
  await backend.subscribe(({ events }) => seen.push(events.map(({ name }) => name)), {
    from: 0,
    onError: (error) => errors.push(error.code),
  })
  const blocks = (await node.heightOf()) + 1
  await vi.waitFor(() => expect(errors.length > 0 || seen.length === blocks).toBe(true), 20_000)
  return errors[0] ?? seen
}

test('the blocks before an upgrade that added the pallet have no events', async () => {
  const node = await withGroups(2)
  const withoutPallet = altered(({ json, pallet }) => json.pallets.splice(json.pallets.indexOf(pallet), 1))
  withEarlierRuntime(node, 1, withoutPallet)
  expect(await eventsFromTheStart(node)).toEqual([[], [], ['CuratorGroupAdded']])
})

test('earlier blocks of a pallet that cannot be read are not taken for empty ones', async () => {
  const node = await withGroups(2)
  withEarlierRuntime(
    node,
    1,
    altered(({ named }) => named('Entity').composite.fields.reverse()),
  )
  expect(await eventsFromTheStart(node)).toBe('UnsupportedChain')
})

test('under system version 3, the block after an upgrade is read by the code that was pending', async () => {
  const node = await withGroups(2)
  withEarlierRuntime(
    node,
    2,
    altered(({ pallet }) => (pallet.index = 99)),
    { systemVersion: 3 },
  )
  const inFirst = { [toHex(utf8Encoder.encode(':pending_code'))]: '0x01', [EVENTS]: null }
  node.alterStorage((value, key, number) => (number === 1 && key in inFirst ? inFirst[key] : value))
  expect(await eventsFromTheStart(node)).toEqual([[], [], ['CuratorGroupAdded']])
})

describe('a newer runtime, with appended variants', () => {
  const append = (type, index) => type.variant.variants.push({ name: 'Later', index, fields: [], docs: [] })
  const metadata = altered(({ named }) => {
    for (const name of [
      'PropertyTypeSingle',
      'StoredValue',
      'OperationType',
      'Actor',
      'Call',
      'Event',
      'Error',
    ])
      append(named(name), 200)
  })

  async function newerNode(spec) {
    const node = await wasmNode(spec)
    node.answer('state_getMetadata', () => metadata)
    return node
  }

  test('takes reads and writes, and refuses only a class that uses one', async () => {
    const spec = await siteSpec()
    const key = storageKey(items.ClassById, [1n])
    const stored = fromHex(spec.genesis.raw.top[key])
    // After the permissions and the number of properties come `Single` and then `Text`.
    expect([...stored.subarray(5, 7)]).toEqual([0, 7])
    spec.genesis.raw.top[key] = toHex(stored.with(6, 200))
    const node = await newerNode(spec)

    const client = createClient({
      backend: await testBackend(node),
      signer: alice,
      persona: { type: 'Lead' },
    })
    await client.batch().create('Author', { handle: 'new' }).submit()
    expect(await collect(client.list('Author'))).toHaveLength(4)
    expect(await codeOf(client.classes())).toBe('UnsupportedRecord')
    expect((await failure(collect(client.list('Post')))).message).toContain('update content-directory-sdk')
  })

  test("an event that uses one ends a subscription, and leaves others' receipts whole", async () => {
    const node = await newerNode(await siteSpec())
    const completed = runtime.pallet.events.find(({ name }) => name === 'TransactionCompleted').index
    // In the phase of initialization, with the new actor and no topics.
    const record = Uint8Array.of(2, runtime.pallet.index, completed, 200, 0)
    node.alterStorage((value, key, number) => {
      if (key !== EVENTS || number === 0) return value
      const events = fromHex(value)
      return toHex(concatBytes(Uint8Array.of(events[0] + 4), record, events.subarray(1)))
    })
    const client = createClient({ backend: await testBackend(node), signer: alice })
    expect((await client.lead.createGroup()).groupId).toBe(1n)
    expect(await eventsFromTheStart(node)).toBe('UnreadableEvents')
  })
})
