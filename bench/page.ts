import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { gzipSync } from 'node:zlib'
import { build, type Rollup } from 'vite'
import { launchChromium } from './browser.js'
import { reportFigure } from './measure.js'
import { root, withNode } from './node-process.js'

const browser = await launchChromium()

/** The gzipped bytes of script that a page fetches in Chromium, until it has read from the chain. */
async function weightOf(name: string, nodeUrl: string): Promise<number> {
  const rollupOptions = { input: `${root}bench/pages/${name}.js`, output: { entryFileNames: 'page.js' } }
  const built = await build({ configFile: false, logLevel: 'silent', build: { write: false, rollupOptions } })
  const chunks = (built as Rollup.RollupOutput).output.filter((chunk) => chunk.type === 'chunk')
  let fetched = 0
  const server = createServer(({ url }, response) => {
    const code = chunks.find(({ fileName }) => `/${fileName}` === url)?.code
    if (code) fetched += gzipSync(code).length
    response.setHeader('content-type', code ? 'text/javascript' : 'text/html')
    response.end(code ?? '<meta charset="utf-8"><script type="module" src="/page.js"></script>')
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const page = await browser.newPage()
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/#${nodeUrl}`)
  await page.waitForFunction('document.title === "Read 0"')
  await page.close()
  server.close()
  return fetched
}

const kilobytes = (bytes: number): string => `${Math.round(bytes / 1000)} KB gzipped`

try {
  await withNode([], async (url) => {
    const ours = await weightOf('ours', url)
    reportFigure(
      'A page, before its first read',
      `${kilobytes(ours)} (goal ≤ 250: ${ours <= 250_000 ? 'met' : 'MISSED'})`,
    )
    for (const peer of ['polkadot-api', 'polkadot-js']) {
      const theirs = await weightOf(peer, url)
      reportFigure(`  with ${peer}`, `${kilobytes(theirs)}; ours is ${(ours / theirs).toFixed(2)}× that`)
    }
  })
  await withNode(['--runtime'], async (url) =>
    reportFigure('  ours, on the real runtime', kilobytes(await weightOf('ours', url))),
  )
} finally {
  await browser.close()
}
