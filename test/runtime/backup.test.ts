import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createClient, member } from 'content-directory-sdk'
import { devSigner } from 'content-directory-sdk/local'
import { createNode } from 'content-directory-sdk/node'
import { expect, test } from 'vitest'
import { openBackup } from '../../src/backup/backup-file.js'
import { restore } from '../../src/backup/restore.js'
import { toHex } from '../../src/codec/bytes.js'
import { storageKey } from '../../src/codec/storage-keys.js'
import { cdir } from '../support/cli.js'
import { alice, bob, codeOf, collect, dave, deployed, failure, watched } from '../support/clients.js'
import { root } from '../support/compile.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'
import { create, forum, newKey } from '../support/people-contract.js'
import { fixture } from '../support/recordings.js'
import { answersOf, balancesOf, publishSite, storageUnder } from '../support/site.js'
import { firstRuntimeSpec, specOf } from '../support/specs.js'
import { urlOf, wasmNode } from '../support/wasm-node.js'
import { DIRECTORY_PREFIX, runtime } from './wasm-chain.js'

const FIXTURE = fixture('formats/backup-1/site.backup')
const newPath = (name = 'site.backup') => join(tempFolder(), name)

async function liveSite(spec) {
  const node = await wasmNode(spec ?? (await specOf('--dev', '--raw')))
  const backend = await testBackend(node)
  await publishSite(backend)
  return { node, backend, url: await urlOf(node) }
}

async function answersIn(data) {
  const node = await createNode({ data })
  return answersOf(await testBackend(node.provider())).finally(() => node.close())
}

test.each([
  ['this runtime', () => undefined],
  ['the first runtime', firstRuntimeSpec],
])('a backup of a chain of %s starts another with equal entities, roles and balances', async (_, spec) => {
  const { node, backend, url } = await liveSite(await spec())
  const out = newPath()
  expect((await cdir(['backup', '--url', url, '--out', out])).stdout).toMatch(
    /^Backed up block \d+: 2 classes, 7 entities, 4 members and 4 curators, with 8 balances\n$/,
  )
  const copy = await wasmNode(await specOf('--dev', '--backup', out))
  const copied = await testBackend(copy)
  expect(await answersOf(copied)).toEqual(await answersOf(backend))
  expect(await storageUnder(copy.rpc, DIRECTORY_PREFIX)).toEqual(await storageUnder(node.rpc, DIRECTORY_PREFIX))
  expect(await balancesOf(copy)).toEqual(await balancesOf(node))

  // The dismissed curator's id is not given out again.
  const owner = createClient({ backend: copied, signer: await devSigner('//Alice') })
  expect((await owner.lead.hireCurator(bob.address)).curatorId).toBe(5n)
})

test('a backup goes into a data folder, out again, and on to a chain', async () => {
  const expected = await answersOf((await liveSite()).backend)
  const [data, again] = [newPath('data'), newPath()]
  expect(await cdir(['restore', FIXTURE, '--data', data])).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('8 balances stayed behind'),
  })
  expect(await answersIn(data)).toEqual(expected)
  expect((await cdir(['verify', '--data', data])).code).toBe(0)
  expect((await cdir(['create', 'Author', 'handle=new', '--data', data, '--dry-run'])).stdout).toContain('Author 7')
  expect((await cdir(['restore', FIXTURE, '--data', data])).stderr).toContain('is not empty')

  await cdir(['backup', '--data', data, '--out', again])
  for (const file of [FIXTURE, again])
    expect(await answersOf(await testBackend(await wasmNode(await specOf('--dev', '--backup', file))))).toEqual(expected)
})

