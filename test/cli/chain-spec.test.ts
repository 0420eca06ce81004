import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createClient, defineModel, member, t } from 'content-directory-sdk'
import { devSigner } from 'content-directory-sdk/local'
import { expect, test } from 'vitest'
import { cdir } from '../support/cli.js'
import { alice, codeOf, collect, deployed } from '../support/clients.js'
import { root } from '../support/compile.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'
import { wasmNode } from '../support/wasm-node.js'

const [owner, collator] = await Promise.all(['//Owner', '//Collator'].map((uri) => devSigner(uri)))
const OWN = [
  '--sudo',
  owner.address,
  '--lead',
  owner.address,
  '--collator',
  collator.address,
  '--fund',
  `${owner.address}=50000000.5`,
]

async function started(...flags) {
  const { code, stdout, stderr } = await cdir(['chain-spec', ...flags])
  expect(code, stderr).toBe(0)
  return {
    stdout,
    stderr,
    client: createClient({ backend: await testBackend(await wasmNode(JSON.parse(stdout))), signer: owner }),
  }
}

async function catalogueFolder() {
  const data = tempFolder()
  await cdir(['deploy', `${root}examples/catalogue/model.ts`, '--data', data])
  await cdir(['import', `${root}examples/catalogue`, '--signer', '//Bob', '--data', data])
  return data
}

const everything = async (client) =>
  Promise.all((await client.classes()).map(({ name }) => collect(client.list(name))))

test('a development spec has the roles of the local backend', async () => {
  const { client } = await started('--dev', '--raw')
  expect(await client.roles()).toEqual(await (await deployed(defineModel({}))).roles())
})

test("a spec of one's own names no development key, and keeps large amounts exact", async () => {
  const out = join(tempFolder(), 'chain.json')
  await cdir([
    'chain-spec',
    ...OWN,
    '--name',
    'Tide "Tables"',
    '--para-id',
    '4001',
    '--relay-chain',
    'paseo',
    '--out',
    out,
  ])
  const text = readFileSync(out, 'utf8')
  expect(JSON.parse(text)).toMatchObject({
    name: 'Tide "Tables"',
    id: 'tide_tables',
    chainType: 'Live',
    para_id: 4001,
    relay_chain: 'paseo',
  })
  expect([text.includes('50000000500000000000'), text.includes(alice.address)]).toEqual([true, false])
  expect(await (await started(...OWN, '--raw')).client.roles()).toEqual({
    lead: owner.address,
    council: null,
    members: {},
    curators: { 0: owner.address },
  })
})

test('--with-content keeps every entity; without --dev, the ids of development keys go to nobody', async () => {
  const data = await catalogueFolder()
  const { client: development } = await started('--dev', '--with-content', '--data', data)
  const { client, stdout, stderr } = await started(...OWN, '--with-content', '--data', data)
  const source = await everything(
    createClient({ backend: await testBackend((await testNode({ data })).url) }),
  )

  expect([source.flat().length, await everything(development), await everything(client)]).toEqual([
    16,
    source,
    source,
  ])
  expect([stderr, stdout.includes(Buffer.from(alice.publicKey).toString('hex'))]).toEqual([
    expect.stringContaining('6 development keys were left out'),
    false,
  ])
  const { memberId } = await client.join()
  expect([memberId, await client.roles()]).toMatchObject([
    3n,
    { council: null, curators: { 4: owner.address } },
  ])
  const [video] = await collect(client.list('Playlist'))
  expect(
    await codeOf(
      client
        .batch({ persona: member(memberId) })
        .update(video, { title: 'mine' })
        .submit(),
    ),
  ).toBe('EntityAccessDenied')
})

test('content that the runtime could not hold is refused', async () => {
  const [large, old] = [await testNode(), await testNode({ rules: 'joystream' })]
  const client = await deployed(
    defineModel({ Page: { properties: { lines: t.vec(t.text(5000), 60) } } }),
    await testBackend(large.url),
  )
  await client
    .batch()
    .create('Page', { lines: Array(53).fill('x'.repeat(5000)) })
    .submit()
  const refusal = async (...source) =>
    (await cdir(['chain-spec', '--dev', '--with-content', ...source])).stderr
  expect(await refusal('--url', large.url)).toMatch(/entity 0 take 265,\d+ bytes/)
  expect(await refusal('--url', old.url)).toContain('has joystream rules')
  expect(await refusal('--data', tempFolder())).toContain('holds no chain')
})

test.each([
  [[], 'a chain needs a key that makes its blocks'],
  [[...OWN, '--council', '//Alice'], '--council: anyone can sign for a development key'],
  [[...OWN, '--council', alice.address], '--council: anyone can sign for a development key'],
  [[...OWN, '--collator', collator.address], 'names an account twice'],
  [['--dev', '--fund', `${owner.address}=0.0001`], 'needs at least 0.001 DIR'],
  [['--dev', '--fund', `${owner.address}=1e9`], '--fund takes ADDRESS=AMOUNT'],
  [['--dev', '--sudo', 'my secret phrase'], '--sudo takes an address'],
  [['--dev', '--data', 'somewhere'], 'need --with-content'],
])('%j is refused', async (flags, message) => {
  expect(await cdir(['chain-spec', ...flags])).toMatchObject({
    code: expect.toBeOneOf([1, 2]),
    stdout: '',
    stderr: expect.stringContaining(message),
  })
})
