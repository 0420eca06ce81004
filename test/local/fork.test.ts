import { createClient, lead, member } from 'content-directory-sdk'
import { devSigner, localBackend } from 'content-directory-sdk/local'
import { createNode } from 'content-directory-sdk/node'
import { describe, expect, test } from 'vitest'
import { fromHex } from '../../src/codec/bytes.js'
import { bob, codeOf, deployed, RULES, stranger, valuesOf } from '../support/clients.js'
import { people } from '../support/models.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'
import { startCdirNode } from '../support/processes.js'
import { readRecording, recordingNames } from '../support/recordings.js'

describe.each(RULES)('under %s rules', (rules) => {
  async function live() {
    const node = await testNode({ rules })
    await node.setRoles({ members: { 9: stranger.address } })
    const client = await deployed(people, await testBackend(node.url))
    const { block } = await client
      .with({ signer: bob, persona: member(1) })
      .batch()
      .create('Place', { name: 'Oslo' })
      .submit()
    await client.batch().create('Place', { name: 'Bergen' }).submit()
    return { node, client, block }
  }

  test.each([
    ['the local backend', ({ client }, at) => localBackend({ fork: client.backend, at })],
    [
      'cdir node',
      async ({ node }, at) =>
        testBackend((await startCdirNode('--fork', node.url, '--fork-at', String(at.number))).url),
    ],
  ])(
    '%s starts as a copy at a block, with its ids, controllers and roles, and goes its own way',
    async (_, fork) => {
      const source = await live()
      const copy = source.client.with({ backend: await fork(source, source.block) })
      const at = { at: source.block }
      expect([(await copy.query('Place')).items, await copy.roles(), await copy.classes()]).toEqual([
        (await source.client.query('Place', at)).items,
        await source.client.roles(at),
        await source.client.classes(at),
      ])
      expect(await codeOf(copy.batch().create('Place', { name: 'Oslo' }).submit())).toBe(
        'PropertyValueShouldBeUnique',
      )
      const signed = await copy
        .with({ signer: stranger, persona: member(9) })
        .batch()
        .create('Place', { name: 'Bodø' })
        .sign()
      await copy.send(signed)
      expect(await codeOf(source.client.send(signed))).toBe('WrongChain')
      expect([await valuesOf(copy, 'Place', 'name'), await valuesOf(source.client, 'Place', 'name')]).toEqual(
        [
          ['Oslo', 'Bodø'],
          ['Oslo', 'Bergen'],
        ],
      )
    },
  )

  test('a copy can have another lead, and is refused a used folder or other rules', async () => {
    const { node, client } = await live()
    const [data, roles] = [tempFolder(), { lead: stranger.address }]
    for (const backend of [
      await localBackend({ fork: client.backend, roles }),
      await testBackend((await testNode({ fork: node.url, roles, data })).url),
    ])
      expect(await createClient({ backend, signer: stranger }).personae()).toEqual([lead(), member(9)])
    const other = RULES.find((name) => name !== rules)
    expect([
      await codeOf(createNode({ fork: node.url, data })),
      await codeOf(localBackend({ fork: client.backend, rules: other })),
    ]).toEqual(['InvalidValue', 'WrongRules'])
  })
})

test("a copy has every byte of storage, even what the shipped pallet's defects leave behind", async () => {
  const original = localBackend({ rules: 'joystream' })
  const signers = {}
  for (const { signer, bytes } of readRecording(recordingNames.find((name) => name.startsWith('walks'))))
    await original.submit(fromHex(bytes), (signers[signer] ??= await devSigner(signer)))
  const node = await testNode({ fork: original })
  const { storage, roles } = (await localBackend({ fork: await testBackend(node.url) })).dump()
  // These rules have no council.
  expect({ storage, roles }).toEqual({
    storage: original.dump().storage,
    roles: { ...original.dump().roles, council: null },
  })
})
