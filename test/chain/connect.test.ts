import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { ApiPromise, WsProvider } from '@polkadot/api'
import polkadot from '@polkadot/types-support/metadata/v14/polkadot-hex'
import { connect } from 'content-directory-sdk/chain'
import { createNode } from 'content-directory-sdk/node'
import { typesBundle } from 'content-directory-sdk/types'
import { expect, onTestFinished, test } from 'vitest'
import { codeOf, deployed, failure, RULES, valuesOf } from '../support/clients.js'
import { root } from '../support/compile.js'
import { people } from '../support/models.js'
import { testBackend, testNode } from '../support/nodes.js'
import { faultProxy } from '../support/proxy.js'

const runScript = (source) =>
  promisify(execFile)(process.execPath, ['--input-type=module', '-e', source], { cwd: root, timeout: 60_000 })

test.each(RULES)("wraps the user's own ApiPromise under %s rules, and leaves it open", async (rules) => {
  const node = await testNode({ rules })
  const api = await ApiPromise.create({ provider: new WsProvider(node.url), typesBundle })
  onTestFinished(() => api.disconnect())
  const client = await deployed(people, await connect(api))
  const batch = client.batch().create('Place', { name: 'Oslo' })
  expect(await batch.estimateFee()).toBe(0n)
  await batch.submit()
  await client.backend.close()
  expect(await codeOf(client.classes())).toBe('Closed')
  expect((await api.query.contentDirectory.entityById.keys()).length).toBe(1)
})

test('the in-process provider serves this SDK and polkadot.js', async () => {
  const node = await createNode()
  onTestFinished(() => node.close())
  const client = await deployed(people, await testBackend(node.provider()))
  await client.batch().create('Place', { name: 'Oslo' }).submit()
  const api = await ApiPromise.create({ provider: node.provider() })
  onTestFinished(() => api.disconnect())
  expect([
    await valuesOf(client, 'Place', 'name'),
    (await api.query.contentDirectory.nextEntityId()).toNumber(),
  ]).toEqual([['Oslo'], 1])
})

test('a chain with no content directory is said to have none', async () => {
  const proxy = await faultProxy((await testNode()).url)
  proxy.onReply = (reply, { method }) =>
    method === 'state_getMetadata' ? { ...reply, result: polkadot } : reply
  expect(await failure(connect(proxy.url))).toMatchObject({
    code: 'UnsupportedChain',
    message: expect.stringContaining('has no content directory'),
  })
})

test('a dead endpoint rejects at once without repeating its path, and the process exits unaided', async () => {
  const node = await testNode()
  await node.close()
  const { stdout, stderr } = await runScript(`
    import { connect } from 'content-directory-sdk/chain'
    await connect('${node.url}/secret-key', { timeout: 600_000 }).catch(({ code, message }) => console.log(code, message))`)
  expect({ stdout, stderr }).toEqual({
    stdout: `Unreachable cannot reach ${node.url}: connect ECONNREFUSED ${new URL(node.url).host}\n`,
    stderr: '',
  })
  expect(await codeOf(connect('ftp://127.0.0.1'))).toBe('InvalidUrl')
})

test('close() ends waits and subscriptions, and the process exits unaided', async () => {
  const node = await testNode({ seal: 'manual' })
  const { stdout, stderr } = await runScript(`
    import { createClient } from 'content-directory-sdk'
    import { connect } from 'content-directory-sdk/chain'
    import { devSigner } from 'content-directory-sdk/local'
    const backend = await connect('${node.url}')
    const client = createClient({ backend, signer: await devSigner('//Alice') })
    await client.subscribe(() => {})
    await client.lead.createGroup(undefined, { onStatus: ({ type }) => type === 'ready' && backend.close() }).catch(({ code }) => console.log(code))`)
  expect({ stdout, stderr }).toEqual({ stdout: 'OutcomeUnknown\n', stderr: '' })
})

test('a node that stops answering makes a read time out', async () => {
  const proxy = await faultProxy((await testNode()).url)
  const client = await deployed(people, await testBackend(proxy.url))
  proxy.onReply = () => null
  expect([
    await codeOf(client.classes({ timeout: 100 })),
    await codeOf(client.classes({ signal: AbortSignal.timeout(50) })),
  ]).toEqual(['Timeout', 'Aborted'])
})
