import { createClient, defineModel, lead, member, t } from 'content-directory-sdk'
import { runtimeBackend } from 'content-directory-sdk/node'
import { describe, expect, test, vi } from 'vitest'
import { alice, bob, codeOf, dave, deployed, failure, valuesOf, watched } from '../support/clients.js'
import { backendContract } from '../support/contract.js'
import { testBackend, testRuntime } from '../support/nodes.js'
import { create, forum, newKey } from '../support/people-contract.js'
import { specOf } from '../support/specs.js'
import { wasmNode } from '../support/wasm-node.js'

const DAY = 86_400_000

describe('the contract of every backend', () => backendContract('standard', testRuntime))

async function invited(owner, allowance, server = owner) {
  const signer = await newKey()
  const { memberId } = await server.members.invite(signer.address, { allowance })
  return { signer, memberId, author: owner.with({ signer, persona: member(memberId) }) }
}

test('an allowance that is used up refuses before signing, names its renewal, and renews with the clock', async () => {
  const backend = await testRuntime()
  const owner = await deployed(forum, backend)
  // Just after a midnight, so that none falls inside the test.
  await backend.advanceTime(DAY - (Date.now() % DAY) + 1000)
  const { fee } = await owner.batch().create('Topic', { title: 'lead' }).submit()
  const { author, signer, memberId } = await invited(owner, 8n * fee)
  const start = await backend.snapshot()

  let [written, refusal] = [0, undefined]
  while (!refusal) await create(author, 'Topic', { title: `t${written}` }).then(() => written++, (error) => (refusal = error))
  const { allowance } = await owner.members.get(memberId)
  expect(refusal).toMatchObject({ code: 'InsufficientFunds', resetsAt: allowance.resetsAt, message: expect.stringContaining(allowance.resetsAt.toISOString()) })
  expect([written >= 3, signer.count]).toEqual([true, written])

  await owner.members.setAllowance(memberId, 8n * fee)
  expect(await codeOf(create(author, 'Topic', { title: 'set again' }))).toBe('InsufficientFunds')
  await backend.advanceTime(DAY)
  expect((await owner.members.get(memberId)).allowance).toMatchObject({ left: 8n * fee, resetsAt: new Date(+allowance.resetsAt + DAY) })
  await create(author, 'Topic', { title: 'next day' })

  await backend.revert(start)
  expect([await valuesOf(owner, 'Topic', 'title'), (await owner.members.get(memberId)).allowance.resetsAt]).toEqual([['lead'], allowance.resetsAt])
  await create(author, 'Topic', { title: 'after the revert' })
})

test('what becomes unpayable in the pool costs the sponsor nothing, and holds up no other member', async () => {
  const node = await wasmNode(await specOf('--dev', '--raw'))
  const owner = await deployed(forum, await testBackend(node))
  await owner.lead.setInviter(dave.address, true)
  const server = owner.with({ signer: dave })
  const [spammer, other] = [await invited(owner, 10n ** 12n, server), await invited(owner, 10n ** 12n, server)]
  const before = await server.balance()
  const pooled = (count) => vi.waitFor(async () => expect(await node.rpc('author_pendingExtrinsics')).toHaveLength(count))

  await node.setSealing('manual')
  const suspension = owner.members.suspend(spammer.memberId)
  await pooled(1)
  const stop = new AbortController()
  const spam = ['a', 'b', 'c'].map((title) => failure(spammer.author.batch().create('Topic', { title }).submit({ signal: stop.signal })))
  await pooled(4)
  const post = other.author.batch().create('Topic', { title: 'fine' }).submit()
  await pooled(5)
  await node.newBlock()
  const [{ fee, block }, suspended] = await Promise.all([post, suspension])
  stop.abort()
  await Promise.all(spam)
  expect([block, await server.balance(), await valuesOf(owner, 'Topic', 'title')]).toEqual([suspended.block, before - fee, ['fine']])
})