test('a data folder under joystream rules is restored under them, and starts no real chain', async () => {
  const [data, copy, out] = [newPath('data'), newPath('copy'), newPath()]
  await cdir(['deploy', `${root}examples/catalogue/model.ts`, '--rules', 'joystream', '--data', data])
  await cdir(['import', `${root}examples/catalogue`, '--signer', '//Bob', '--data', data])
  await cdir(['backup', '--data', data, '--out', out])
  await cdir(['restore', out, '--data', copy])
  for (const command of [['list', 'Video'], ['list', 'Channel'], ['classes'], ['roles']]) {
    const [before, after] = [await cdir([...command, '--json', '--data', data]), await cdir([...command, '--json', '--data', copy])]
    expect([after, before.stdout.length > 100]).toEqual([before, true])
  }
  expect((await cdir(['chain-spec', '--dev', '--backup', out])).stderr).toContain('has joystream rules')
})

test('without --dev, development keys keep neither roles nor balances, and a collator must be named', async () => {
  expect((await cdir(['chain-spec', '--backup', FIXTURE])).stderr).toContain('--collator')
  const { address } = await devSigner('//Newcomer')
  const { stdout, stderr } = await cdir(['chain-spec', '--backup', FIXTURE, '--collator', address])
  expect(stderr).toContain('the roles and balances of 6 development keys were left out')
  const node = await wasmNode(JSON.parse(stdout))
  const client = createClient({ backend: await testBackend(node) })
  expect([await client.roles(), await client.personae(address), (await balancesOf(node)).length]).toEqual([
    { lead: null, council: null, members: { 3: address }, curators: {} },
    [member(3)],
    2,
  ])
})

test('--with-content says what it leaves out', async () => {
  const url = await urlOf(await wasmNode(await specOf('--dev', '--raw')))
  expect((await cdir(['chain-spec', '--dev', '--with-content', '--url', url])).stderr).toMatch(
    /leaves out the balances of 6 accounts, the sudo key, the collators.*--backup/,
  )
})

test('a file that is cut short or changed anywhere is refused', async () => {
  const [bytes, path] = [readFileSync(FIXTURE), newPath()]
  const refusalOf = (damaged) => (writeFileSync(path, damaged), failure(openBackup(path)))
  const lineEnds = [...bytes.keys()].filter((at) => bytes[at - 1] === 0x0a)
  for (const at of [...lineEnds, ...[...bytes.keys()].filter((each) => each % 37 === 0), bytes.length - 1]) {
    expect((await refusalOf(bytes.subarray(0, at))).code).toBe('Damaged')
    expect((await refusalOf(bytes.with(at, bytes[at] ^ 1))).code).toMatch(/Damaged|WrongFormat|UnknownVersion/)
  }
  expect((await refusalOf(Buffer.concat([bytes, Buffer.from('\n')]))).code).toBe('Damaged')
  expect((await refusalOf(String(bytes).replace('"version":1', '"version":2'))).message).toContain('upgrade')
  expect((await refusalOf('name,age\n')).code).toBe('WrongFormat')

  writeFileSync(path, bytes.subarray(0, -100))
  const [data, out] = [newPath('data'), newPath('chain.json')]
  for (const command of [['restore', path, '--data', data], ['chain-spec', '--dev', '--backup', path, '--out', out]])
    expect(await cdir(command)).toMatchObject({ code: 4, stderr: expect.stringContaining('cut short') })
  expect([existsSync(data), existsSync(out)]).toEqual([false, false])
})

test('a restore that fails leaves no chain, and one that was killed can be run again', async () => {
  const [path, data] = [newPath(), newPath('data')]
  writeFileSync(path, readFileSync(FIXTURE))
  const snapshot = await openBackup(path)
  writeFileSync(path, String(readFileSync(FIXTURE)).replace('["Members","3"', '["Members","4"'))
  expect((await failure(restore(snapshot, data))).message).toContain('changed while it was being read')
  expect(readdirSync(data)).toEqual([])

  mkdirSync(join(data, 'restoring', 'db'), { recursive: true })
  expect((await cdir(['restore', FIXTURE, '--data', data])).code).toBe(0)
  expect(readdirSync(data)).toEqual(['chain'])
})

