import { curator, defineModel, lead, t, createClient } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { emptyBatch } from '../../src/backend/open-work.js'
import { wire } from '../../src/codec/rules.js'
import { alice, bob, dave } from '../support/clients.js'
import { tempFolder, testBackend } from '../support/nodes.js'
import { firstRuntimeSpec, specOf } from '../support/specs.js'
import { wasmNode } from '../support/wasm-node.js'

// The rules that changed after the first runtime. The client holds each chain to its own.

const model = defineModel({
  Label: { properties: { name: t.text(20).unique() } },
  Disc: {
    properties: {
      title: t.text(20).unique(),
      label: t.ref('Label').sameController().optional(),
      seeAlso: t.vec(t.ref('Label'), 9).optional(),
    },
  },
})

const outcomeOf = (promise) => promise.then(() => 'done', ({ code, problems }) => problems?.[0].code ?? code)

describe.each([
  ['the executor', true, () => localBackend()],
  ['the Wasm', true, async () => testBackend(await wasmNode(await specOf('--dev', '--raw')))],
  ['the first runtime', false, async () => testBackend(await wasmNode(await firstRuntimeSpec()))],
  ['joystream rules', false, () => localBackend({ rules: 'joystream' })],
])('on %s', (_, isMended, open) => {
  async function setUp() {
    const backend = await open()
    const client = createClient({ backend, model, signer: alice, persona: lead() })
    await client.deploy()
    /** What the chain itself says, with none of the client's checks. */
    const refusalOf = async (call, signer = alice) => (await backend.submit(call, signer)).error?.name ?? 'done'
    return { backend, client, refusalOf }
  }

  test("a curator binds only what the own group maintains", async () => {
    const { client, refusalOf } = await setUp()
    const curators = {}
    for (const className of ['Label', 'Disc']) {
      const { groupId } = await client.lead.createGroup()
      await client.lead.addCurator(groupId, 1)
      await client.lead.addMaintainer(className, groupId)
      curators[className] = { groupId, as: client.with({ signer: dave, persona: curator(groupId, 1) }) }
    }
    const [label] = (await curators.Label.as.batch().create('Label', { name: 'a' }).submit()).created
    const { as, groupId } = curators.Disc
    const disc = (title) => as.batch().create('Disc', { title, label })
    const expected = isMended ? 'SameControllerConstraintViolation' : 'done'
    expect(await refusalOf((await disc('raw').build()).bytes, dave)).toBe(expected)
    expect(await outcomeOf(disc('checked').submit())).toBe(expected)
    const rows = [{ title: 'imported', label }]
    expect(await outcomeOf(importContent(as, { className: 'Disc', rows }, { dryRun: true }))).toBe(expected)

    await client.lead.addMaintainer('Label', groupId)
    await disc('both').submit()
  })

  test('a vector may keep an entity that takes no new references, and not gain it again', async () => {
    const { client } = await setUp()
    const labels = client.batch()
    for (const name of 'abc') labels.create('Label', { name })
    const [a, b, c] = (await labels.submit()).created
    const [id] = (await client.batch().create('Disc', { title: 'x', seeAlso: [a, b] }).submit()).created
    await client.lead.setEntityPermissions(a, { referenceable: false })
    const write = (seeAlso) => outcomeOf(client.batch().update('Disc', id, { seeAlso }).submit())
    const kept = isMended ? 'done' : 'EntityCanNotBeReferenced'
    expect([await write([b, a]), await write([b, a, c]), await write([a, b, a])]).toEqual([kept, kept, 'EntityCanNotBeReferenced'])
    if (!isMended) return
    const rows = [{ title: 'x', seeAlso: [c, a] }]
    await importContent(client, { className: 'Disc', rows }, { journal: tempFolder(), onExisting: 'update' })
    expect((await client.get('Disc', id)).values.seeAlso).toEqual([c, a])
    expect([await write([c]), await write([c, a])]).toEqual(['done', 'EntityCanNotBeReferenced'])
  })

  test("anyone's empty batch uses up a nonce, and only the lead's has an event in the lead's name", async () => {
    const { backend } = await setUp()
    const eventsOf = async (signer) => {
      const { error, events } = await backend.submit(emptyBatch(), signer)
      return [error, events.length]
    }
    expect([await eventsOf(bob), await eventsOf(alice)]).toEqual([[null, isMended ? 0 : 1], [null, 1]])
  })

  test('a curator id that was never given out gets into no group', async () => {
    const { client, refusalOf } = await setUp()
    const { groupId } = await client.lead.createGroup()
    const call = { type: 'add_curator_to_group', value: { curator_group_id: groupId, curator_id: 4n } }
    expect(await refusalOf(wire().Call.encode(call))).toBe(isMended ? 'CuratorNotFound' : 'done')
  })
})
