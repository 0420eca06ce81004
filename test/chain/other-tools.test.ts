import {
  blake2AsHex,
  createKeyMulti,
  encodeAddress,
  keccakAsU8a,
  secp256k1PairFromSeed,
  secp256k1Sign,
} from '@polkadot/util-crypto'
import { u8aConcat } from '@polkadot/util'
import { createClient, defineModel, member, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test, vi } from 'vitest'
import { apiVersion } from '../../src/chain/chain-types.js'
import { byMetadata } from '../../src/chain/metadata/read-metadata.js'
import { alice, bob, deployed, failure, RULES } from '../support/clients.js'
import { testBackend, testNode, testRuntime } from '../support/nodes.js'
import { faultProxy } from '../support/proxy.js'

const model = defineModel({ Note: { properties: { text: t.text(20) }, permissions: { anyMember: true } } })

describe('backend.api()', () => {
  test('runs a multisig on runtimeBackend, and the client sees what it did', async () => {
    const backend = await testRuntime()
    const client = await deployed(model, backend)
    const warnings = vi.spyOn(console, 'warn')
    const api = await backend.api()
    expect(warnings).not.toHaveBeenCalled()
    const shared = encodeAddress(createKeyMulti([alice.address, bob.address], 2))
    await client.transferTokens(shared, 10n ** 13n)
    const call = api.tx.balances.transferKeepAlive(bob.address, 10n ** 12n)
    const weight = { refTime: 10 ** 10, proofSize: 10 ** 5 }
    const send = (transaction, pair) =>
      new Promise((resolve) =>
        transaction.signAndSend(pair, (result) => result.isFinalized && resolve(result)),
      )
    await send(api.tx.multisig.approveAsMulti(2, [bob.address], null, call.method.hash, weight), alice)
    const { when } = (await api.query.multisig.multisigs(shared, call.method.hash)).unwrap()
    await send(api.tx.multisig.asMulti(2, [alice.address], when, call, weight), bob)
    await expect.poll(() => client.balance(shared)).toBe(9n * 10n ** 12n)
    await client.create('Note', { text: 'With the next nonce' })
    expect(await backend.api()).toBe(api)
  })

  test.each(RULES)("reads the directory's types under %s rules, on no second connection", async (rules) => {
    const proxy = await faultProxy((await testNode({ rules })).url)
    const backend = await testBackend(proxy.url)
    const { id } = await (await deployed(model, backend)).create('Note', { text: 'Hello' })
    const api = await backend.api()
    const entity = await api.query.contentDirectory.entityById(id)
    expect(JSON.stringify(entity.toHuman())).toContain('Hello')
    expect(proxy.connections).toBe(1)
    await backend.close()
    expect(api.isConnected).toBe(false)
  })

  test('keeps a subscription through a lost socket, and leaves the backend open when it disconnects', async () => {
    const node = await testNode()
    const proxy = await faultProxy(node.url)
    const backend = await testBackend(proxy.url)
    const api = await backend.api()
    const heads = []
    await api.rpc.chain.subscribeNewHeads(({ number }) => void heads.push(number.toNumber()))
    proxy.cut()
    await expect.poll(() => proxy.connections).toBe(2)
    const { number } = await node.newBlock({ count: 2 })
    await expect.poll(() => heads).toContain(number)
    await api.disconnect()
    expect(await createClient({ backend }).classes()).toEqual([])
    expect((await backend.api()).isConnected).toBe(true)
  })

  test('works over HTTP, and is refused once the backend is closed', async () => {
    const backend = await testBackend((await testNode()).url.replace('ws', 'http'))
    expect((await (await backend.api()).query.system.account(alice.address)).nonce.toNumber()).toBe(0)
    await backend.close()
    expect((await failure(backend.api())).code).toBe('Closed')
  })
})

test.each(RULES)(
  'a write needs no payment_queryInfo, which a light client lacks, under %s rules',
  async (rules) => {
    const proxy = await faultProxy((await testNode({ rules })).url)
    const client = await deployed(model, await testBackend(proxy.url))
    expect(await client.batch().create('Note', { text: 'Hello' }).estimateFee()).toBe(0n)
    expect(proxy.sent('payment_queryInfo')).toEqual([])
    expect(proxy.sent('state_call').map(({ params }) => params[0])).toContain(
      'TransactionPaymentApi_query_info',
    )
  },
)

test('two chains with the same metadata each keep their own versions of the runtime calls', async () => {
  const { url } = await testNode({ rules: 'joystream' })
  const metadata = (await (await (await testBackend(url)).api()).rpc.state.getMetadata()).toHex()
  const rpc = { call: async () => metadata }
  const version = { specName: 'twin', specVersion: 1, transactionVersion: 1 }
  const feeApi = blake2AsHex('TransactionPaymentApi', 64)
  for (const number of [1, 2]) {
    const { types } = await byMetadata()(rpc, { ...version, apis: [[feeApi, number]] }, '0x')
    expect(apiVersion(types, 'TransactionPaymentApi')).toBe(number)
  }
})

describe('a key of the type Eth', () => {
  const pair = secp256k1PairFromSeed(new Uint8Array(32).fill(7))
  const signer = {
    address: encodeAddress(
      u8aConcat(keccakAsU8a(pair.publicKey).subarray(12), new Uint8Array(12).fill(0xee)),
    ),
    sign: (message) => u8aConcat([3], secp256k1Sign(message, pair, 'keccak')),
  }

  test.each([
    ['the real runtime', testRuntime],
    ['the local backend', localBackend],
    ['the development node', async () => testBackend((await testNode()).url)],
  ])('writes on %s', async (_, open) => {
    const owner = await deployed(model, await open())
    const { memberId } = await owner.members.invite(signer.address, { allowance: 10n ** 12n })
    const note = await owner.with({ signer, persona: member(memberId) }).create('Note', { text: 'Hello' })
    expect(note.controller).toEqual(member(memberId))
  })
})

test("a signature without its type's byte is told what is missing", async () => {
  const client = await deployed(model)
  const signer = { address: alice.address, sign: (message) => alice.sign(message) }
  expect((await failure(client.with({ signer }).create('Note', { text: 'Hello' }))).message).toContain(
    "its 64 bytes are not a byte for the key's type (0 for ed25519, 1 for sr25519",
  )
})