test('a node that prunes the block meanwhile is named as the cause, and the earlier backup stays', async () => {
  const node = await wasmNode(await specOf('--dev', '--backup', FIXTURE))
  const out = newPath()
  let pages = 0
  node.answer('state_getKeysPaged', (list, ...params) => {
    if (++pages < 3) return list(...params)
    throw Object.assign(new Error('State already discarded'), { code: 4003 })
  })
  writeFileSync(out, 'earlier')
  const { code, stderr } = await cdir(['backup', '--url', await urlOf(node), '--out', out])
  expect([code, stderr]).toEqual([3, expect.stringMatching(/pruned the state of block 0.*--state-pruning/)])
  expect([readdirSync(join(out, '..')), readFileSync(out, 'utf8')]).toEqual([['site.backup'], 'earlier'])
})

test('verify notices the loss of any record that others depend on, and any wrong count', async () => {
  const spec = await specOf('--dev', '--backup', FIXTURE)
  const [storage, items] = [spec.genesis.raw.top, runtime.rules.wire.storage]
  const verdictWith = async (key, value) => {
    const top = { ...storage, [key]: value && toHex(value) }
    if (!value) delete top[key]
    return cdir(['verify', '--url', await urlOf(await wasmNode({ ...spec, genesis: { raw: { top } } }))])
  }
  expect((await verdictWith('0x00')).code).toBe(0)
  const names = ['ClassById', 'EntityById', 'CuratorGroupById', 'UniquePropertyValueHashes', 'NextEntityId']
  for (const name of [...names, 'EntityCreationVouchers', 'CuratorGroupCount', 'ClassIdByName', 'EntitiesByClass']) {
    const key = Object.keys(storage).find((each) => each.startsWith(storageKey(items[name], [])))
    expect([name, (await verdictWith(key)).code]).toEqual([name, 4])
  }
  const key = storageKey(items.EntityById, [0n])
  const entity = items.EntityById.value.decode(storage[key])
  for (const counter of [{ total: 3, same_owner: 2 }, { total: 2, same_owner: 1 }]) {
    const changed = items.EntityById.value.encode({ ...entity, reference_counter: counter })
    expect((await verdictWith(key, changed)).stdout).toBe('entity 0 does not have the references that it counts\n')
  }
})

test('inviters, allowances, suspensions, joining and a take-down that is under way are restored', async () => {
  const node = await wasmNode(await specOf('--dev', '--raw'))
  const owner = await deployed(forum, await testBackend(node))
  const [server, signer] = [owner.with({ signer: dave }), await newKey()]
  await Promise.all([owner.lead.setInviter(dave.address, true), owner.lead.setJoining('invited'), owner.members.suspend(1)])
  const author = owner.with({ signer, persona: member((await server.members.invite(signer.address, { allowance: 10n ** 12n })).memberId) })
  const topic = await create(author, 'Topic', { title: 'spam' })
  await create(author, 'Reply', { text: 'a', topic })
  await owner.council.setLimits({ operationsPerBatch: 1 })
  const failing = watched(alice, (count) => count === 2 && Promise.reject(new Error('cancelled')))
  await failure(owner.with({ signer: failing }).takeDown('Topic', topic, { reason: 'spam' }))
  const [out, data] = [newPath(), join(tempFolder(), 'copy')]
  expect((await cdir(['backup', '--url', await urlOf(node), '--out', out])).code).toBe(0)
  expect((await cdir(['restore', out, '--data', data])).code).toBe(0)

  const standings = async (client) => (await collect(client.members.list())).map(({ allowance, ...rest }) => [rest, allowance?.sponsor, allowance?.left])
  for (const target of [await wasmNode(await specOf('--dev', '--backup', out)), (await testNode({ data })).url]) {
    const copy = owner.with({ backend: await testBackend(target) })
    expect(await standings(copy)).toEqual(await standings(owner))
    expect(await codeOf(copy.with({ signer: dave }).join())).toBe('JoiningClosed')
    await copy.with({ signer: dave }).members.suspend(3)
    expect((await copy.takeDown('Topic', topic, { reason: 'spam' })).removed).toHaveLength(2)
  }
})
