import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { createClient, defineModel, lead, member, t, TransactionError } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import { devSigner, localBackend } from 'content-directory-sdk/local'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { deferred } from '../../../src/backend/deferred.js'
import { costOf } from '../../../src/chain/costs.js'
import { blake2 } from '../../../src/codec/blake2b.js'
import { concatBytes, toHex, utf8Encoder } from '../../../src/codec/bytes.js'
import { compactU128 } from '../../../src/codec/scale/index.js'
import { cdir } from '../../support/cli.js'
import { alice, bob, codeOf, deployed, failure, valuesOf, watched } from '../../support/clients.js'
import { testBackend, testNode } from '../../support/nodes.js'
import { faultProxy, SUBMIT } from '../../support/proxy.js'
import { wasmNode } from '../../support/wasm-node.js'

// What the manual's pages on connecting and transactions promise, where no other test's name says it.

const permissions = { anyMember: true }
const model = defineModel({
  Note: { properties: { text: t.text(5000) }, permissions },
  Tag: { properties: { name: t.text(9).unique(), note: t.ref('Note').optional() }, permissions },
})
const note = (client, text = 'a') => client.batch().create('Note', { text })

describe('fees', () => {
  async function paying() {
    const node = await wasmNode(JSON.parse((await cdir(['chain-spec', '--dev', '--raw'])).stdout))
    return { node, client: await deployed(model, await testBackend(node)) }
  }
  /** The first fee of a small batch, and Bob's balance, from the error for a tip that nobody could pay. */
  async function fundsOf(asBob) {
    const tip = 2n ** 63n
    const { fee, balance } = await failure(asBob.batch().create('Note').submit({ tip }))
    return { upfront: fee - tip, balance }
  }

  test('the balance must cover the tip too', async () => {
    const signer = watched(bob)
    const asBob = (await paying()).client.with({ signer, persona: member(1) })
    const { upfront, balance } = await fundsOf(asBob)
    expect(
      await codeOf(
        asBob
          .batch()
          .create('Note')
          .submit({ tip: balance - upfront + 1n }),
      ),
    ).toBe('InsufficientFunds')
    expect(signer.count).toBe(0)
  })

  test('the balance must cover the writes that are queued before one', async () => {
    const { node, client } = await paying()
    const signer = watched(bob)
    const asBob = client.with({ signer, persona: member(1) })
    const tip = ((await fundsOf(asBob)).balance * 2n) / 3n
    await node.setSealing('manual')
    const stop = new AbortController()
    const first = failure(note(asBob).submit({ tip, signal: stop.signal }))
    await vi.waitFor(() => expect(signer.count).toBe(1))
    expect(await codeOf(note(asBob, 'b').submit({ tip, timeout: 500 }))).toBe('Timeout')
    stop.abort()
    await first
    expect(signer.count).toBe(1)
  })

  test('a dry run of a write that cannot be paid for fails as the write would, by either route', async () => {
    const { client } = await paying()
    const asBob = client.with({ signer: bob, persona: member(1), tip: 2n ** 63n })
    const { created } = await note(asBob).submit({ tip: 0 })
    expect(await codeOf(note(asBob).submit({ dryRun: true }))).toBe('InsufficientFunds')
    expect(await note(asBob).dryRun()).toMatchObject({ ok: false, error: { code: 'InsufficientFunds' } })
    expect(await codeOf(asBob.remove('Note', created[0], { cascade: true, dryRun: true }))).toBe(
      'InsufficientFunds',
    )
    const map = () => ({ text: 'b' })
    expect(await codeOf(asBob.updateMany('Note', { map, dryRun: true }))).toBe('InsufficientFunds')
  })

  test('a cascade and updateMany give their total as fee, and a call that fails in its block still pays', async () => {
    const { client } = await paying()
    const asBob = client.with({ signer: bob, persona: member(1) })
    const { created } = await note(asBob).create('Tag', { name: 'a' }).create('Tag', { name: 'b' }).submit()
    await client.council.setLimits({ operationsPerBatch: 1 })
    const spentBy = async (write) => {
      const before = (await fundsOf(asBob)).balance
      const result = await write()
      return { result, spent: before - (await fundsOf(asBob)).balance }
    }
    const updates = await spentBy(() => asBob.updateMany('Tag', { map: () => ({ note: created[0] }) }))
    expect(updates.result.receipts).toHaveLength(2)
    expect(updates.result.fee).toBe(updates.spent)
    const cascade = await spentBy(() => asBob.remove('Note', created[0], { cascade: true }))
    expect(cascade.result.fee).toBe(cascade.spent)
    const refused = await spentBy(() =>
      failure(asBob.batch().update('Tag', created[1], { name: 'b' }).submit({ preflight: false })),
    )
    expect(refused.spent).toBeGreaterThan(0n)
  })

  test('the local backend and the development node have no fees, and no token', async () => {
    for (const backend of [localBackend(), await testBackend((await testNode()).url)]) {
      expect(backend.token).toBeUndefined()
      expect((await note(await deployed(model, backend)).submit()).fee).toBe(0n)
    }
  })

  const CAP = { time: 1000n, proof: 500n }
  test.each([
    ['time', { time: 1000n, proof: 1n }],
    ['proof', { time: 1n, proof: 500n }],
  ])('a call that is too heavy is BatchTooLarge, though only its %s is at the cap', async (_, weight) => {
    const unsigned = await note(await deployed(model)).prepare()
    const pallet = {
      index: 7,
      errors: [{ name: 'CallTooHeavy', index: 0 }],
      constant: () => concatBytes(compactU128.encode(CAP.time), compactU128.encode(CAP.proof)),
    }
    const block = { time: 9000n, proof: 9000n }
    const types = {
      pallets: [pallet],
      maxExtrinsicBytes: 100_000,
      feeRules: { perExtrinsic: block, perBlock: block },
      version: { apis: [[toHex(blake2(utf8Encoder.encode('ContentDirectoryApi'), 8)), 1]] },
    }
    const answers = {
      TransactionPaymentApi_query_info: toHex(
        concatBytes(compactU128.encode(weight.time), compactU128.encode(weight.proof), new Uint8Array(17)),
      ),
      // Two weights of nothing, and then the pallet's first error.
      ContentDirectoryApi_try_call: '0x000000000103070000000000',
    }
    const chain = {
      rpc: { call: async (_, name) => answers[name] },
      heads: { current: async () => ({ best: {} }) },
      blocks: { runtimes: { get: async () => ({ types, pallet, takesLimit: () => false }) } },
    }
    expect(await codeOf(costOf(chain, unsigned, { isSelfContained: true }))).toBe('BatchTooLarge')
  })
})

