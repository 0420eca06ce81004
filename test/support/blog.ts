import { spawn } from 'node:child_process'
import { cpSync } from 'node:fs'
import { onTestFinished } from 'vitest'
import { openPage } from './browser.js'
import { root } from './compile.js'
import { packed, run } from './installing.js'
import { tempFolder } from './nodes.js'
import { picture } from './pictures.js'
import { whenPrinted } from './processes.js'

/** A copy of the example outside the clone, with the package installed from its tarball. */
export async function installedBlog() {
  const folder = tempFolder()
  cpSync(`${root}examples/blog`, folder, { recursive: true })
  await run(folder, 'npm', 'install', await packed())
  return folder
}

/** Runs a command, and all that it starts, until the test ends. */
export function startGroup(cwd, env, command, ...args) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, detached: true })
  const output = { stdout: '', stderr: '' }
  for (const stream of ['stdout', 'stderr'])
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text))
  const done = new Promise((resolve) => child.on('exit', (code) => resolve({ code, ...output })))
  onTestFinished(() => {
    try {
      process.kill(-child.pid, 'SIGKILL')
    } catch (error) {
      if (error.code !== 'ESRCH') throw error
    }
  })
  return { child, output, done }
}

export async function startBlog(cwd, script, env = {}) {
  const started = startGroup(cwd, { PORT: '0', ...env }, 'npm', 'run', script)
  const url = await whenPrinted(started, 'stdout', /http:\S+/)
  return { url, moderatorPhrase: /sign in with: (.*)/.exec(started.output.stdout)?.[1] }
}

/** A browser of its own, which has no key yet. */
export async function visitor(url) {
  // A refusal by the server, and a socket that a new page cuts short, are logged by the browser itself.
  const controls = await openPage(url, { tolerated: /Failed to load resource|WebSocket/ })
  const { page, field, press } = controls
  page.on('dialog', (dialog) => dialog.accept('spam'))
  const open = async (path) => {
    await page.goto(url + path)
    await page.locator('body[class]').waitFor()
  }
  return {
    ...controls,
    open,
    async join(name) {
      await open('/join')
      await field('Name').fill(name)
      const phrase = await page.locator('#phrase').innerText()
      await press('Join')
      await page.getByRole('link', { name: 'Write' }).waitFor()
      return phrase
    },
    async signIn(phrase) {
      await open('/join')
      await field('Your twelve words').fill(phrase)
      await press('Sign in')
      await page.waitForURL(`${url}/`)
    },
    async write(title, body = 'A few words.') {
      await open('/write')
      await field('Title').fill(title)
      await field('Summary').fill('In short.')
      await field('Text').fill(body)
      await field('Picture').setInputFiles({
        name: 'a.png',
        mimeType: 'image/png',
        buffer: Buffer.from(picture()),
      })
      await press('Publish')
    },
    async read(title) {
      await open('/')
      await page.getByRole('link', { name: title }).click()
      await page.waitForURL(/articles/)
      await page.locator('body[class]').waitFor()
    },
    coverWidth: () =>
      page
        .locator('main img')
        .first()
        .evaluate((image) => image.naturalWidth),
  }
}
