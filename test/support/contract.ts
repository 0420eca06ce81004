import {
  createClient,
  curator,
  defineModel,
  DispatchError,
  draft,
  hashText,
  lead,
  maintainers,
  member,
  PartialBatchError,
  signTransaction,
  t,
} from 'content-directory-sdk'
import { devSigner } from 'content-directory-sdk/local'
import { beforeEach, describe, expect, test, vi } from 'vitest'
import {
  alice,
  bob,
  charlie,
  codeOf,
  collect,
  dave,
  deployed,
  failure,
  stranger,
  valuesOf,
  watched,
} from './clients.js'
import { library } from './models.js'

/**
 * What every backend must do.
 * `open` gives an empty directory whose roles begin as the development roles do, and cleans up after the test.
 */
export function backendContract(rules, open) {
  const isStandard = rules === 'standard'
  let backend, client, asBob
  beforeEach(async () => {
    backend = await open()
    client = await deployed(library, backend)
    asBob = client.with({ signer: bob, persona: member(1) })
  })
  const create = async (className, values, by = client) =>
    (await by.batch().create(className, values).submit()).created[0]
  const read = async (className, id) => (await client.get(className, id)).values

  describe('batches', () => {
    test('forward references, cycles, nested and existing entities, and mixed vectors', async () => {
      const old = await create('Book', { title: 'old' })
      await create('Shelf', { name: 'attic' })
      const [left, right, book] = [draft('Shelf'), draft('Shelf', 'right'), draft('Book')]
      const receipt = await client
        .batch()
        .create(left, { name: 'left', twin: right, books: [book, old, { new: { title: 'nested' } }] })
        .create(right, { name: 'right', twin: left })
        .create(book, { title: 'drafted', shelf: { existing: { name: 'attic' } } })
        .update(right, { tags: ['late'] })
        .submit()
      const { values } = await client.get('Shelf', receipt.id(left), { depth: 2 })
      expect(values.books.map((each) => each.values.title)).toEqual(['drafted', 'old', 'nested'])
      expect(values.books[0].values.shelf.values.name).toBe('attic')
      expect(values.twin).toMatchObject({
        id: receipt.id('right'),
        values: { tags: ['late'], twin: { values: { twin: receipt.id(right) } } },
      })
      expect(receipt.created).toHaveLength(4)
      expect(receipt.events.at(-1)).toEqual({ name: 'TransactionCompleted', actor: lead() })
      expect(() => receipt.id(draft('Shelf'))).toThrow('did not create this draft')
    })

    test('a batch that would fail is not signed, and its error names the place', async () => {
      await create('Shelf', { name: 'taken' })
      const signer = watched(alice)
      const batch = client
        .with({ signer })
        .batch()
        .create('Book', { title: 'a' })
        .create('Book', { title: 'b', shelf: { new: { name: 'taken' } } })
      expect(await batch.dryRun()).toMatchObject({
        ok: false,
        error: { code: 'PropertyValueShouldBeUnique' },
      })
      expect((await failure(batch.submit())).message).toBe(
        'operation 2 (create Book): shelf.name: the value of a unique property is already taken (PropertyValueShouldBeUnique)',
      )
      expect([signer.count, await valuesOf(client, 'Book', 'title')]).toEqual([0, []])
    })

    test('a dry run forecasts events and ids, and writes nothing', async () => {
      const book = draft('Book')
      const batch = client.batch().create(book, { title: 'a' })
      const verdict = await batch.dryRun()
      expect(await client.get('Book', verdict.id(book))).toBeNull()
      expect((await batch.submit()).events).toEqual(verdict.events)
    })

    test('when a competing write wins, the batch leaves nothing, or says what it left and gives the rest', async () => {
      const signer = watched(alice, (count) => count === 1 && create('Shelf', { name: 'contested' }, asBob))
      const [first, last] = [draft('Shelf'), draft('Shelf')]
      const batch = client
        .with({ signer })
        .batch()
        .create(first, { name: 'first' })
        .create('Shelf', { name: 'contested' })
        .create(last, { name: 'last', twin: first })
      const error = await failure(batch.submit())
      expect(error).toBeInstanceOf(isStandard ? DispatchError : PartialBatchError)
      expect(error).toMatchObject({
        code: 'PropertyValueShouldBeUnique',
        operation: 3,
        place: 'operation 2 (create Shelf)',
        transactionHash: expect.stringMatching(/^0x/),
      })
      await asBob.remove('Shelf', { existing: { name: 'contested' } })
      if (isStandard) {
        expect(await valuesOf(client, 'Shelf', 'name')).toEqual([])
        await batch.submit()
      } else {
        expect(await codeOf(batch.submit())).toBe('AlreadySubmitted')
        const receipt = await error.rest.submit()
        expect((await read('Shelf', receipt.id(last))).twin).toBe(error.applied.id(first))
      }
      expect(await valuesOf(client, 'Shelf', 'name')).toEqual(['first', 'contested', 'last'])
    })

    test.runIf(isStandard)('the chain refuses a guarded edit that is stale, by every route', async () => {
      const shelf = await client.get('Shelf', await create('Shelf', { name: 'read' }, asBob))
      const edit = () => asBob.batch().update(shelf, { name: 'mine' }, { ifUnchanged: true })
      const { groupId } = await client.lead.createGroup()
      await client.lead.addCurator(groupId, 1)
      await client.lead.addMaintainer('Shelf', groupId)
      const rename = (name) =>
        client
          .with({ signer: dave, persona: curator(groupId, 1) })
          .batch()
          .update(shelf, { name })
          .submit()
      let signed
      const routes = [
        async () => ((signed = await edit().sign()), await rename('theirs'), asBob.send(signed)),
        async () => (
          (signed = await signTransaction(await edit().prepare(), bob)),
          await rename('theirs'),
          client.settle(signed)
        ),
        () =>
          asBob
            .with({ signer: watched(bob, () => rename('theirs')) })
            .loadBatch(JSON.stringify(edit()))
            .submit(),
      ]
      for (const route of routes) {
        expect(await failure(route())).toMatchObject({
          code: 'EntityChanged',
          transactionHash: expect.stringMatching(/^0x/),
        })
        expect((await read('Shelf', shelf.id)).name).toBe('theirs')
        await rename('read')
      }
      // A new reference to it is no change.
      signed = await edit().sign()
      await create('Shelf', { name: 'other', twin: shelf.id })
      await asBob.send(signed)
      expect((await read('Shelf', shelf.id)).name).toBe('mine')
    })

    test('a batch removes entities and frees their unique values, or says that it cannot', async () => {
      const old = await client.get('Shelf', await create('Shelf', { name: 'a' }))
      const book = await create('Book', { title: 'a', shelf: old.id })
      const fresh = draft('Shelf')
      const batch = client
        .batch()
        .update('Book', book, { shelf: null })
        .remove(old, { ifUnchanged: true })
        .upsert(fresh, { name: 'a' })
      if (!isStandard) return expect(await codeOf(batch.submit())).toBe('UnsupportedRemoval')
      expect((await failure(client.batch().remove('Shelf', old.id).submit())).message).toContain(
        `is referred to by Book ${book} (shelf)`,
      )
      const receipt = await batch.submit()
      expect([await client.get('Shelf', old.id), (await client.find('Shelf', { name: 'a' })).id]).toEqual([
        null,
        receipt.id(fresh),
      ])
    })

    test('a batch is applied once', async () => {
      const batch = client.batch().create('Book', { title: 'once' })
      const [won, lost] = await Promise.allSettled([batch.submit(), batch.submit()])
      expect([won.status, lost.reason.code, await codeOf(batch.submit())]).toEqual([
        'fulfilled',
        'AlreadySubmitted',
        'AlreadySubmitted',
      ])
      expect(await valuesOf(client, 'Book', 'title')).toEqual(['once'])
    })

    test('text and 64-bit values come back exactly', async () => {
      const values = { views: 2n ** 64n - 1n, offset: -(2n ** 63n), inPrint: false, price: 0, rating: -1 }
      const titles = ['0x1234', '0x', '0xZed', '', ' é\u0301 ', '\ufeff']
      const batch = client.batch()
      for (const title of titles) batch.create('Book', { title, ...values, digest: title })
      await batch.submit()
      expect((await collect(client.list('Book'))).map((book) => book.values)).toEqual(
        titles.map((title) => ({ title, ...values, digest: hashText(title), shelf: null })),
      )
      const bytes = Uint8Array.of(0x61, 0xff)
      expect(
        await client.get('Book', await create('Book', { title: bytes, views: 9_007_199_254_740_993n })),
      ).toMatchObject({
        values: { title: 'a\ufffd', views: 9_007_199_254_740_993n },
        rawText: { title: bytes },
      })
      expect((await failure(create('Book', { title: 'a', views: 2 ** 53 }))).message).toContain(
        'views must be a bigint',
      )
    })

    test('null clears a value; where it would be stored as false, it is refused for a Bool', async () => {
      const id = await create('Book', { title: 'a', price: 3, inPrint: true })
      await client.batch().update('Book', id, { price: null }).submit()
      const cleared = await client
        .batch()
        .update('Book', id, { inPrint: null })
        .submit()
        .then(
          () => 'done',
          ({ code }) => code,
        )
      expect([cleared, await read('Book', id)]).toMatchObject(
        isStandard
          ? ['done', { price: null, inPrint: null }]
          : ['UnsupportedNullBool', { price: null, inPrint: true }],
      )
    })
  })

  describe('signing', () => {
    test.each(['sr25519', 'ed25519', 'ecdsa'])('%s keys sign short and long payloads', async (type) => {
      const signer = await devSigner('//Keyed', { type })
      await client.setUpRoles({ members: [signer.address] })
      const [persona] = await client.personae(signer.address)
      for (const title of ['a', 'b'.repeat(400)])
        await create('Book', { title }, client.with({ signer, persona }))
      expect((await collect(client.list('Book'))).map(({ controller }) => controller)).toEqual([
        persona,
        persona,
      ])
    })

    test("another key's signature is rejected", async () => {
      const forger = { address: alice.address, sign: (message, options) => bob.sign(message, options) }
      expect(await failure(create('Book', { title: 'a' }, client.with({ signer: forger })))).toMatchObject({
        code: 'BadSignature',
        mayApply: false,
      })
    })

    test('prepared here, signed elsewhere, sent later; a replay is rejected and settling finds the receipt', async () => {
      const book = draft('Book')
      const keyless = createClient({ backend, model: library, persona: lead() })
      const unsigned = JSON.stringify(
        await keyless.batch().create(book, { title: 'a' }).prepare({ address: alice.address }),
      )
      expect(await codeOf(signTransaction(unsigned, bob))).toBe('WrongSigner')
      const signed = JSON.stringify(await signTransaction(unsigned, alice))
      const receipt = await keyless.send(signed)
      expect(await codeOf(keyless.send(signed))).toBe('StaleNonce')
      expect(await keyless.settle(signed)).toMatchObject({
        block: receipt.block,
        created: [receipt.id(book)],
      })
      expect(await valuesOf(client, 'Book', 'title')).toEqual(['a'])
    })

    test('a signed transaction whose nonce another took is known never to apply, and its batch is signed anew', async () => {
      const batch = client.batch().create('Book', { title: 'late' })
      const signed = await batch.sign()
      await create('Book', { title: 'early' })
      expect(await failure(client.settle(signed))).toMatchObject({ code: 'Usurped', mayApply: false })
      await batch.submit()
      expect(await valuesOf(client, 'Book', 'title')).toEqual(['early', 'late'])
    })

    test('submitting a batch that was signed and sent finds its receipt', async () => {
      const batch = client.batch().create('Book', { title: 'a' })
      const { hash } = await client.send(await batch.sign())
      expect([(await batch.submit()).hash, await valuesOf(client, 'Book', 'title')]).toEqual([hash, ['a']])
    })

    test('concurrent submits from one key all land, and each reports its life', async () => {
      const lives = Array.from({ length: 10 }, () => [])
      const receipts = await Promise.all(
        lives.map((life, n) =>
          client
            .batch()
            .create('Book', { title: `${n}` })
            .submit({ onStatus: ({ type }) => type === 'broadcast' || life.push(type) }),
        ),
      )
      for (const [n, { created }] of receipts.entries())
        expect((await read('Book', created[0])).title).toBe(`${n}`)
      expect(lives).toEqual(Array(10).fill(['signed', 'ready', 'inBlock', 'finalized']))
    })

    test('a stalled signer ends in a timeout or a cancellation, and frees the nonce', async () => {
      const stalled = client
        .with({ signer: { address: alice.address, sign: () => new Promise(() => {}) } })
        .batch()
        .create('Book', { title: 'never' })
      expect(await codeOf(stalled.submit({ timeout: 200 }))).toBe('Timeout')
      expect(await codeOf(stalled.submit({ signal: AbortSignal.timeout(50) }))).toBe('Aborted')
      await create('Book', { title: 'next' })
      expect(await valuesOf(client, 'Book', 'title')).toEqual(['next'])
    })
  })

  describe('reads', () => {
    test('an entity with no schema is listed with no values; a removed or unknown id is not found', async () => {
      const {
        created: [bare, gone],
      } = await client.batch().create('Book').create('Book', { title: 'gone' }).submit()
      await client.remove('Book', gone)
      expect(
        (await collect(client.list('Book'))).map(({ id, schemas, values }) => ({ id, schemas, values })),
      ).toEqual([{ id: bare, schemas: [], values: {} }])
      expect([await client.get('Book', gone), await client.entity(999)]).toEqual([null, null])
      expect(await codeOf(client.get('Shelf', bare))).toBe('WrongClass')
    })

    test('a listing stays at its block while entities change, and an earlier block can be named', async () => {
      const batch = client.batch()
      for (let n = 0; n < 7; n++) batch.create('Book', { title: `${n}` })
      const { created, block } = await batch.submit()
      const seen = []
      for await (const { values } of client.list('Book', { pageSize: 2 })) {
        if (seen.push(values.title) === 1) await client.remove('Book', created[5])
        await client
          .batch()
          .update('Book', created[6], { title: `changed ${seen.length}` })
          .create('Book', { title: 'new' })
          .submit()
      }
      expect(seen).toEqual(['0', '1', '2', '3', '4', '5', '6'])
      for (const at of [block, block.hash, block.number])
        expect((await client.get('Book', created[5], { at })).values.title).toBe('5')
      expect(await codeOf(client.get('Book', 1, { at: 1e6 }))).toBe('UnknownBlock')
    })

    test('find follows a unique value as it moves between entities', async () => {
      const [a, b] = [await create('Shelf', { name: 'a' }), await create('Shelf', { name: 'b' })]
      expect((await client.find('Shelf', { name: 'a' })).id).toBe(a)
      await client.batch().update('Shelf', a, { name: 'c' }).update('Shelf', b, { name: 'a' }).submit()
      expect([
        (await client.find('Shelf', { name: 'a' })).id,
        await client.find('Shelf', { name: 'b' }),
      ]).toEqual([b, null])
      expect(await codeOf(client.find('Book', { title: 'a' }))).toBe('InvalidLookup')
    })

    test('a subscription reports each event once and in order, from now or from an earlier block', async () => {
      const { block } = await client.batch().create('Book').submit()
      const [live, replayed] = [[], []]
      const stop = await client.subscribe(({ name }) => live.push(name))
      await client.subscribe(({ name }) => replayed.push(name), { from: block.number })
      await client.lead.setBudget('Book', member(1), 3)
      await vi.waitFor(() => expect(live).toEqual(['EntityCreationVoucherCreated']), 10_000)
      stop()
      await client.lead.setBudget('Book', member(1), 4)
      await vi.waitFor(
        () =>
          expect(replayed).toEqual([
            'EntityCreated',
            'TransactionCompleted',
            ...live,
            'EntityCreationVoucherUpdated',
          ]),
        10_000,
      )
    })
  })

  describe('vectors', () => {
    test('insert, append, update, remove and clear', async () => {
      const id = await create('Shelf', { name: 'a', tags: ['b'] })
      const tags = client.vector('Shelf', id, 'tags')
      const receipts = [
        await tags.insert(0, 'a'),
        await tags.append('c'),
        await tags.update(1, 'B'),
        await tags.remove(0),
      ]
      expect((await read('Shelf', id)).tags).toEqual(['B', 'c'])
      expect(receipts.map(({ warnings }) => /nonce does not guard/.test(warnings.join()))).toEqual([
        false,
        !isStandard,
        !isStandard,
        false,
      ])
      expect([
        await codeOf(tags.remove(2)),
        await codeOf(tags.remove(0, { nonce: 0 })),
        await codeOf(tags.append('much too long')),
      ]).toEqual([
        'EntityPropertyValueVectorIndexIsOutOfRange',
        'PropertyValueVecNoncesDoesNotMatch',
        'TextPropertyTooLong',
      ])
      await tags.remove(0, { nonce: (await client.get('Shelf', id)).nonces.tags })
      await tags.clear()
      expect((await read('Shelf', id)).tags).toEqual([])
    })

    test('concurrent appends to a null vector all land, until it is full', async () => {
      const id = await create('Shelf', { name: 'a' })
      await Promise.all(['a', 'b', 'c', 'd'].map((tag) => client.vector('Shelf', id, 'tags').append(tag)))
      expect((await read('Shelf', id)).tags).toEqual(['a', 'b', 'c', 'd'])
      expect(await codeOf(client.vector('Shelf', id, 'tags').append('e'))).toBe(
        'EntityPropertyValueVectorIsTooLong',
      )
    })

    test('hashed text is inserted, or refused with the reason', async () => {
      const id = await create('Shelf', { name: 'a', secrets: ['x'] })
      const result = await client
        .vector('Shelf', id, 'secrets')
        .insert(0, 'y')
        .then(
          () => 'done',
          ({ code }) => code,
        )
      expect([result, (await read('Shelf', id)).secrets]).toEqual(
        isStandard
          ? ['done', [hashText('y'), hashText('x')]]
          : ['UnsupportedHashedTextEdit', [hashText('x')]],
      )
    })

    test('an insert that a competing rewrite turns into a dropped one is not reported as done', async () => {
      const { groupId } = await client.lead.createGroup()
      await client.lead.addCurator(groupId, 1)
      await client.lead.addMaintainer('Shelf', groupId)
      const id = await create('Shelf', { name: 'a', tags: ['a', 'b'] })
      const rewrite = () =>
        client
          .with({ signer: dave, persona: curator(groupId, 1) })
          .batch()
          .update('Shelf', id, { tags: ['z'] })
          .submit()
      const insert = client
        .with({ signer: watched(alice, rewrite) })
        .vector('Shelf', id, 'tags')
        .insert(1, 'x')
      expect(await codeOf(insert)).toBe(
        isStandard ? 'PropertyValueVecNoncesDoesNotMatch' : 'VectorChangedMeanwhile',
      )
    })
  })

  describe('permissions', () => {
    test('groups, maintainers, locks and personae', async () => {
      const { groupId } = await client.lead.createGroup()
      await client.lead.addCurator(groupId, 1)
      await client.lead.addMaintainer('Book', groupId)
      expect(await client.groups()).toEqual([
        { id: groupId, name: null, description: null, active: true, curators: [1n], classesMaintained: 1 },
      ])
      // A Joystream chain hires only members.
      const memberships = Object.entries((await client.roles()).members).flatMap(([id, address]) =>
        address === dave.address ? member(BigInt(id)) : [],
      )
      expect(
        await Promise.all([alice, dave, stranger].map(({ address }) => client.personae(address))),
      ).toEqual([[lead(), member(0)], [...memberships, curator(groupId, 1)], []])

      const asDave = client.with({ signer: dave, persona: curator(groupId, 1) })
      const id = await create('Book', { title: 'a', price: 1, rating: 1 }, asBob)
      const update = (by, values) =>
        by
          .batch()
          .update('Book', id, values)
          .submit()
          .then(
            () => 'done',
            ({ code }) => code,
          )
      const locked = 'ClassPropertyTypeLockedForGivenActor'
      expect([
        await update(asBob, { price: 2 }),
        await update(asBob, { rating: 2 }),
        await update(asDave, { price: 3 }),
        await update(asDave, { rating: 3 }),
      ]).toEqual(['done', locked, locked, 'done'])
      expect(await update(client.with({ signer: charlie, persona: member(2) }), { title: 'b' })).toBe(
        'EntityAccessDenied',
      )
      expect(
        (await client.get('Book', await create('Book', { title: 'curated' }, asDave))).controller,
      ).toEqual(maintainers())

      await client.lead.setGroupActive(groupId, false)
      expect(await update(asDave, { rating: 4 })).toBe('CuratorGroupIsNotActive')
      expect(await codeOf(client.lead.removeGroup(groupId))).toBe('CuratorGroupRemovalForbidden')
      await client.lead.removeCurator(groupId, 1)
      await client.lead.removeMaintainer('Book', groupId)
      await client.lead.removeGroup(groupId)
      expect([await client.groups(), await codeOf(asBob.lead.createGroup())]).toEqual([[], 'LeadAuthFailed'])
    })

    test('budgets, class permissions and schema status', async () => {
      await client.lead.setBudget('Book', member(1), 1)
      const id = await create('Book', { title: 'a' }, asBob)
      expect(await asBob.budget('Book')).toEqual({ limit: 1n, used: 1n, remaining: 0n })
      expect(await codeOf(create('Book', { title: 'b' }, asBob))).toBe('VoucherLimitReached')
      await client.lead.setClassPermissions('Book', { creationBlocked: true, valuesLocked: true })
      expect([
        await codeOf(create('Book', { title: 'b' })),
        await codeOf(asBob.batch().update('Book', id, { title: 'b' }).submit()),
      ]).toEqual(['EntitiesCreationBlocked', 'AllPropertiesWereLockedOnClassLevel'])
      await client.lead.setSchemaActive('Shelf', 0, false)
      expect(await codeOf(create('Shelf', { name: 'a' }))).toBe('ClassSchemaNotActive')
    })

    test('frozen and unreferenceable entities', async () => {
      const id = await create('Shelf', { name: 'a', tags: ['a'] })
      await client.lead.setEntityPermissions(id, { frozen: true, referenceable: false })
      const writes = [
        client.batch().update('Shelf', id, { name: 'b' }).submit(),
        client.vector('Shelf', id, 'tags').clear(),
        client.remove('Shelf', id),
        client.lead.transferEntity('Shelf', id, member(1)),
      ]
      expect(await Promise.all(writes.map(codeOf))).toEqual(Array(4).fill('EntityFrozen'))
      expect(await codeOf(create('Book', { title: 'a', shelf: id }))).toBe('EntityCanNotBeReferenced')
    })

    test('same-controller references, transfer and removal', async () => {
      const [mine, bobs] = [
        await create('Shelf', { name: 'mine' }),
        await create('Shelf', { name: 'bobs' }, asBob),
      ]
      expect(await codeOf(create('Book', { title: 'a', shelf: bobs }))).toBe(
        'SameControllerConstraintViolation',
      )
      const id = await create('Book', { title: 'a', shelf: mine })
      expect(await codeOf(client.remove('Shelf', mine))).toBe('EntityRcDoesNotEqualToZero')
      await client.lead.transferEntity('Book', id, member(1), { shelf: { existing: { name: 'bobs' } } })
      expect(await client.get('Book', id)).toMatchObject({ controller: member(1), values: { shelf: bobs } })
      await client.remove('Shelf', mine)
    })

    test('classes by hand: maintainers are counted, names are unique, schemas reuse properties', async () => {
      const { groupId } = await client.lead.createGroup()
      await client.lead.createClass('Note', { permissions: { maintainers: [groupId] } })
      await client.lead.addSchema('Note', { properties: { body: t.text(9).optional() } })
      expect(
        await client.lead.addSchema('Note', { existing: ['body'], properties: { about: t.ref('Book') } }),
      ).toMatchObject({ schemaId: 1 })
      expect((await client.classes()).at(-1)).toMatchObject({
        name: 'Note',
        schemas: [{ properties: ['body'] }, { properties: ['body', 'about'] }],
      })
      expect([
        await codeOf(client.lead.removeGroup(groupId)),
        await codeOf(client.lead.createClass('Note')),
      ]).toEqual(['CuratorGroupRemovalForbidden', 'ClassNameNotUnique'])
    })

    test('council limits and group names work, or are said to be unsupported', async () => {
      const calls = [
        () => client.council.setLimits({ operationsPerBatch: 2 }),
        () => client.lead.createGroup({ name: 'Editors' }),
      ]
      expect(await client.rules()).toBe(rules)
      if (!isStandard)
        return expect(await Promise.all(calls.map((call) => codeOf(call())))).toEqual([
          'UnsupportedCouncilLimits',
          'UnsupportedGroupName',
        ])
      for (const call of calls) await call()
      expect([await client.limits(), await client.groups()]).toMatchObject([
        { operationsPerBatch: 2, classes: 100 },
        [{ name: 'Editors' }],
      ])
      expect(await codeOf(client.batch().create('Book').create('Book').create('Book').build())).toBe(
        'NumberOfOperationsDuringAtomicBatchingLimitReached',
      )
      expect(await codeOf(asBob.council.setLimits({ classes: 1 }))).toBe('CouncilAuthFailed')
    })

    test('deploying again does nothing, and a grown model adds only what is missing', async () => {
      expect((await client.deploy()).steps).toEqual([])
      const model = defineModel({ Shelf: { properties: { name: t.text(300).unique(), room: t.text(9) } } })
      const grown = createClient({ backend, model, signer: alice, persona: lead() })
      expect((await grown.deploy()).steps.map(({ summary }) => summary)).toEqual([
        isStandard ? 'add schema to Shelf: name, room' : 'add schema to Shelf: room',
      ])
      expect(
        (await client.get('Shelf', await create('Shelf', { name: 'a', room: 'hall' }, grown))).schemas,
      ).toEqual(isStandard ? [1] : [0, 1])
    })
  })
}
