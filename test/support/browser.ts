import axe from 'axe-core'
import { folderStore } from 'content-directory-sdk/files'
import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { chromium } from 'playwright-core'
import { afterAll, expect, onTestFinished } from 'vitest'
import { deployed } from './clients.js'
import { tempFolder, testBackend } from './nodes.js'
import { startCdir, startCdirNode, whenPrinted } from './processes.js'
import { faultProxy, statusIn } from './proxy.js'

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
]

let launching

/** The tests of a file share one browser, and each has its own storage. */
function sharedBrowser() {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim()
  return (launching ??= chromium.launch({ executablePath, args: QUIET }))
}

export function closeBrowserAfterAll() {
  afterAll(async () => {
    await (await launching)?.close()
    launching = undefined
  })
}

/** A browser reports these itself when a server is away or refuses. */
export const NETWORK_ERRORS = /WebSocket connection|Failed to load resource|WebSocket is already/

/** A page in Chromium. The test fails if the page logs an error that is not `tolerated`. */
export async function openPage(url, { prepare, tolerated, ...options } = {}) {
  const context = await (
    await sharedBrowser()
  ).newContext({
    viewport: { width: 1280, height: 720 },
    locale: 'en-GB',
    timezoneId: 'Europe/Oslo',
    ...options,
  })
  context.setDefaultTimeout(30_000)
  const page = await context.newPage()
  const errors = []
  page
    .on('pageerror', (error) => errors.push(error.message))
    .on(
      'console',
      (message) =>
        message.type() === 'error' && !tolerated?.test(message.text()) && errors.push(message.text()),
    )
  onTestFinished(async () => {
    // The test's servers may have gone first.
    const logged = errors.filter((text) => !/ERR_CONNECTION_REFUSED/.test(text))
    await context.close()
    expect(logged).toEqual([])
  })
  await prepare?.(page)
  await page.goto(url)
  return { ...controlsOf(page), errors }
}

export function controlsOf(page) {
  const shows = (selector, text) =>
    expect.poll(() => page.locator(selector).allInnerTexts().then(String), { timeout: 30_000 }).toMatch(text)
  return {
    page,
    shows,
    press: (name) => page.getByRole('button', { name, exact: true }).click(),
    field: (name) => page.getByLabel(name, { exact: true }),
    /** With `SCREENSHOTS` set to a folder. */
    shoot: async (name) =>
      process.env.SCREENSHOTS && page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png` }),
    /** Expects axe to find nothing serious, and nothing to stick out sideways, at a desktop's width and a phone's. */
    async audit(name) {
      const size = page.viewportSize()
      if (!(await page.evaluate('Boolean(window.axe)'))) await page.evaluate(axe.source)
      for (const width of [size.width, 375]) {
        await page.setViewportSize({ ...size, width })
        const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"] })')
        const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical')
        if (process.env.SCREENSHOTS)
          await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}-${width}.png` })
        expect(
          serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
          `${name} at ${width}`,
        ).toEqual([])
        expect(
          await page.evaluate('document.documentElement.scrollWidth'),
          `${name} at ${width}`,
        ).toBeLessThanOrEqual(width)
      }
      await page.setViewportSize(size)
    },
  }
}

export async function startStudio(args, options) {
  const started = startCdir(
    ['studio', '--json', ...(args.includes('--port') ? [] : ['--port', '0']), ...args],
    options,
  )
  return { ...started, ...JSON.parse(await whenPrinted(started, 'stdout', /.*\n/)) }
}

export function studioControlsOf(page) {
  const controls = controlsOf(page)
  const { shows, press, field } = controls
  /** Reaches a control with Tab alone. */
  async function tabTo(name) {
    const focused = () =>
      page.evaluate(() => {
        const { ariaLabel, labels, textContent, tagName } = document.activeElement
        return /^(MAIN|BODY|DIALOG)$/.test(tagName)
          ? ''
          : (ariaLabel ?? labels?.[0]?.textContent ?? textContent)
      })
    for (let presses = 0; presses < 120; presses++) {
      if ((await focused()).trim().startsWith(name)) return
      await page.keyboard.press('Tab')
    }
    expect.fail(`Tab never reaches ${name}`)
  }
  async function activate(name) {
    await page
      .locator('a, button')
      .filter({ visible: true })
      .and(page.getByRole('button', { name }).or(page.getByRole('link', { name })))
      .first()
      .waitFor()
    await tabTo(name)
    await page.keyboard.press('Enter')
  }
  return {
    ...controls,
    tabTo,
    activate,
    visit: (path) => page.evaluate(`location.hash = '#/${path}'`),
    async openClass(name) {
      await page.locator('nav').getByText(name, { exact: true }).click()
      await page.locator(`[aria-label="${name} table"][aria-busy=false]`).waitFor()
    },
    async pick(name, text) {
      await field(name).fill(text)
      await page.getByRole('option', { name: text }).first().click()
    },
    async add() {
      await press('Add to pending changes')
      await page.locator('form').waitFor({ state: 'detached' })
    },
    async save() {
      await press('Sign and save')
      await shows('aside', /Saved \d+ change/)
    },
    /** Opens a dialog, types into its fields and confirms it, all by keyboard. `look` sees its plan first. */
    async perform(button, texts = {}, look = async () => {}) {
      await activate(button)
      await page.locator('dialog[open]').waitFor()
      for (const [label, text] of Object.entries(texts)) {
        await tabTo(label)
        if (await page.evaluate('document.activeElement.tagName === "INPUT"')) {
          await page.keyboard.press('ControlOrMeta+A')
          await page.keyboard.insertText(text)
        } else await page.keyboard.type(text)
      }
      await page.locator('dialog button[aria-disabled=false]').waitFor()
      await look()
      await activate('Sign and')
      await page.locator('dialog').waitFor({ state: 'detached' })
    },
  }
}

/** Starts `cdir studio` and opens it. */
export async function openStudio(args, { env, cwd = tempFolder(), ...options } = {}) {
  const { url, nodeUrl, child, done } = await startStudio(args, { env, cwd })
  const { page, shows } = await openPage(url, options)
  await shows('h1', 'Overview')
  return { ...studioControlsOf(page), url, nodeUrl, child, done, cwd }
}

/** Makes final blocks known only once `release` is called, as on a chain whose finality lags. */
export function holdFinality(proxy) {
  const held = []
  let last
  proxy.onReply = (reply, request, socket) => {
    if (request.method === 'chain_getFinalizedHead') return { ...reply, result: (last ??= reply.result) }
    if (!statusIn(reply)?.finalized && reply.method !== 'chain_finalizedHead') return reply
    held.push(() => socket.send(JSON.stringify(reply)))
    return null
  }
  return {
    isHolding: () => last !== undefined,
    release() {
      proxy.onReply = undefined
      for (const send of held) send()
    },
  }
}

/** The studio on `cdir node --runtime`, which has fees. Its page reaches the node through a proxy that can fail. */
export async function openOnRuntime(model, fill = async () => {}, args = [], options = {}) {
  const { url: nodeUrl } = await startCdirNode('--runtime')
  const cwd = tempFolder()
  const client = (await deployed(model, await testBackend(nodeUrl))).with({
    files: folderStore(join(cwd, '.cdir/files')),
  })
  await fill(client)
  const proxy = await faultProxy(nodeUrl)
  return { ...(await openStudio(['--url', proxy.url, ...args], { cwd, ...options })), client, proxy }
}
