import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { ApiPromise, WsProvider } from '@polkadot/api'
import { Metadata, TypeRegistry } from '@polkadot/types'
import { createClient, member } from 'content-directory-sdk'
import { devSigner } from 'content-directory-sdk/local'
import { joystreamTypes } from 'content-directory-sdk/types'
import { DedotClient, WsProvider as DedotProvider } from 'dedot'
import { Binary, createClient as createPapi, Enum } from 'polkadot-api'
import { getTxCreator } from 'polkadot-api/tx-creator'
import { getWsProvider } from 'polkadot-api/ws'
import WebSocket from 'ws'
import { expect, onTestFinished, test } from 'vitest'
import { alice, bob, collect, deployed, RULES } from '../support/clients.js'
import { people } from '../support/models.js'
import { testBackend, testNode } from '../support/nodes.js'
import { faultProxy } from '../support/proxy.js'
import { fixture, readJson } from '../support/recordings.js'

async function plainApi(url, options) {
  const api = await ApiPromise.create({ provider: new WsProvider(url), noInitWarn: true, ...options })
  onTestFinished(() => api.disconnect())
  return api
}

async function expectNoteIn(node) {
  const client = createClient({ backend: await testBackend(node.url) })
  expect((await collect(client.list('Note'))).map(({ values }) => values)).toEqual([{ body: 'hello' }])
}

test('plain @polkadot/api 16 with no types writes a class and a batch, and reads them back', async () => {
  const node = await testNode()
  const api = await plainApi(node.url)
  const send = (call) =>
    new Promise((resolve, reject) =>
      call.signAndSend(alice, (result) => result.isFinalized && resolve(result)).catch(reject),
    )
  const { contentDirectory: calls } = api.tx
  const counts = []
  await api.query.contentDirectory.nextEntityId((next) => counts.push(next.toNumber()))
  await send(calls.createClass('Note', 'Notes', { anyMember: true }, 10, 10))
  await send(
    calls.addClassSchema(
      0,
      [],
      [{ propertyType: { Single: { Text: 20 } }, required: true, name: 'body', description: 'Text' }],
    ),
  )
  const values = [{ inClassIndex: 0, value: { InputPropertyValue: { Single: { Text: 'hello' } } } }]
  const batch = calls.transaction('Lead', [
    { CreateEntity: { classId: 0 } },
    {
      AddSchemaSupportToEntity: {
        entityId: { InternalEntityJustAdded: 0 },
        schemaId: 0,
        parametrizedPropertyValues: values,
      },
    },
  ])
  expect((await batch.paymentInfo(alice)).partialFee.toNumber()).toBe(0)
  expect((await send(batch)).events.map(({ event }) => event.method)).toEqual([
    'EntityCreated',
    'EntitySchemaSupportAdded',
    'TransactionCompleted',
    'ExtrinsicSuccess',
  ])
  expect((await api.query.contentDirectory.classById(0)).toHuman()).toMatchObject({ name: 'Note' })
  expect(
    (await api.query.contentDirectory.entityById.entries()).map(([, entity]) => entity.toHuman().values),
  ).toEqual([{ 0: { Single: { Text: 'hello' } } }])
  expect(
    api.registry.findMetaError((await send(calls.removeEntity('Lead', 9))).dispatchError.asModule).name,
  ).toBe('EntityNotFound')

  const { block } = await api.rpc.chain.getBlock()
  expect([block.header.hash.toHex(), block.extrinsics.map(({ method }) => method.method)]).toEqual([
    (await api.rpc.chain.getBlockHash()).toHex(),
    ['set', 'removeEntity'],
  ])
  expect([
    counts,
    (await api.query.system.account(alice.address)).nonce.toNumber(),
    (await api.query.timestamp.now()).eq(block.extrinsics[0].args[0].unwrap()),
  ]).toEqual([[0, 1], 4, true])
  expect((await api.query.members.membershipById(0)).toHuman().controllerAccount).toBe(alice.address)
  await expectNoteIn(node)
})

