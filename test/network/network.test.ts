import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { createClient, defineModel, lead, member, t } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { importContent } from 'content-directory-sdk/import'
import { devSigner } from 'content-directory-sdk/local'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { startNetwork } from '../../scripts/local-network.js'
import { toAccountId } from '../../src/codec/address.js'
import { COLLATOR_STORAGE } from '../../src/codec/host/collators.js'
import { storageKey } from '../../src/codec/storage-keys.js'
import { bundledVersion } from '../../src/wasm/runtime-code.js'
import { runtime } from '../runtime/wasm-chain.js'
import { cdir } from '../support/cli.js'
import { alice, bob, watched } from '../support/clients.js'
import { tempFolder } from '../support/nodes.js'
import { outsider } from '../support/outsider.js'
import { storageUnder } from '../support/site.js'
import { firstRuntimeSpec } from '../support/specs.js'

// One network lives through all of these in turn. It starts with the first runtime, and its rows have no unique value,
// so nothing but the client keeps them from being written twice.

const model = defineModel({ Line: { properties: { text: t.text(40) }, permissions: { anyMember: true } } })
const folder = mkdtempSync(join(tmpdir(), 'cdir-spec-'))
const written = []
let network, client, url

beforeAll(async () => {
  const spec = join(folder, 'chain.json')
  writeFileSync(spec, JSON.stringify(await firstRuntimeSpec(['//Alice', '//Bob'])))
  network = await startNetwork({ spec })
  const urls = network.collators.map((collator) => collator.url)
  url = urls[0]
  client = createClient({
    backend: await connect(urls),
    model,
    signer: alice,
    persona: lead(),
    timeout: 400_000,
  })
  await client.deploy()
})

afterAll(async () => {
  await client?.backend.close()
  await network?.stop()
  rmSync(folder, { recursive: true })
})

/** By the node's plain RPC and polkadot.js's types, which owe nothing to the SDK. */
async function expectEachLineOnce() {
  const { registry, query } = outsider()
  const entityType = registry.createLookupType(query.contentDirectory.entityById.meta.type.asMap.value)
  for (const { rpc } of network.collators) {
    const texts = async () =>
      [...(await storageUnder(rpc, storageKey(runtime.rules.wire.storage.EntityById, []))).values()]
        .map((value) => registry.createType(entityType, value).toHuman().values[0].Single.Text)
        .sort()
    await expect.poll(texts, { timeout: 60_000, interval: 3000 }).toEqual(written.toSorted())
  }
}

/** Imports in several waves, and starts `upset` when the first is final. */
async function importThrough(name, upset, waves = 3) {
  const texts = Array.from({ length: waves * 200 }, (_, n) => `${name} ${n}`)
  let upsetting
  const onProgress = ({ phase, done }) => phase === 'writing' && done > 0 && (upsetting ??= upset())
  await importContent(
    client.with({ signer: bob, persona: member(1) }),
    { className: 'Line', rows: texts.map((text) => ({ text })) },
    { journal: tempFolder(), concurrency: 4, batchSize: 100, onProgress },
  )
  written.push(...texts)
  await upsetting
  await expectEachLineOnce()
}

async function authorities() {
  const item = COLLATOR_STORAGE.AuraAuthorities
  return item.value
    .decode(await network.collators[0].rpc('state_getStorage', storageKey(item, [])))
    .toSorted()
}

/** Both nodes make blocks from now on. */
async function expectBothToAuthor() {
  const starts = network.collators.map(({ log }) => log.length)
  const hasAuthored = () => network.collators.map(({ log }, index) => log.includes('PoV size', starts[index]))
  await expect.poll(hasAuthored, { timeout: 90_000 }).toEqual([true, true])
}

test('an import outlasts an upgrade, and blocks go on with the same collators', async () => {
  const before = await authorities()
  await importThrough('upgrade', async () => {
    const { stdout, stderr } = await cdir(['upgrade', '--url', url])
    expect(stderr).toContain('ran its migrations and one block')
    expect(stdout).toContain(`Upgraded the runtime from 26122400 to ${bundledVersion().specVersion}`)
  })
  expect([await authorities(), before.length]).toEqual([before, 2])
  await expectBothToAuthor()
})

test('an import outlasts the collator that it uses being killed', async () => {
  const [first] = network.collators
  await importThrough(
    'kill',
    async () => {
      await first.kill()
      await sleep(10_000)
      first.log = ''
      await first.start()
    },
    2,
  )
})

test('while a validator is frozen, an import and single writes go on, each with one signature', async () => {
  const signer = watched(await devSigner('//Charlie'))
  const writer = client.with({ signer, persona: member(2) })
  const texts = Array.from({ length: 70 }, (_, n) => `single ${n}`)
  await importThrough(
    'stall',
    async () => {
      const writes = []
      network.validators[1].signal('SIGSTOP')
      for (const text of texts) {
        writes.push(writer.batch().create('Line', { text }).submit())
        await sleep(1000)
      }
      network.validators[1].signal('SIGCONT')
      await Promise.all(writes)
      written.push(...texts)
    },
    2,
  )
  expect(signer.count).toBe(texts.length)
})

test('an import outlasts a collator being replaced', async () => {
  let key
  await importThrough('replace', async () => {
    const made = await cdir([
      'set-session-key',
      '--url',
      network.collators[1].url,
      '--signer',
      '//Dave',
      '--json',
    ])
    key = JSON.parse(made.stdout).key
    const dave = await devSigner('//Dave')
    await Promise.all([client.council.addCollator(dave.address), client.council.removeCollator(bob.address)])
  })
  await expect.poll(authorities, { timeout: 120_000 }).toEqual([toAccountId(alice.address), key].toSorted())
  await expectBothToAuthor()
})

test('the directory is sound, and a collator that started with this runtime has logged no error about it', async () => {
  expect(await cdir(['verify', '--url', url])).toMatchObject({ code: 0 })
  expect(network.collators[0].log).not.toMatch(/AuthorityDiscoveryApi|default protocol ID|panicked|runtime::/)
})
