import { existsSync, readFileSync } from 'node:fs'
import { Metadata, TypeRegistry } from '@polkadot/types'
import { createClient, curator, lead, member } from 'content-directory-sdk'
import { toHex } from 'content-directory-sdk/codec'
import { devSigner, localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { callIndexesIn } from '../../../src/chain/chain-types.js'
import { readMetadata } from '../../../src/chain/metadata/read-metadata.js'
import { allowance, bySudo, hiring, membership } from '../../../src/codec/host/hiring-calls.js'
import { splitExtrinsic } from '../../../src/codec/extrinsic.js'
import { encodePalletCall } from '../../../src/codec/host/pallet-call.js'
import { ROLE_CALL_PALLETS, toPalletCall } from '../../../src/codec/host/role-calls.js'
import { typeBundle } from '../../../src/codec/host/type-bundle.js'
import { rulesNamed } from '../../../src/codec/rules.js'
import { AccountId } from '../../../src/codec/pallet/records.js'
import { DEV_ACCOUNTS } from '../../../src/executor/roles.js'
import { ROLE_CALL_INDEXES } from '../../../src/node/runtime/role-pallets.js'
import { cdir } from '../../support/cli.js'
import { alice, bob, codeOf, dave, failure, RULES, stranger, watched } from '../../support/clients.js'
import { library } from '../../support/models.js'
import { testBackend, testNode } from '../../support/nodes.js'
import { realExchanges, realMetadataPath } from '../../support/recordings.js'

const INDEXES = { ...ROLE_CALL_INDEXES, transfer: [5, 0] }
const encoded = (call) => encodePalletCall(toPalletCall(call, AccountId), (_, name) => INDEXES[name])
const onNode = (rules) => async () => testBackend((await testNode({ rules, roles: {} })).url)

describe.each([
  ['the local backend', async () => localBackend({ roles: {} })],
  ...RULES.map((rules) => [`a ${rules} node`, onNode(rules)]),
])('on %s', (_, open) => {
  test('from an empty chain to a first write, with the sudo key alone', async () => {
    const client = createClient({ backend: await open(), model: library, signer: alice, persona: lead() })
    expect((await failure(client.deploy())).message).toContain('the directory has no lead')
    expect(await codeOf(client.setUpRoles({ curators: [dave.address] }))).toBe('LeadRequired')
    const wanted = { lead: stranger.address, members: [bob.address], curators: [dave.address] }
    expect(await client.setUpRoles(wanted, { dryRun: true })).toMatchObject({
      granted: { length: 3 },
      roles: { lead: null, members: {} },
    })
    const { roles } = await client.setUpRoles(wanted)
    expect(roles).toMatchObject({
      lead: stranger.address,
      curators: { 0: stranger.address, 1: dave.address },
    })
    expect(await client.setUpRoles(wanted)).toEqual({ granted: [], roles })
    expect(await codeOf(client.setUpRoles({ lead: bob.address }))).toBe('LeadExists')

    const asLead = client.with({ signer: stranger })
    await asLead.deploy()
    const { groupId } = await asLead.lead.createGroup()
    await asLead.lead.addCurator(groupId, 1)
    await asLead.lead.addMaintainer('Book', groupId)
    const [asBob] = await client.personae(bob.address)
    await client.with({ signer: bob, persona: asBob }).batch().create('Book', { title: 'a' }).submit()
    await client
      .with({ signer: dave, persona: curator(groupId, 1) })
      .batch()
      .create('Book', { title: 'b' })
      .submit()
    expect((await client.setUpRoles({ curators: [bob.address] })).roles.curators[2]).toBe(bob.address)
  })
})

test('a key that is not the sudo key is told so before it signs, and an id is never given out twice', async () => {
  const node = await testNode({ rules: 'joystream' })
  const signer = watched(bob)
  const client = createClient({ backend: await testBackend(node.url), signer })
  expect([await codeOf(client.setUpRoles({ members: [stranger.address] })), signer.count]).toEqual([
    'NotSudo',
    0,
  ])
  await node.setRoles({ members: { 2: null } })
  await client.with({ signer: alice }).setUpRoles({ members: [stranger.address] })
  expect(await client.personae(stranger.address)).toEqual([member(3)])
})

test('the calls are byte for byte those that set up a real chain', () => {
  const [Alice, , Charlie, Dave, Eve] = Object.values(DEV_ACCOUNTS)
  const lead = hiring('root', [{ account: Alice, memberId: 0n }], { opening: 0n, application: 0n })
  const applicants = [
    { account: Dave, memberId: 3n },
    { account: Eve, memberId: 4n },
  ]
  const [open, byDave, byEve, ...close] = hiring(Alice, applicants, { opening: 1n, application: 1n })
  const own = (account, ...calls) => calls.map((call) => [account, call])
  const ours = [
    bySudo(Alice, [
      ...own(Alice, ...[Charlie, Dave, Eve].map(allowance), membership('alice')),
      ...lead,
      open,
    ]),
    membership('bobby'),
    membership('charlie'),
    bySudo(Dave, [...own(Dave, membership('davey')), byDave]),
    bySudo(Eve, [...own(Eve, membership('evelyn')), byEve]),
    bySudo(Alice, close),
  ]
  const recorded = realExchanges('setup-lead-curators-members')
    .filter(({ method }) => method.startsWith('author_submit'))
    .map(({ params }) => toHex(splitExtrinsic(params[0], AccountId).call))
  expect(ours.map((call) => toHex(encoded(call)))).toEqual(recorded)
})

test.skipIf(!existsSync(realMetadataPath))(
  'the real metadata has those indexes, and polkadot.js reads our `sudo_as` by it',
  async () => {
    const metadata = readFileSync(realMetadataPath, 'utf8').trim()
    const types = await readMetadata(metadata, { specName: 'joystream-node' })
    const registry = new TypeRegistry()
    registry.register({ ...typeBundle(rulesNamed('joystream')), PaidTermId: 'u64' })
    registry.setMetadata(new Metadata(registry, metadata), undefined, undefined, true)
    for (const [name, indexes] of Object.entries(INDEXES))
      expect(callIndexesIn(types)(ROLE_CALL_PALLETS[name], name), name).toEqual(indexes)
    const call = bySudo(DEV_ACCOUNTS['//Alice'], [[DEV_ACCOUNTS['//Bob'], membership('bobby')]])
    expect(registry.createType('Call', encoded(call)).toHuman().args.calls).toMatchObject([
      {
        section: 'sudo',
        method: 'sudoAs',
        args: { who: bob.address, call: { method: 'buyMembership', args: { handle: 'bobby' } } },
      },
    ])
  },
)

test('cdir roles shows the roles, and sets them up', async () => {
  const { url } = await testNode({ rules: 'joystream', roles: {} })
  const roles = (...args) => cdir(['roles', '--url', url, ...args])
  expect(await roles()).toMatchObject({ code: 0, stderr: expect.stringContaining('has no lead') })
  expect((await roles('--dev', '--member', stranger.address)).stdout).toMatch(/curator +3 +5\w+ +\/\/Ferdie/)
  const { address: eve } = await devSigner('//Eve')
  expect(JSON.parse((await roles('--json')).stdout)).toMatchObject({
    lead: alice.address,
    members: { 1: bob.address, 3: stranger.address },
    curators: { 2: eve },
  })
  expect(await roles('--member', 'my secret words')).toMatchObject({
    code: 2,
    stderr: expect.not.stringContaining('secret'),
  })
})