describe("a node's limit on the size of a request", () => {
  const LIMIT = 60_000
  const rows = Array.from({ length: 20 }, (_, n) => ({ text: String(n).padEnd(5000) }))

  async function overSocket(target) {
    const proxy = await faultProxy(target)
    const error = { code: -32007, message: 'Request is too big', data: `Exceeded max limit of ${LIMIT}` }
    proxy.onRequest = (request, { notify }) => {
      if (JSON.stringify(request).length <= LIMIT) return request
      notify({ jsonrpc: '2.0', id: null, error })
      return null
    }
    return proxy.url
  }

  async function overHttp(target) {
    const server = createServer(async (request, response) => {
      const body = await text(request)
      if (body.length > LIMIT) return response.writeHead(413).end('<h1>413</h1>')
      const headers = { 'content-type': 'application/json' }
      response.end(
        await (await fetch(target.replace('ws', 'http'), { method: 'POST', headers, body })).text(),
      )
    }).listen(0, '127.0.0.1')
    await once(server, 'listening')
    onTestFinished(() => server.close().closeAllConnections())
    return `http://127.0.0.1:${server.address().port}`
  }

  describe.each([
    ['-32007 with no id', overSocket],
    ['HTTP 413', overHttp],
  ])('answered as %s', (_, limited) => {
    async function clients() {
      const { url } = await testNode()
      const direct = await deployed(model, await testBackend(url))
      return {
        direct,
        client: createClient({
          backend: await testBackend(await limited(url)),
          model,
          signer: alice,
          persona: lead(),
        }),
      }
    }

    test('is BatchTooLarge, and the refused transaction can never apply', async () => {
      const { direct, client } = await clients()
      const batch = client.batch()
      for (const row of rows) batch.create('Note', row)
      let sent
      expect(await codeOf(batch.submit({ beforeSend: (transaction) => void (sent = transaction) }))).toBe(
        'BatchTooLarge',
      )
      expect(await codeOf(direct.settle(sent))).toBe('Usurped')
      expect(await direct.count('Note')).toBe(0)
    })

    test('makes an import and updateMany send smaller batches', async () => {
      const { direct, client } = await clients()
      await importContent(client, { className: 'Note', rows })
      const map = ({ values }) => ({ text: values.text.replaceAll(' ', '.') })
      expect(await client.updateMany('Note', { map })).toMatchObject({ updated: 20 })
      expect(await valuesOf(direct, 'Note', 'text')).toEqual(rows.map((values) => map({ values }).text))
    })
  })

  test('is BatchTooLarge before signing, where the chain is asked for the fee first', async () => {
    const node = await wasmNode(JSON.parse((await cdir(['chain-spec', '--dev', '--raw'])).stdout))
    const send = node.send.bind(node)
    node.send = (method, params) =>
      JSON.stringify(params).length > LIMIT
        ? Promise.reject(Object.assign(new Error('Request is too big'), { code: -32007 }))
        : send(method, params)
    const signer = watched(alice)
    const batch = (await deployed(model, await testBackend(node))).with({ signer }).batch()
    for (const row of rows) batch.create('Note', row)
    expect(await codeOf(batch.submit())).toBe('BatchTooLarge')
    expect(signer.count).toBe(0)
  })
})

