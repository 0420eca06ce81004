import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createKeyMulti, encodeAddress, sortAddresses } from '@polkadot/util-crypto'
import { member } from 'content-directory-sdk'
import { devSigner } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { toAccountId } from '../../src/codec/address.js'
import { fromHex } from '../../src/codec/bytes.js'
import { COLLATOR_STORAGE } from '../../src/codec/host/collators.js'
import { storageKey } from '../../src/codec/storage-keys.js'
import { bundledVersion } from '../../src/wasm/runtime-code.js'
import { cdir } from '../support/cli.js'
import { alice, bob, failure } from '../support/clients.js'
import { tempFolder, testBackend } from '../support/nodes.js'
import { outsider } from '../support/outsider.js'
import { newKey, peopleContract } from '../support/people-contract.js'
import { answersOf, publishSite, storageUnder } from '../support/site.js'
import { FIRST_RUNTIME, firstRuntimeSpec, specOf, withNextVersion } from '../support/specs.js'
import { urlOf, wasmNode } from '../support/wasm-node.js'
import { DIRECTORY_PREFIX, wasm } from './wasm-chain.js'

const NEWEST = bundledVersion().specVersion
const listed = async (node, name) => {
  const item = COLLATOR_STORAGE[name]
  return item.value.decode(await node.rpc('state_getStorage', storageKey(item, [])))
}
const fileOf = (bytes) => {
  const path = join(tempFolder(), 'runtime.wasm')
  writeFileSync(path, bytes)
  return path
}

test("a chain that the first runtime started is upgraded, and then gives the same answers", async () => {
  const node = await wasmNode(await firstRuntimeSpec(['//Alice', '//Bob']))
  const [url, backend] = [await urlOf(node), await testBackend(node)]
  const owner = await publishSite(backend)
  const [answers, storage] = [await answersOf(backend), await storageUnder(node.rpc, DIRECTORY_PREFIX)]
  expect(await failure(owner.council.removeCollator(bob.address))).toMatchObject({
    code: 'UnsupportedCall',
    message: expect.stringContaining('run `cdir upgrade`'),
  })
  for (const attempt of [() => owner.members.suspend(1), () => owner.takeDown('Author', 0, { reason: 'spam' })])
    expect((await failure(attempt())).message).toContain('run `cdir upgrade`')
  expect(await owner.members.get(bob.address)).toMatchObject({ id: 1n, suspended: false })
  expect((await cdir(['set-session-key', '--url', url])).stderr).toContain('run `cdir upgrade`')

  const height = await node.heightOf()
  const rehearsal = await cdir(['upgrade', '--url', url, '--dry-run'])
  expect(rehearsal.stdout).toBe(`It would upgrade the runtime from 26122400 to ${NEWEST}; nothing was written\n`)
  expect(rehearsal.stderr).toContain('update them first')
  expect((await cdir(['upgrade', '--url', url, '--signer', '//Bob'])).stderr).toContain('not the sudo key')
  expect(await node.heightOf()).toBe(height)

  expect((await cdir(['upgrade', '--url', url])).stdout).toBe(`Upgraded the runtime from 26122400 to ${NEWEST}\n`)
  expect(await answersOf(backend)).toEqual(answers)
  expect(await storageUnder(node.rpc, DIRECTORY_PREFIX)).toEqual(storage)
  expect(await cdir(['verify', '--url', url])).toMatchObject({ code: 0, stdout: expect.stringContaining('all sound') })
  const collators = [bob, alice].map(({ address }) => toAccountId(address))
  expect([await listed(node, 'AuraAuthorities'), await listed(node, 'Invulnerables')]).toEqual([collators, collators])
  expect((await cdir(['upgrade', '--url', url])).stdout).toBe(`The chain has runtime ${NEWEST} already\n`)
  expect((await cdir(['upgrade', '--url', url, '--wasm', FIRST_RUNTIME])).stderr).toContain('is newer than this one')

  // The client that was connected all along goes on, and has the new calls.
  const writer = owner.with({ signer: bob, persona: member(1) })
  expect((await writer.batch().create('Author', { handle: 'later' }).submit()).created).toEqual([7n])
  expect((await failure(writer.council.removeCollator(bob.address))).code).toBe('CouncilAuthFailed')
  expect((await cdir(['council', 'add-collator', '//Eve', '--url', url])).stderr).toContain('cdir set-session-key')
  expect(await cdir(['council', 'remove-collator', '//Bob', '--url', url])).toMatchObject({ code: 0 })
  expect((await failure(owner.council.removeCollator(alice.address))).code).toBe('TooFewEligibleCollators')
  await node.newBlock({ count: 10 })
  expect(await listed(node, 'AuraAuthorities')).toEqual(collators.slice(1))
})