test.each(['new', 'legacy'])(
  'DedotClient.%s writes a class and a batch, and reads them back',
  async (mode) => {
    const node = await testNode()
    const client = await DedotClient[mode](new DedotProvider(node.url))
    expect(client.rpcVersion).toBe(mode === 'new' ? 'v2' : 'legacy')
    onTestFinished(() => client.disconnect())
    const send = async (call) =>
      (await call.signAndSend(alice).untilFinalized()).events.map(({ event }) => event.palletEvent.name)
    const { contentDirectory: calls } = client.tx
    await send(
      calls.createClass(
        'Note',
        'Notes',
        {
          anyMember: true,
          entityCreationBlocked: false,
          allEntityPropertyValuesLocked: false,
          maintainers: [],
        },
        10n,
        10n,
      ),
    )
    const lockingPolicy = { isLockedFromMaintainer: false, isLockedFromController: false }
    await send(
      calls.addClassSchema(
        0n,
        [],
        [
          {
            propertyType: { type: 'Single', value: { type: 'Text', value: 20 } },
            required: true,
            unique: false,
            name: 'body',
            description: 'Text',
            lockingPolicy,
          },
        ],
      ),
    )
    const hello = { type: 'Single', value: { type: 'Text', value: '0x68656c6c6f' } }
    const addSchema = {
      entityId: { type: 'InternalEntityJustAdded', value: 0 },
      schemaId: 0,
      parametrizedPropertyValues: [{ inClassIndex: 0, value: { type: 'InputPropertyValue', value: hello } }],
    }
    expect(
      await send(
        calls.transaction({ type: 'Lead' }, [
          { type: 'CreateEntity', value: { classId: 0n } },
          { type: 'AddSchemaSupportToEntity', value: addSchema },
        ]),
      ),
    ).toContain('TransactionCompleted')
    expect([
      (await client.query.contentDirectory.classById(0n)).name,
      (await client.query.contentDirectory.entityById(0n)).values,
    ]).toEqual(['0x4e6f7465', [[0, hello]]])
    await expectNoteIn(node)
  },
)

test('polkadot-api writes a class and a batch, reads its receipts, and follows an upgrade, with no legacy method', async () => {
  const node = await testNode()
  const proxy = await faultProxy(node.url)
  const client = createPapi(getWsProvider(proxy.url, { websocketClass: WebSocket }))
  onTestFinished(() => client.destroy())
  const api = client.getUnsafeApi()
  const signer = getTxCreator(alice.publicKey, 'Sr25519', (message) => alice.sign(message))
  const { ContentDirectory: calls } = api.tx
  const text = Binary.fromText
  const sizes = []
  const watching = api.query.ContentDirectory.EntityById.watchEntries().subscribe(({ entries }) =>
    sizes.push(entries.length),
  )
  const class_permissions = {
    any_member: true,
    entity_creation_blocked: false,
    all_entity_property_values_locked: false,
    maintainers: [],
  }
  await calls
    .create_class({
      name: text('Note'),
      description: text('Notes'),
      class_permissions,
      maximum_entities_count: 10n,
      default_entity_creation_voucher_upper_bound: 10n,
    })
    .createAndSubmit(signer)
  const locking_policy = { is_locked_from_maintainer: false, is_locked_from_controller: false }
  const body = {
    property_type: Enum('Single', Enum('Text', 20)),
    required: true,
    unique: false,
    name: text('body'),
    description: text('Text'),
    locking_policy,
  }
  await calls
    .add_class_schema({ class_id: 0n, existing_properties: [], new_properties: [body] })
    .createAndSubmit(signer)
  const values = [
    { in_class_index: 0, value: Enum('InputPropertyValue', Enum('Single', Enum('Text', text('hello')))) },
  ]
  const batch = calls.transaction({
    actor: Enum('Lead'),
    operations: [
      Enum('CreateEntity', 0n),
      Enum('AddSchemaSupportToEntity', {
        entity_id: Enum('InternalEntityJustAdded', 0),
        schema_id: 0,
        parametrized_property_values: values,
      }),
    ],
  })
  expect(await batch.getEstimatedFees(signer)).toBe(0n)
  const receipt = await batch.createAndSubmit(signer)
  expect([receipt.ok, receipt.events.map(({ value }) => value.type)]).toEqual([
    true,
    ['EntityCreated', 'EntitySchemaSupportAdded', 'TransactionCompleted', 'ExtrinsicSuccess'],
  ])
  await expect.poll(() => sizes.at(-1)).toBe(1)
  watching.unsubscribe()

  const { hash } = await node.upgradeRuntime()
  await expect.poll(async () => (await client.getFinalizedBlock()).hash).toBe(hash)
  const refused = await calls.remove_entity({ actor: Enum('Lead'), entity_id: 9n }).createAndSubmit(signer)
  expect(refused.dispatchError.value).toMatchObject({
    type: 'ContentDirectory',
    value: { type: 'EntityNotFound' },
  })
  expect(Binary.toText((await api.query.ContentDirectory.ClassById.getValue(0n)).name)).toBe('Note')
  expect(
    proxy.requests.map(({ method }) => method).filter((method) => !/_v1_|^rpc_methods$/.test(method)),
  ).toEqual([])
  await expectNoteIn(node)
})

