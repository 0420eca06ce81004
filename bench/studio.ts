import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createClient, defineModel, lead, t } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import type { Page } from 'playwright-core'
import { startPostgres } from '../test/support/postgres.js'
import { launchChromium } from './browser.js'
import { medians, reportAtMost, type Task } from './measure.js'
import { CDIR, withNode } from './node-process.js'
import { alice, video } from './work.js'

const SIZES = { Few: 200, Many: 200_000 }
const STEP = 2500
const properties = { slug: t.text(40).unique(), title: t.text(60), views: t.uint64() }
const model = defineModel({ Few: { properties }, Many: { properties } })

async function fill(url: string): Promise<void> {
  const client = createClient({ backend: await connect(url), model, signer: alice, persona: lead() })
  await client.deploy()
  await client.council.setLimits({ operationsPerBatch: 2 * STEP })
  for (const className of ['Few', 'Many'] as const) {
    for (let start = 0; start < SIZES[className]; start += STEP) {
      const batch = client.batch()
      for (let n = start; n < Math.min(start + STEP, SIZES[className]); n++) {
        const { slug, title, views } = video(n)
        batch.create(className, { slug, title, views })
      }
      await batch.submit({ preflight: false })
    }
  }
  await client.backend.close()
}

/** From a click on the class to its table, with its rows and its count. */
const opening = (page: Page, className: string): Task => ({
  async prepare() {
    await page.locator('nav').getByText('Overview').click()
    await page.getByRole('heading', { name: 'Overview' }).waitFor()
  },
  run: () =>
    page.evaluate(`new Promise((resolve) => {
      const isOpen = () => document.querySelector('[aria-label="${className} table"][aria-busy=false] tbody tr')
      new MutationObserver((_, observer) => isOpen() && resolve(observer.disconnect()))
        .observe(document.body, { subtree: true, childList: true, attributes: true })
      ;[...document.querySelectorAll('nav a')].find((link) => link.textContent.startsWith('${className}')).click()
    })`),
})

async function measure(url: string, database: string): Promise<void> {
  const flags = ['--json', '--port', '0', '--url', url, '--mirror', database]
  const studio = spawn(process.execPath, [CDIR, 'studio', ...flags], { stdio: ['ignore', 'pipe', 'ignore'] })
  const started = once(studio.stdout, 'data')
  const browser = await launchChromium()
  try {
    const page = await browser.newPage()
    await page.goto((JSON.parse(String(await started)) as { url: string }).url)
    const { many, few } = await medians({ many: opening(page, 'Many'), few: opening(page, 'Few') })
    reportAtMost('Open a class of 200,000', many, 'a class of 200', few, 1.5)
  } finally {
    await browser.close()
    studio.kill()
    await once(studio, 'close')
  }
}

const server = await startPostgres()
try {
  await withNode([], async (url) => {
    await fill(url)
    await measure(url, server.url)
  })
} finally {
  server.stop()
}
