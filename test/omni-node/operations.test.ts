import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createClient, member } from 'content-directory-sdk'
import { expect, test } from 'vitest'
import { u128 } from '../../src/codec/scale/index.js'
import { storageKey } from '../../src/codec/storage-keys.js'
import { DIRECTORY_PREFIX } from '../runtime/wasm-chain.js'
import { cdir } from '../support/cli.js'
import { alice, bob } from '../support/clients.js'
import { tempFolder, testBackend } from '../support/nodes.js'
import { outsider } from '../support/outsider.js'
import { answersOf, balancesOf, model, publishSite, storageUnder } from '../support/site.js'
import { firstRuntimeSpec } from '../support/specs.js'
import { realNode } from './real-node.js'

test('a chain of the first runtime is upgraded and backed up, and the backup starts an equal one', async () => {
  const [spec, backup] = ['chain.json', 'site.backup'].map((name) => join(tempFolder(), name))
  writeFileSync(spec, JSON.stringify(await firstRuntimeSpec()))
  const node = await realNode({ spec })
  const backend = await testBackend(node.url)
  await publishSite(backend)
  const answers = await answersOf(backend)
  expect(await cdir(['upgrade', '--url', node.url])).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('ran its migrations and one block'),
  })
  expect(await answersOf(backend)).toEqual(answers)
  expect((await cdir(['verify', '--url', node.url])).code).toBe(0)

  expect((await cdir(['backup', '--url', node.url, '--out', backup])).code).toBe(0)
  const copy = await realNode({ specFlags: ['--dev', '--backup', backup] })
  const copied = await testBackend(copy.url)
  expect(await answersOf(copied)).toEqual(answers)
  expect(await storageUnder(copy.rpc, DIRECTORY_PREFIX)).toEqual(
    await storageUnder(node.rpc, DIRECTORY_PREFIX),
  )
  expect(await balancesOf(copy)).toEqual(await balancesOf(node))
  const writer = createClient({ backend: copied, model, signer: bob, persona: member(1) })
  expect((await writer.batch().create('Author', { handle: 'later' }).submit()).created).toEqual([7n])
})

test('a full block raises the price of weight, and empty ones bring it back to 1 and no lower', async () => {
  const { rpc } = await realNode()
  const { tx, send } = outsider(rpc)
  const key = storageKey({ prefix: 'TransactionPayment', name: 'NextFeeMultiplier', keys: [] }, [])
  const heavy = tx.sudo.sudoUncheckedWeight(tx.system.remark('0x'), {
    refTime: 1_400_000_000_000,
    proofSize: 0,
  })
  // Only ordinary calls count, and this one declares what it is told to.
  await send(alice, heavy)
  const heightNow = async () => Number((await rpc('chain_getHeader')).number)
  const last = (await heightNow()) + 5
  await expect.poll(heightNow, { timeout: 30_000 }).toBeGreaterThanOrEqual(last)

  const multipliers = []
  for (let number = 1; number <= last; number++)
    multipliers.push(u128.decode(await rpc('state_getStorage', key, await rpc('chain_getBlockHash', number))))
  const one = 10n ** 18n
  expect([
    multipliers.some((each) => each > one),
    multipliers.some((each) => each < one),
    multipliers.at(-1),
  ]).toEqual([true, false, one])
})