test('a key that nobody would pay for is told so before the old key offers anything', async () => {
  const owner = await deployed(forum, await testRuntime())
  const [old, next] = [watched(bob), await newKey()]
  expect(await codeOf(owner.with({ signer: old }).changeKey(next))).toBe('InsufficientFunds')
  await owner.transferTokens(next.address, owner.backend.token.parse('1'))
  const forecast = await owner.with({ signer: old }).changeKey(next, { dryRun: true })
  expect([old.count, forecast.fee > 0n]).toEqual([0, true])

  const unwilling = watched(next, () => Promise.reject(new Error('cancelled')))
  expect((await failure(owner.with({ signer: old }).changeKey(unwilling))).message).toContain('the old key has made its offer')
  await owner.with({ signer: old }).changeKey(next)
  expect([old.count, await owner.personae(next.address)]).toEqual([1, [member(1)]])
})

test('a transfer that would end an account, or begin one too small, is refused before signing', async () => {
  const [signer, receiver] = [await newKey(), await newKey()]
  const backend = await testRuntime({ fund: { [signer.address]: '2' } })
  const { parse } = backend.token
  const client = createClient({ backend, signer })
  expect(await codeOf(client.transferTokens(receiver.address, parse('0.0009')))).toBe('BelowMinimumBalance')
  expect(await codeOf(client.transferTokens(receiver.address, 0.5))).toBe('InvalidValue')
  expect(await codeOf(client.transferTokens(receiver.address, 10n ** 12n, { dryrun: true }))).toBe('UnknownOption')
  const { code, message } = await failure(client.transferTokens(receiver.address, parse('2')))
  expect([code, signer.count]).toEqual(['InsufficientFunds', 0])

  const most = parse(/can send (.*) at most/.exec(message)[1])
  expect(await codeOf(client.transferTokens(receiver.address, most + 1n))).toBe('InsufficientFunds')
  await client.transferTokens(receiver.address, most)
  expect([await client.balance(), await client.balance(receiver.address)]).toEqual([parse('0.001'), most])
})

test('its genesis takes a lead, a council and balances, and refuses what is no address or amount', async () => {
  const signer = await newKey()
  const client = createClient({ backend: await testRuntime({ lead: signer.address, council: bob.address }), model: forum, signer, persona: lead() })
  await client.deploy()
  expect(await client.roles()).toMatchObject({ lead: signer.address, council: bob.address })
  expect(await codeOf(runtimeBackend({ lead: 'nobody' }))).toBe('InvalidAddress')
  expect(await codeOf(runtimeBackend({ fund: { [alice.address]: 0.5 } }))).toBe('InvalidValue')
})

test('entities too large or too entangled for one call are taken down in parts', async () => {
  const lists = Object.fromEntries(Array.from({ length: 38 }, (_, index) => [`list${index}`, t.vec(t.ref('Leaf'), 200).optional()]))
  const permissions = { anyMember: true }
  const owner = await deployed(
    defineModel({
      Root: { properties: { name: t.text(9) }, permissions },
      Leaf: { properties: { lines: t.vec(t.text(5000), 52).optional() }, permissions },
      Hoard: { properties: { root: t.ref('Root'), lines: t.vec(t.text(5000), 52).optional(), ...lists }, permissions },
    }),
    await testRuntime(),
  )
  const spammer = owner.with({ signer: bob, persona: member(1) })
  const root = await create(spammer, 'Root', { name: 'spam' })
  const lines = Array(52).fill('x'.repeat(5000))
  for (let made = 0; made < 40; made++) await create(spammer, 'Hoard', { root, lines })
  // Each reference is to a large entity, which giving it up has to rewrite.
  const hoard = await create(spammer, 'Hoard', { root })
  for (let list = 0; list < 19; list++) {
    const leaves = [await create(spammer, 'Leaf', { lines }), await create(spammer, 'Leaf', { lines })]
    await spammer.batch().update('Hoard', hoard, { [`list${list}`]: leaves }).submit()
  }
  expect(await codeOf(spammer.remove('Hoard', hoard))).toBe('BatchTooLarge')

  const { removed, receipts } = await owner.takeDown('Root', root, { reason: 'spam' })
  expect([removed.length, receipts.length > 3, await owner.count('Hoard')]).toEqual([42, true, 0])
  for await (const leaf of owner.list('Leaf')) expect(leaf.inboundReferences).toBe(0)
})
