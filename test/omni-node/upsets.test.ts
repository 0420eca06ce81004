import { ApiPromise, WsProvider } from '@polkadot/api'
import { createClient, defineModel, member, t } from 'content-directory-sdk'
import { toHex } from 'content-directory-sdk/codec'
import { importContent } from 'content-directory-sdk/import'
import { devSigner } from 'content-directory-sdk/local'
import { expect, onTestFinished, test } from 'vitest'
import { wasm } from '../runtime/wasm-chain.js'
import { alice, deployed, failure, valuesOf } from '../support/clients.js'
import { expectKilledImportToEndWhole } from '../support/killed-import.js'
import { expectEqualToChain, testMirror } from '../support/mirrors.js'
import { tempFolder, testBackend } from '../support/nodes.js'
import { withNextVersion } from '../support/specs.js'
import { realNode, USUAL_FLAGS } from './real-node.js'

const model = defineModel({ Line: { properties: { text: t.text(40) }, permissions: { anyMember: true } } })
const texts = Array.from({ length: 6000 }, (_, n) => `line ${n}`)

async function plainApi(url) {
  const api = await ApiPromise.create({ provider: new WsProvider(url), noInitWarn: true })
  onTestFinished(() => api.disconnect())
  return api
}

const finalized = (call, signer) =>
  new Promise((resolve, reject) =>
    call.signAndSend(signer, (result) => result.isFinalized && resolve(result)).catch(reject),
  )

/** Imports rows that have no unique value, with a mirror following, and does `upset` once a tenth of them are in. */
async function expectImportToOutlast(node, upset) {
  const backend = await testBackend(node.url)
  const client = (await deployed(model, backend)).with({
    signer: await devSigner('//Bob'),
    persona: member(1),
  })
  const mirrored = createClient({ backend, mirror: await testMirror(backend), timeout: 120_000 })
  let [upsetting, doneMeanwhile, written] = [undefined, undefined, 0]
  const onProgress = ({ phase, done }) => {
    if (phase !== 'writing' || done < texts.length / 10) return
    upsetting ??= upset().then(() => (doneMeanwhile = written))
    written = done
  }
  await importContent(
    client,
    { className: 'Line', rows: texts.map((text) => ({ text })) },
    { journal: tempFolder(), concurrency: 3, batchSize: 100, onProgress },
  )
  await upsetting

  expect(doneMeanwhile).toBeLessThan(texts.length)
  expect((await valuesOf(client, 'Line', 'text')).sort()).toEqual(texts.toSorted())
  await expectEqualToChain(mirrored)
}

test('an import that is killed again and again ends whole', async () => {
  const { url } = await realNode()
  await expectKilledImportToEndWhole(['--url', url], () => testBackend(url), {
    seed: 5,
    rows: 6000,
    kills: 6,
  })
})

test('an import and a mirror outlast the node being killed and started again', async () => {
  const node = await realNode()
  await expectImportToOutlast(node, () => node.restart())
})

test('an import and a mirror outlast an upgrade of the runtime', async () => {
  const node = await realNode()
  const api = await plainApi(node.url)
  const version = api.runtimeVersion.specVersion.toNumber()
  const code = toHex(withNextVersion(wasm))

  await expectImportToOutlast(node, async () => {
    await finalized(api.tx.sudo.sudo(api.tx.system.setCode(code)), alice)
    await expect
      .poll(async () => (await node.rpc('state_getRuntimeVersion')).specVersion, { timeout: 60_000 })
      .toBe(version + 1)
  })
})

test("bytes that the pool has just refused are not taken for another client's", async () => {
  const { url } = await realNode({ nodeFlags: USUAL_FLAGS.with(1, '3000').with(3, '0') })
  const [api, signer] = [await plainApi(url), await devSigner('//Poor', { type: 'ed25519' })]
  const admin = await deployed(model, await testBackend(url))
  await admin.setUpRoles({ members: [signer.address] })
  const client = admin.with({ signer, persona: (await admin.personae(signer.address))[0] })
  const setBalance = (amount) =>
    finalized(api.tx.sudo.sudo(api.tx.balances.forceSetBalance(signer.address, amount)), alice)
  const batch = client.batch().create('Line', { text: 'once' })
  // The funds go between the check and the offer.
  const refusal = await failure(batch.submit({ beforeSend: () => setBalance(10n ** 9n) }))
  expect(refusal).toMatchObject({ code: 'Rejected', message: expect.stringContaining('Inability to pay') })
  await setBalance(10n ** 13n)
  await batch.submit()
  expect(await valuesOf(client, 'Line', 'text')).toEqual(['once'])
})

test('where blocks are made on demand and never final, the error says so, and inBlock works', async () => {
  const { url } = await realNode({ nodeFlags: ['--instant-seal'] })
  const client = createClient({ backend: await testBackend(url), signer: alice })
  expect((await failure(client.lead.createGroup(undefined, { timeout: 8000 }))).message).toMatch(
    /has never finalized a block.*waitFor: 'inBlock'/,
  )
  expect((await client.lead.createGroup(undefined, { waitFor: 'inBlock' })).groupId).toBe(1n)
})
