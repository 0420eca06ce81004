import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { build, preview } from 'vite'
import { onTestFinished, test } from 'vitest'
import { closeBrowserAfterAll, openPage } from '../support/browser.js'
import { deployed } from '../support/clients.js'
import { root } from '../support/compile.js'
import { testBackend, testNode } from '../support/nodes.js'

closeBrowserAfterAll()

const manual = readFileSync(`${root}docs/build/recipes.md`, 'utf8')
const main = (url) => `
import { createClient, lead } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { devSigner } from 'content-directory-sdk/local'
import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'
import { model } from './model.js'
import { NewPost, Posts } from './recipe.js'
const client = createClient({ backend: await connect('${url}'), model, signer: await devSigner('//Alice'), persona: lead() })
createRoot(document.querySelector('main')!).render(<StrictMode><Posts client={client} /><NewPost client={client} /></StrictMode>)
`

test("the manual's React recipe compiles, keeps its list live, and shows errors by field", async () => {
  const node = await testNode()
  // Inside the project, where the package's own name resolves.
  mkdirSync(`${root}.cdir`, { recursive: true })
  const folder = mkdtempSync(`${root}.cdir/react-`)
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const files = {
    'index.html':
      '<link rel="icon" href="data:,"><main></main><script type="module" src="./main.tsx"></script>',
    'main.tsx': main(node.url),
    'model.ts': `import { defineModel, t } from 'content-directory-sdk'\nexport ${/const model = [^]*?\n\}\)/.exec(manual)[0]}`,
    'recipe.tsx': /```tsx\n([^]*?)```/.exec(manual)[1],
    'tsconfig.json': JSON.stringify({
      compilerOptions: {
        strict: true,
        noEmit: true,
        skipLibCheck: true,
        jsx: 'react-jsx',
        module: 'nodenext',
        target: 'es2023',
      },
    }),
  }
  for (const [name, text] of Object.entries(files)) writeFileSync(`${folder}/${name}`, text)
  execFileSync(process.execPath, [`${root}node_modules/typescript/bin/tsc`, '-p', folder], {
    stdio: 'inherit',
  })
  const config = { root: folder, configFile: false, logLevel: 'error' }
  await build(config)
  const server = await preview({ ...config, preview: { host: '127.0.0.1', port: 0 } })
  onTestFinished(() => server.close())

  const client = await deployed((await import(`${folder}/model.ts`)).model, await testBackend(node.url))
  await client.batch().create('Post', { slug: 'ebb', title: 'Ebb', tags: [] }).submit()
  const { page, shows } = await openPage(server.resolvedUrls.local[0])
  const save = async (slug, title) => {
    await page.locator('[name=slug]').fill(slug)
    await page.locator('[name=title]').fill(title)
    await page.getByRole('button').click()
  }
  await shows('li', /^Ebb$/)
  await save('flood', 'x'.repeat(31))
  await shows('small', /^,title is 31 bytes, the limit is 30,$/)
  await save('ebb', 'Flood')
  await shows('small', /^slug: .*taken.*,,$/)
  await save('flood', 'Flood')
  await shows('li', /^Ebb,Flood$/)
  await client
    .batch()
    .update('Post', { existing: { slug: 'ebb' } }, { title: 'Neap' })
    .submit()
  await shows('li', /^Flood,Neap$/)
})
