import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { TypeRegistry } from '@polkadot/types'
import { createClient, member } from 'content-directory-sdk'
import { chromium } from 'playwright-core'
import { build, preview } from 'vite'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { collect, stranger } from '../support/clients.js'
import { root } from '../support/compile.js'
import { testBackend, testNode } from '../support/nodes.js'

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
]
let browser, server, outDir

beforeAll(async () => {
  outDir = mkdtempSync(join(tmpdir(), 'cdir-studio-'))
  const config = {
    configFile: false,
    root: `${root}examples/studio`,
    logLevel: 'error',
    build: { outDir, emptyOutDir: true },
    preview: { host: '127.0.0.1', port: 0 },
  }
  await build(config)
  server = await preview(config)
  browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim(),
    args: QUIET,
  })
})

afterAll(async () => {
  await browser?.close()
  await server?.close()
  rmSync(outDir, { recursive: true, force: true })
})

async function openStudio(prepare) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 730 } })
  const errors = []
  page
    .on('pageerror', (error) => errors.push(error.message))
    .on('console', (message) => message.type() === 'error' && errors.push(message.text()))
  onTestFinished(async () => {
    await page.close()
    expect(errors).toEqual([])
  })
  await prepare?.(page)
  await page.goto(server.resolvedUrls.local[0])
  const shows = (selector, text) =>
    expect.poll(() => page.locator(selector).innerText(), { timeout: 30_000 }).toContain(text)
  await shows('#verdict', 'Nothing yet')
  const add = async (form, values) => {
    for (const [name, value] of Object.entries(values)) {
      const field = page.locator(`#Studio${form} [name=${name}]`)
      await (value === true ? field.check() : field.fill(value))
    }
    await page.click(`#Studio${form} button`)
  }
  const addChannel = async (values) => {
    await add('Channel', values)
    await shows('#StudioVideo select', `${values.handle} (in this batch)`)
  }
  const submit = async () => {
    await shows('#verdict', 'Dry run passes')
    await page.click('#submit')
    await shows('#verdict', 'Nothing yet')
  }
  return { page, shows, add, addChannel, submit }
}

test('in the page: errors beside fields, a batch with references, its verdict, its status and the result', async () => {
  const { page, shows, add, addChannel, submit } = await openStudio()
  await addChannel({ handle: 'tide-tables', about: 'Short films about the edge of the sea' })
  await add('Video', {
    title: 'Why spring tides run high',
    seconds: '412',
    tags: 'sea, moon',
    isPublic: true,
  })
  await add('Video', { title: 'Rock pools, hour by hour', seconds: '1260', tags: 'sea' })
  await shows('#verdict', '3 to create')
  await shows('#pending', 'channel → step 1, not created yet')
  await submit()
  await shows('#status', 'finalized')
  await shows('#directory', 'Rock pools, hour by hour')

  await addChannel({ handle: 'tide-tables' })
  await shows('#verdict', 'already taken')
  expect(await page.isDisabled('#submit')).toBe(true)
  await page.click('#pending button')
  await add('Video', { title: 'A storm comes in', seconds: '198', tags: 'weather' })
  await addChannel({ handle: 'night-sky' })
  await page.selectOption('#StudioVideo select', { index: 0 })
  await add('Video', { title: 'Finding Polaris', seconds: '305' })
  await add('Video', { title: 'The moon in 29 nights', seconds: '14.5', tags: 'moon, astrophotography' })
  await shows('#StudioVideo', 'must be a whole number')
  await shows('#StudioVideo', 'item 2 is 16 bytes, the limit is 12')
  await shows('#verdict', '3 to create')
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT })

  await page.selectOption('#key', 'Charlie')
  await shows('#verdict', 'must have the same controller')
})

test('content is rendered as text', async () => {
  const { page, shows, add, addChannel, submit } = await openStudio()
  const markup = '<img src=x onerror=alert(1)>'
  await addChannel({ handle: '<i>x</i>', about: markup })
  await add('Video', { title: markup, seconds: '1', tags: '<i>t</i>' })
  await shows('#verdict', '2 to create')
  expect(await page.locator('img, i').count()).toBe(0)
  await submit()
  await shows('#directory', markup)
  expect(await page.locator('img, i').count()).toBe(0)
})

test("on a node, with a development key and then an extension's signer", async () => {
  const node = await testNode()
  await node.setRoles({ members: { 9: stranger.address } })
  const { page, shows, addChannel, submit } = await openStudio(async (blank) => {
    await blank.exposeFunction('signInExtension', (payload) => {
      const registry = new TypeRegistry()
      registry.setSignedExtensions(payload.signedExtensions)
      return registry.createType('ExtrinsicPayload', payload, { version: 4 }).sign(stranger)
    })
    await blank.addInitScript(
      `window.injectedWeb3 = { wallet: { enable: async () => ({ accounts: { get: async () => [{ name: 'Mine', address: '${stranger.address}' }] }, signer: { signPayload: (payload) => signInExtension(payload) } }) } }`,
    )
  })
  await page.fill('[name=url]', node.url)
  await page.click('#connection button')
  await shows('#notice', 'Connected to')
  await addChannel({ handle: 'by-bob' })
  await submit()
  await page.click('#extension')
  await shows('#persona', 'member 9')
  await addChannel({ handle: 'by-wallet' })
  await submit()
  const channels = await collect(createClient({ backend: await testBackend(node.url) }).list('StudioChannel'))
  expect(channels.map(({ values, controller }) => [values.handle, controller])).toEqual([
    ['by-bob', member(1)],
    ['by-wallet', member(9)],
  ])
})