describe('transactions', () => {
  test('beforeSend is awaited before anything is sent', async () => {
    const proxy = await faultProxy((await testNode()).url)
    const client = await deployed(model, await testBackend(proxy.url))
    const before = proxy.sent(SUBMIT).length
    let sentMeanwhile
    const beforeSend = async () => {
      await client.count('Note')
      sentMeanwhile = proxy.sent(SUBMIT).length - before
    }
    await note(client).submit({ beforeSend })
    expect(sentMeanwhile).toBe(0)
  })

  test('a lifetime is rounded up to a power of two, and cut to the block hashes that the chain keeps', async () => {
    const client = await deployed(model, await testBackend((await testNode()).url))
    const periodOf = async (lifetime) => {
      const { until, payload } = await note(client).prepare({ lifetime })
      return until - Number(payload.blockNumber) + 1
    }
    expect(await periodOf(5)).toBe(8)
    expect(await periodOf(100_000)).toBe(128)
  })

  test('createClient takes a default for the tip, which a write can replace', async () => {
    const client = (await deployed(model)).with({ tip: 5 })
    expect(BigInt((await note(client).prepare()).payload.tip)).toBe(5n)
    expect(BigInt((await note(client).prepare({ tip: 0 })).payload.tip)).toBe(0n)
  })

  test('a write waits until what it found by a unique value is final', async () => {
    const client = await deployed(model)
    const final = await client.backend.finalHead()
    await client.batch().create('Tag', { name: 'a' }).submit()
    client.backend.finalHead = async () => ({ ...final, outdated: new Promise(() => {}) })
    const signer = watched(alice)
    const removing = client.with({ signer }).remove('Tag', { existing: { name: 'a' } }, { timeout: 50 })
    expect((await failure(removing)).message).toContain('to be final')
    expect(signer.count).toBe(0)
  })
})

describe('actions of several transactions', () => {
  test("the error's done has the receipts so far", async () => {
    const refusing = watched(alice, (count) => count === 2 && Promise.reject(new Error('no')))
    const client = createClient({ backend: localBackend(), model, signer: refusing, persona: lead() })
    const { done } = await failure(client.deploy())
    expect(done.map(({ events }) => events[0].name)).toEqual(['ClassCreated'])
  })

  test('a refusal does not hide an unknown outcome beside it', async () => {
    const backend = localBackend()
    let submits = 0
    const bothSent = deferred()
    backend.submit = async (_call, _signer, { onStatus }) => {
      const turn = ++submits
      onStatus({ type: 'signed' })
      if (turn === 2) bothSent.resolve()
      await bothSent.promise
      if (turn === 1) throw new TransactionError('SignerRefused', 'no')
      await new Promise((resolve) => setImmediate(resolve))
      throw new TransactionError('OutcomeUnknown', 'its outcome is unknown')
    }
    const client = createClient({ backend, model, signer: alice, persona: lead() })
    expect(await failure(client.deploy())).toMatchObject({ code: 'OutcomeUnknown', mayApply: true })
  })

  test('the sudo key needs nobody else to give roles, and the council alone appoints a lead', async () => {
    const council = await devSigner('//Council')
    const client = createClient({
      backend: localBackend({ roles: { council: council.address } }),
      signer: council,
    })
    expect((await client.setUpRoles({ lead: bob.address })).roles.lead).toBe(bob.address)
    expect(await codeOf(client.setUpRoles({ members: [bob.address] }))).toBe('NotSudo')
    expect(
      (await client.with({ signer: alice }).setUpRoles({ members: [bob.address] })).granted,
    ).toHaveLength(1)
  })
})
