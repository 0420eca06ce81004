import { createClient } from 'content-directory-sdk'
import { describe, expect, test, vi } from 'vitest'
import { concatBytes, toHex, utf8Encoder } from '../../src/codec/bytes.js'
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

const siteNode = async () =>
  wasmNode(await specOf('--dev', '--backup', fixture('formats/backup-1/site.backup')))

/** A node with one block for each group that is created. */
async function withGroups(count) {
  const node = await siteNode()
  const client = createClient({ backend: await testBackend(node), signer: alice })
  for (let made = 0; made < count; made++) await client.lead.createGroup()
  return node
}

/** Makes the node say that the blocks before `number` leave another runtime behind. */
function withEarlierRuntime(node, number, metadata, version = {}) {
  const { state_getMetadata, state_getRuntimeVersion } = node.methods
  const isEarlier = (hash) => node.blocks.findIndex((block) => block.hash === hash) < number
  node.methods.state_getMetadata = (hash) => (isEarlier(hash) ? metadata : state_getMetadata(hash))
  node.methods.state_getRuntimeVersion = (hash) => ({
    ...state_getRuntimeVersion(hash),
    ...(isEarlier(hash) && { specVersion: 1, ...version }),
  })
}

async function eventsFromTheStart(node) {
  const [seen, errors] = [[], []]
  const backend = await testBackend(node)
  await backend.subscribe(({ events }) => seen.push(events.map(({ name }) => name)), {
    from: 0,
    onError: (error) => errors.push(error.code),
  })
  await vi.waitFor(() => expect(errors.length > 0 || seen.length === node.blocks.length).toBe(true), 20_000)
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
  node.blocks[1].storage.set(toHex(utf8Encoder.encode(':pending_code')), Uint8Array.of(1))
  node.blocks[1].storage.delete(EVENTS)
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

  async function newerNode() {
    const node = await siteNode()
    node.methods.state_getMetadata = () => metadata
    return node
  }

  test('takes reads and writes, and refuses only a class that uses one', async () => {
    const node = await newerNode()
    const { storage } = node.blocks[0]
    const key = storageKey(items.ClassById, [1n])
    // After the permissions and the number of properties come `Single` and then `Text`.
    expect([...storage.get(key).subarray(5, 7)]).toEqual([0, 7])
    storage.set(key, storage.get(key).with(6, 200))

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
    const node = await newerNode()
    const { state_getStorage } = node.methods
    const completed = runtime.pallet.events.find(({ name }) => name === 'TransactionCompleted').index
    // In the phase of initialization, with the new actor and no topics.
    const record = Uint8Array.of(2, runtime.pallet.index, completed, 200, 0)
    node.methods.state_getStorage = (key, hash) => {
      const events = key === EVENTS && node.blocks.find((block) => block.hash === hash).storage.get(key)
      return events
        ? toHex(concatBytes(Uint8Array.of(events[0] + 4), record, events.subarray(1)))
        : state_getStorage(key, hash)
    }
    const client = createClient({ backend: await testBackend(node), signer: alice })
    expect((await client.lead.createGroup()).groupId).toBe(1n)
    expect(await eventsFromTheStart(node)).toBe('UnreadableEvents')
  })
})
