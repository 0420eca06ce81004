import { randomUUID } from 'node:crypto'
import { createClient, curator, defineModel, lead, member, t } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { importContent } from 'content-directory-sdk/import'
import { devSigner } from 'content-directory-sdk/local'
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest'
import { alice, bob, codeOf, failure, valuesOf, watched } from './clients.js'
import { expectEqualToChain, testMirror } from './mirrors.js'
import { tempFolder } from './nodes.js'
import { outsider } from './outsider.js'

const TOKEN = 10n ** 12n
const EXISTENTIAL_DEPOSIT = TOKEN / 1000n
const permissions = { anyMember: true }
const model = defineModel({
  Tag: { properties: { name: t.text(80).unique() }, permissions },
  Row: { properties: { name: t.text(80).unique(), tag: t.ref('Tag').optional() }, permissions },
  Page: { properties: { lines: t.vec(t.text(5000), 200) }, permissions },
  Wide: {
    properties: {
      ...Object.fromEntries(Array.from({ length: 8 }, (_, n) => [`key${n}`, t.text(60).unique()])),
      body: t.text(5000),
    },
    permissions,
  },
  List: { properties: { pages: t.vec(t.ref('Page'), 200) }, permissions },
})

/** What the SDK must do on the real runtime. `start` gives a new development chain: its `target` for `connect`, and `rpc`. */
export function payingContract(start) {
  let client, chain, deployment, rpc
  beforeAll(async () => {
    const { target, ...started } = await start()
    rpc = started.rpc
    chain = outsider(rpc)
    client = createClient({ backend: await connect(target), model, signer: alice, persona: lead() })
    const [before, { fee: estimate }] = [
      await chain.balanceOf(alice.address),
      await client.deploy({ dryRun: true }),
    ]
    deployment = {
      estimate,
      fee: (await client.deploy()).fee,
      spent: before - (await chain.balanceOf(alice.address)),
    }
  })
  afterAll(() => client.backend.close())

  /** A new member, whose signatures are counted. */
  async function newcomer(type = 'sr25519') {
    const signer = watched(await devSigner(`//${randomUUID()}`, { type }))
    await chain.setBalance(signer.address, 100n * TOKEN)
    const { memberId } = await client.with({ signer }).join()
    signer.count = 0
    return { signer, as: client.with({ signer, persona: member(memberId) }), memberId }
  }
  const tag = (by) => by.batch().create('Tag', { name: randomUUID() })

  describe('fees', () => {
    test("a deployment's estimate and total are what left the account", () => {
      expect(deployment.spent).toBeGreaterThan(0n)
      expect([deployment.estimate, deployment.fee]).toEqual([deployment.spent, deployment.spent])
    })

    test('so are the estimate, the dry run and the receipt of a batch, with its tip', async () => {
      const { signer, as } = await newcomer()
      const [batch, before] = [tag(as), await chain.balanceOf(signer.address)]
      const [estimate, { fee: foreseen }] = [
        await batch.estimateFee({ tip: 7 }),
        await batch.submit({ tip: 7, dryRun: true }),
      ]
      const { fee } = await batch.submit({ tip: 7 })
      expect([estimate + 7n, foreseen, before - (await chain.balanceOf(signer.address))]).toEqual([
        fee,
        fee,
        fee,
      ])
      expect([1_234_500n * 10n ** 9n, 0n, (-3n * TOKEN) / 2n, -1n].map(client.backend.token.format)).toEqual([
        '1,234.5 DIR',
        '0 DIR',
        '-1.5 DIR',
        '-0.000000000001 DIR',
      ])
    })

    /** The least balance with which a write is signed. The account has just that afterwards. */
    async function fundJustEnough(signer, write) {
      await chain.setBalance(signer.address, EXISTENTIAL_DEPOSIT)
      const needed = (await failure(write())).fee + EXISTENTIAL_DEPOSIT
      await chain.setBalance(signer.address, needed)
      return needed
    }

    test('an ordinary write needs at most five times its fee', async () => {
      const { signer, as } = await newcomer()
      const [tagId] = (await tag(client).submit()).created
      let id
      const writes = {
        create: async () => {
          const receipt = await as.batch().create('Row', { name: randomUUID(), tag: tagId }).submit()
          id = receipt.created[0]
          return receipt
        },
        update: () => as.batch().update('Row', id, { tag: null }).submit(),
        remove: () => as.remove('Row', id),
      }
      for (const [name, write] of Object.entries(writes)) {
        const needed = await fundJustEnough(signer, write)
        const { fee } = await write()
        expect([name, needed <= 5n * fee, await chain.balanceOf(signer.address)]).toEqual([
          name,
          true,
          needed - fee,
        ])
      }
    })

    test('a transaction that is signed for later keeps its ceiling, unless the account can pay only for a limit', async () => {
      const { signer, as } = await newcomer()
      const [id] = (await tag(as).submit()).created
      const rename = () => as.batch().update('Tag', id, { name: randomUUID() })
      const callIn = ({ extrinsic }) => chain.registry.createType('Extrinsic', extrinsic).method.method
      expect(callIn(await rename().sign())).toBe('transaction')
      await fundJustEnough(signer, () => rename().sign())
      const limited = await rename().sign()
      expect(callIn(limited)).toBe('withWeightLimit')
      expect((await as.send(JSON.stringify(limited))).events.map(({ name }) => name)).toContain(
        'EntityPropertyValuesUpdated',
      )
    })

    test.each([
      ['a batch', (as, values) => as.batch().create('List', values).submit()],
      [
        'an import',
        (as, values) => importContent(as, { className: 'List', rows: [values] }, { journal: tempFolder() }),
      ],
    ])(
      '%s that passes its limit, since an entity has grown, is planned again and lands once',
      async (_, write) => {
        const { signer, as } = await newcomer()
        const [pageId] = (
          await client
            .batch()
            .create('Page', { lines: ['short'] })
            .submit()
        ).created
        const before = await client.count('List')
        const lines = Array(50).fill('x'.repeat(5000))
        const slow = watched(
          signer,
          (count) => count === 1 && client.batch().update('Page', pageId, { lines }).submit(),
        )
        await write(as.with({ signer: slow }), { pages: [pageId] })
        expect([slow.count, (await client.count('List')) - before]).toEqual([2, 1])
      },
    )

    test("an ecdsa key's longer signature is in the quote", async () => {
      const { signer, as } = await newcomer('ecdsa')
      const batch = tag(as)
      await fundJustEnough(signer, () => batch.submit())
      expect(await batch.estimateFee()).toBe((await batch.submit()).fee)
    })

    test('an account that is emptied and funded again does not take its old transactions again', async () => {
      const signer = await devSigner(`//${randomUUID()}`)
      await chain.setBalance(signer.address, TOKEN)
      const first = await chain.send(signer, chain.tx.members.join())
      await chain.send(signer, chain.tx.balances.transferAll(alice.address, false))
      expect(await chain.balanceOf(signer.address)).toBe(0n)
      await chain.setBalance(signer.address, TOKEN)
      expect((await failure(rpc('author_submitExtrinsic', first))).message).toMatch(/outdated|banned/)
      expect((await chain.accountOf(signer.address)).nonce.toNumber()).toBe(2)
    })

    test('a write is signed only if the fee and the existential deposit are there, to the unit', async () => {
      const { signer, as } = await newcomer('ed25519')
      const batch = tag(as)
      await chain.setBalance(signer.address, EXISTENTIAL_DEPOSIT)
      const { fee, ...error } = await failure(batch.submit())
      expect(error).toMatchObject({
        code: 'InsufficientFunds',
        balance: EXISTENTIAL_DEPOSIT,
        mayApply: false,
      })
      await chain.setBalance(signer.address, EXISTENTIAL_DEPOSIT + fee - 1n)
      expect([await codeOf(batch.submit()), await codeOf(batch.sign()), signer.count]).toEqual([
        'InsufficientFunds',
        'InsufficientFunds',
        0,
      ])
      await chain.setBalance(signer.address, EXISTENTIAL_DEPOSIT + fee)
      expect((await batch.submit()).fee).toBeLessThan(fee)
    })

    test('in a queue, those that the funds do not reach are refused unsigned', async () => {
      const { signer, as } = await newcomer()
      await chain.setBalance(signer.address, EXISTENTIAL_DEPOSIT)
      const { fee } = await failure(tag(as).submit())
      await chain.setBalance(signer.address, EXISTENTIAL_DEPOSIT + (fee * 7n) / 2n)
      const results = await Promise.all(
        Array.from({ length: 12 }, () =>
          tag(as)
            .submit()
            .then(
              () => 'done',
              ({ code }) => code,
            ),
        ),
      )
      const done = results.filter((result) => result === 'done').length
      expect([new Set(results), signer.count]).toEqual([new Set(['done', 'InsufficientFunds']), done])
      expect(done).toBeGreaterThanOrEqual(3)
    })

    test('an import that runs out of funds stops, goes on after a top-up, and costs about what its dry run said', async () => {
      const { signer, as, memberId } = await newcomer()
      const names = Array.from({ length: 500 }, (_, n) => `${memberId}/${n}`)
      const sources = [
        { className: 'Tag', rows: names.slice(0, 100).map((name) => ({ name })) },
        {
          className: 'Row',
          rows: names.map((name, n) => ({ name, tag: { existing: { name: names[n % 100] } } })),
        },
      ]
      const options = { journal: tempFolder(), batchSize: 100 }
      const { fee: estimate } = await importContent(as, sources, { ...options, dryRun: true })
      await chain.setBalance(signer.address, estimate)
      expect(await codeOf(importContent(as, sources, { ...options, partial: true }))).toBe(
        'InsufficientFunds',
      )
      const spentFirst = estimate - (await chain.balanceOf(signer.address))
      await chain.setBalance(signer.address, 100n * TOKEN)
      const { fee } = await importContent(as, sources, options)

      expect([spentFirst > 0n, fee]).toEqual([true, 100n * TOKEN - (await chain.balanceOf(signer.address))])
      expect(Number(estimate) / Number(spentFirst + fee)).toBeCloseTo(1.1, 0.5)
      expect(await valuesOf(client, 'Row', 'name')).toEqual(names)
    })
  })

  describe('size and weight', () => {
    const lines = (count) => Array(count).fill('x'.repeat(5000))

    test('an entity above the bound is refused unsigned, in a batch and in an import', async () => {
      const { signer, as } = await newcomer()
      expect(
        (
          await failure(
            as
              .batch()
              .create('Page', { lines: lines(53) })
              .submit(),
          )
        ).message,
      ).toMatch(/more than 262,144 bytes.*EntityTooLarge/)
      const { problems } = await failure(
        importContent(as, { className: 'Page', rows: [{ lines: ['a'] }, { lines: lines(53) }] }),
      )
      expect([problems.map(({ code }) => code), signer.count]).toEqual([['EntityTooLarge'], 0])
    })

    test('the longest batch that is let through lands, and one that is too heavy or too long is refused unsigned', async () => {
      const { signer, as } = await newcomer()
      const pages = (last) => {
        const batch = as.batch()
        for (let n = 0; n < Math.floor(client.backend.maxCallBytes / 255_200); n++)
          batch.create('Page', { lines: lines(51).with(0, randomUUID().padEnd(5000)) })
        return batch.create('Page', { lines: last })
      }
      const room = client.backend.maxCallBytes - (await pages([]).build()).bytes.length
      const filling = [...lines(Math.floor(room / 5002)), 'x'.repeat((room % 5002) - 2)]
      expect(await codeOf(pages([...filling, 'x']).submit())).toBe('BatchTooLarge')
      expect((await pages(filling).build()).bytes.length).toBe(client.backend.maxCallBytes)
      const { created } = await pages(filling).submit()

      const list = as.batch().create('List', { pages: created })
      expect(await list.dryRun()).toMatchObject({ ok: false, error: { code: 'BatchTooLarge' } })
      expect([await codeOf(list.submit()), await codeOf(list.sign()), signer.count]).toEqual([
        'BatchTooLarge',
        'BatchTooLarge',
        1,
      ])
      await as
        .batch()
        .create('List', { pages: created.slice(0, 4) })
        .submit()
    })

    test.each([250, 5000])(
      'a full batch with eight unique texts and a body of %i bytes lands',
      async (bytes) => {
        const { as } = await newcomer()
        const batch = as.batch()
        for (let n = 0; n < 250; n++) {
          const keys = Array.from({ length: 8 }, (_, key) => [`key${key}`, randomUUID()])
          batch.create('Wide', { ...Object.fromEntries(keys), body: 'x'.repeat(bytes) })
        }
        expect((await batch.submit()).created).toHaveLength(250)
      },
    )

    test('an import splits what is too heavy for one batch', async () => {
      const { as } = await newcomer()
      const ids = []
      for (let round = 0; round < 2; round++) {
        const batch = as.batch()
        for (let n = 0; n < 6; n++) batch.create('Page', { lines: lines(51).with(0, randomUUID()) })
        ids.push(...(await batch.submit()).created)
      }
      const before = await client.count('List')
      const { batches } = await importContent(as, {
        className: 'List',
        rows: ids.map((id) => ({ pages: [id] })),
      })
      expect([batches > 1, (await client.count('List')) - before]).toEqual([true, 12])
    })
  })

  describe('roles', () => {
    test('an account joins once, and can give nobody else a role', async () => {
      const { signer, as, memberId } = await newcomer()
      expect([await as.join(), await client.personae(signer.address)]).toEqual([
        { memberId },
        [member(memberId)],
      ])
      const other = (await devSigner(`//${randomUUID()}`)).address
      expect([
        await codeOf(as.setUpRoles({ members: [other] })),
        await codeOf(as.lead.hireCurator(other)),
        signer.count,
      ]).toEqual(['NotSudo', 'LeadAuthFailed', 0])
    })

    test('the sudo key sets up accounts that have nothing, and they can write', async () => {
      const [newMember, newCurator] = await Promise.all([1, 2].map(() => devSigner(`//${randomUUID()}`)))
      const { granted } = await client.setUpRoles({
        members: [newMember.address],
        curators: [newCurator.address],
      })
      const [persona] = await client.personae(newMember.address)
      expect([
        granted.length,
        (await tag(client.with({ signer: newMember, persona })).submit()).created.length,
      ]).toEqual([2, 1])
    })

    test('a lead who is not the sudo key hires and dismisses', async () => {
      const [{ signer: hired }, asBob] = [await newcomer(), client.with({ signer: bob })]
      await chain.send(alice, chain.tx.contentDirectoryWorkingGroup.setLead(null))
      await client.setUpRoles({ lead: bob.address })
      const { curatorId } = await asBob.lead.hireCurator(hired.address)
      const { groupId } = await asBob.lead.createGroup()
      await asBob.lead.addCurator(groupId, curatorId)
      await asBob.lead.addMaintainer('Tag', groupId)
      const asCurator = client.with({ signer: hired, persona: curator(groupId, curatorId) })
      await tag(asCurator).submit()
      await asBob.lead.dismissCurator(curatorId)
      expect([
        await codeOf(tag(asCurator).submit({ preflight: false })),
        await codeOf(asBob.lead.dismissCurator(curatorId)),
      ]).toEqual(['CuratorAuthFailed', 'CuratorNotFound'])
      await chain.send(alice, chain.tx.contentDirectoryWorkingGroup.setLead(alice.address))
    })
  })

  test('calls that others wrap reach subscriptions, watches and the mirror, and those that fail do not', async () => {
    const { tx, send, callOf } = chain
    const prefix = randomUUID()
    const named = async (name, by = client) =>
      callOf(
        await by
          .batch()
          .create('Tag', { name: prefix + name })
          .build(),
      )
    const [created, watching] = [[], []]
    const mirrored = createClient({ backend: client.backend, mirror: await testMirror(client.backend) })
    const stops = [
      await client.subscribe((event) => event.name === 'EntityCreated' && created.push(event.entityId)),
      await client.watch('Tag', { where: { name: { startsWith: prefix } } }, ({ items }) =>
        watching.push(items),
      ),
    ]
    await send(alice, tx.utility.batch([await named('a'), await named('a')]))
    await send(alice, tx.utility.batchAll([await named('b'), await named('b')]))
    await send(
      alice,
      tx.sudo.sudoAs(
        bob.address,
        tx.utility.forceBatch([await named('c'), await named('d', client.with({ persona: member(1) }))]),
      ),
    )

    const namesIn = (items) => items.map(({ values }) => values.name.slice(-1))
    await vi.waitFor(() => expect(namesIn(watching.at(-1))).toEqual(['a', 'd']), 30_000)
    await vi.waitFor(() => expect(created).toEqual(watching.at(-1).map(({ id }) => id)), 30_000)
    await vi.waitFor(() => expectEqualToChain(mirrored), 30_000)
    for (const stop of stops) stop()
  })
}