async function upgraded(fill = async () => {}) {
  const node = await wasmNode(await firstRuntimeSpec())
  const [url, backend] = [await urlOf(node), await testBackend(node)]
  const filled = await fill(backend)
  expect((await cdir(['upgrade', '--url', url])).code).toBe(0)
  return { url, backend, filled }
}

describe('an upgraded chain of the first runtime', () => {
  peopleContract(async () => (await upgraded()).backend)

  test('sponsors, moves and takes down the members and content that it had', async () => {
    const { url, backend, filled: owner } = await upgraded(publishSite)
    const next = await newKey()
    await owner.members.setAllowance(3, backend.token.parse('0.5'))
    await owner.with({ signer: await devSigner('//Newcomer') }).changeKey(next)
    await owner.with({ signer: next, persona: member(3) }).batch().create('Author', { handle: 'moved' }).submit()
    await owner.lead.setClassLimits('Author', { defaultBudget: 2 })
    expect(await owner.budget('Author', { controller: member(3) })).toMatchObject({ limit: 2n, remaining: 0n })
    expect((await owner.lead.takeDownMember(1, { reason: 'spam' })).removed).toHaveLength(3)
    expect((await cdir(['verify', '--url', url])).stdout).toContain('all sound')
  })
})

test('a runtime whose migration fails on the state is not sent, and neither is a file that is no runtime', async () => {
  const spec = await firstRuntimeSpec()
  spec.genesis.raw.top[storageKey(COLLATOR_STORAGE.AuraAuthorities, [])] = '0x00'
  const node = await wasmNode(spec)
  const url = await urlOf(node)
  const refusal = await cdir(['upgrade', '--url', url])
  expect([refusal.code, refusal.stderr]).toEqual([1, expect.stringContaining('fails on this chain, so nothing was sent')])
  for (const bytes of ['not Wasm', fromHex('0x0061736d01000000')])
    expect((await cdir(['upgrade', '--url', url, '--wasm', fileOf(bytes)])).stderr).toContain('it is not a runtime')
  expect(await node.heightOf()).toBe(0)
})

test('a multisig holds every power, and approves what --call-data prints', async () => {
  const signers = [alice, bob, await devSigner('//Charlie')]
  const multisig = encodeAddress(createKeyMulti(signers.map(({ address }) => address), 2))
  const powers = ['--sudo', '--council', '--lead'].flatMap((flag) => [flag, multisig])
  const node = await wasmNode(await specOf('--dev', '--raw', ...powers))
  const [url, { tx, send, registry }] = [await urlOf(node), outsider(node.rpc)]
  async function approve(...command) {
    const height = await node.heightOf()
    const { stdout, stderr } = await cdir([...command, '--url', url, '--call-data'])
    expect(stdout, stderr).toMatch(/^0x/)
    const call = registry.createType('Call', stdout.trim())
    expect([stderr, await node.heightOf()]).toEqual([expect.stringContaining(call.hash.toHex()), height])
    const others = (signer) => sortAddresses(signers.filter((each) => each !== signer).map(({ address }) => address))
    const weight = { refTime: 500_000_000_000, proofSize: 3_000_000 }
    await send(alice, tx.multisig.approveAsMulti(2, others(alice), null, call.hash, weight))
    await send(bob, tx.multisig.asMulti(2, others(bob), { height: height + 1, index: 0 }, call, weight))
  }

  await approve('council', 'set-limits', '--classes', '7')
  await approve('lead', 'create-class', 'Note', '--any-member', 'true')
  await approve('lead', 'add-schema', 'Note', '--properties', '{"text":{"type":"text","maxBytes":9}}')
  await approve('create', 'Note', 'text=hello', '--as', 'lead')
  await approve('lead', 'hire-curator', '//Charlie')
  await approve('join')
  await approve('upgrade', '--wasm', fileOf(withNextVersion(wasm)))

  expect((await cdir(['list', 'Note', '--url', url])).stdout).toContain('hello')
  const { members, curators } = JSON.parse((await cdir(['roles', '--json', '--url', url])).stdout)
  expect([members[3], curators[5]]).toEqual([multisig, signers[2].address])
  expect((await node.rpc('state_getRuntimeVersion')).specVersion).toBe(NEWEST + 1)
  const refused = [['deploy', 'model.ts'], ['import', 'a.csv'], ['roles', '--dev'], ['remove', '0', '--cascade'], ['remove', '0']]
  for (const command of refused)
    expect(await cdir([...command, '--url', url, '--call-data'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--call-data'),
    })
})
