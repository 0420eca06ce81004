import { execFileSync } from 'node:child_process'
import { chromium } from 'playwright-core'
import { expect, onTestFinished } from 'vitest'
import { startCdir, whenPrinted } from './processes.js'

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
]

/** A page in Chromium. The test fails if the page logs an error. */
export async function openPage(url, { prepare, ...options } = {}) {
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim(),
    args: QUIET,
  })
  const page = await browser.newPage({
    viewport: { width: 1280, height: 720 },
    locale: 'en-GB',
    timezoneId: 'Europe/Oslo',
    ...options,
  })
  page.setDefaultTimeout(30_000)
  const errors = []
  page
    .on('pageerror', (error) => errors.push(error.message))
    .on('console', (message) => message.type() === 'error' && errors.push(message.text()))
  onTestFinished(async () => {
    await browser.close()
    expect(errors).toEqual([])
  })
  await prepare?.(page)
  await page.goto(url)
  const shows = (selector, text) =>
    expect.poll(() => page.locator(selector).allInnerTexts().then(String), { timeout: 30_000 }).toMatch(text)
  return { page, shows, errors }
}

/** Starts `cdir studio` and opens it. */
export async function openStudio(args, { env, cwd, ...options } = {}) {
  const started = startCdir(['studio', '--port', '0', '--json', ...args], { env, cwd })
  const { url, nodeUrl } = JSON.parse(await whenPrinted(started, 'stdout', /.*\n/))
  const opened = await openPage(url, options)
  const { page, shows } = opened
  await shows('h1', 'Overview')
  const press = (name) => page.getByRole('button', { name, exact: true }).click()
  const field = (name) => page.getByLabel(name, { exact: true })
  return {
    ...opened,
    url,
    nodeUrl,
    press,
    field,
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
    /** With `SCREENSHOTS` set to a folder. */
    shoot: async (name) =>
      process.env.SCREENSHOTS && page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png` }),
  }
}