test.each(RULES)(
  'under %s rules, polkadot.js dry-runs an extrinsic, and finds members by account and handle',
  async (rules) => {
    const node = await testNode({ rules })
    const api = await plainApi(node.url, rules === 'joystream' ? { types: joystreamTypes } : {})
    const { contentDirectory: calls } = api.tx
    const dryRun = async (call, nonce) =>
      api.rpc.system.dryRun((await call.signAsync(alice, { nonce })).toHex())
    const [fine, refused, early] = [
      await dryRun(calls.createClass('Note', 'Notes', {}, 10, 10), 0),
      await dryRun(calls.removeEntity('Lead', 9), 0),
      await dryRun(calls.removeEntity('Lead', 9), 1),
    ]
    expect([
      fine.asOk.isOk,
      api.registry.findMetaError(refused.asOk.asErr.asModule).name,
      early.asErr.asInvalid.type,
    ]).toEqual([true, 'EntityNotFound', 'Future'])
    expect((await api.rpc.chain.getHeader()).number.toNumber()).toBe(0)

    await node.setRoles({ members: { 7: alice.address, 1: null } })
    const idsOf = async ({ members }) => [
      (await members.memberIdsByControllerAccountId(alice.address)).toJSON(),
      (await members.memberIdsByRootAccountId(bob.address)).toJSON(),
      (await members.memberIdByHandle('member2')).toNumber(),
      (await members.memberIdsByRootAccountId.keys()).length,
    ]
    expect([await idsOf(api.query), await idsOf((await api.at(node.genesisHash)).query)]).toEqual([
      [[0, 7], [], 2, 2],
      [[0], [1], 2, 3],
    ])
  },
)

test('@polkadot/api 4.2.1 with the published layouts writes a class and a batch, and reads them back', async () => {
  const node = await testNode({ rules: 'joystream' })
  // In a process of its own: two versions of polkadot.js do not share one well.
  const { stdout } = await promisify(execFile)(
    process.execPath,
    [fixture('../support/old-client.cjs'), node.url],
    { timeout: 60_000 },
  )
  expect(JSON.parse(stdout.trim().split('\n').at(-1))).toEqual({
    events: ['EntityCreated', 'EntitySchemaSupportAdded', 'TransactionCompleted', 'ExtrinsicSuccess'],
    className: 'Note',
    values: { 0: { Single: { Text: 'hello' } } },
    error: 'EntityNotFound',
    absentEntityClass: 0,
    member: alice.address,
  })
  await expectNoteIn(node)
})

test('under joystream rules the metadata is V12, with the declared type names', async () => {
  const hex = await (await testNode({ rules: 'joystream' })).provider().send('state_getMetadata', [])
  const metadata = new Metadata(new TypeRegistry(), hex)
  const { index, calls } = metadata.asV12.modules.find(({ name }) => name.eq('ContentDirectory'))
  const declared = (type) => Buffer.from(type.toU8a(true)).toString()
  const pallet = readJson('wire/pallet.json')
  expect([metadata.version, index.toNumber()]).toEqual([12, 29])
  expect([...calls.unwrap()].map(({ args }) => [...args].map(({ type }) => declared(type)))).toEqual(
    pallet.calls.map(({ args }) => args.map((arg) => arg.declared)),
  )
  for (const item of pallet.storage)
    expect(Buffer.from(hex.slice(2), 'hex').includes(item.declared), item.declared).toBe(true)
})

test.each(RULES)(
  'under %s rules, a signed extrinsic is byte for byte what @polkadot/api builds',
  async (rules) => {
    const node = await testNode({ rules })
    const signer = await devSigner('//Bob', { type: 'ed25519' })
    await node.setRoles({ members: { 1: signer.address } })
    const client = (await deployed(people, await testBackend(node.url))).with({ signer, persona: member(1) })
    const api = await plainApi(node.url, rules === 'joystream' ? { types: joystreamTypes } : {})
    const { id: classId } = (await client.classes()).find(({ name }) => name === 'Place')
    for (const count of [1, 20]) {
      const batch = client.batch()
      const operations = Array.from({ length: count }, (_, n) => {
        batch.create('Place', { name: `place ${n}` })
        const values = [[0, { InputPropertyValue: { Single: { Text: `place ${n}` } } }]]
        return [
          { CreateEntity: [classId] },
          { AddSchemaSupportToEntity: [{ InternalEntityJustAdded: 2 * n }, 0, values] },
        ]
      })
      const ours = await batch.sign({ nonce: 70, tip: 12_345, lifetime: 32 })
      const { number, hash } = await api.rpc.chain.getHeader()
      const era = api.createType('ExtrinsicEra', { current: number.toNumber(), period: 32 })
      const theirs = await api.tx.contentDirectory
        .transaction({ Member: 1 }, operations.flat())
        .signAsync(signer, { nonce: 70, tip: 12_345, era, blockHash: hash })
      expect([ours.extrinsic, ours.hash]).toEqual([theirs.toHex(), theirs.hash.toHex()])
    }
  },
)
