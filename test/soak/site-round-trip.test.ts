import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createClient } from 'content-directory-sdk'
import { folderStore } from 'content-directory-sdk/files'
import { createNode } from 'content-directory-sdk/node'
import { expect, onTestFinished, test } from 'vitest'
import { cdir } from '../support/cli.js'
import { folderWith } from '../support/importing.js'
import { testBackend } from '../support/nodes.js'
import { seededRandom, startCdirNode } from '../support/processes.js'

const ARTICLES = 2000
const WORDS = [
  'tide',
  'Crème',
  '潮',
  '🌊',
  '"quoted"',
  '=1+1',
  "'",
  'a,b',
  '\r\n',
  '\n\n---\n',
  '\t',
  '<b>',
  '\\N',
  'NULL',
  '|',
]

function generatedSite() {
  const random = seededRandom(30)
  const below = (count) => Math.floor(random() * count)
  return Array.from({ length: ARTICLES }, (_, index) => ({
    slug: `${2020 + (index % 5)}/post-${index}`,
    title: `${WORDS[below(8)]} ${index}`,
    author: `Writer ${below(20)}`,
    tags: [...new Set([`tag ${below(50)}`, String(2000 + below(9))])],
    body: Array.from(
      { length: index % 100 === 0 ? 9000 : below(300) },
      () => WORDS[below(WORDS.length)],
    ).join(' '),
    picture: Buffer.from(Array.from({ length: 1 + below(2000) }, () => below(256))),
  }))
}

test('a site of 2,000 articles with pictures goes from Markdown to a chain, and by an export to another directory, byte for byte', async () => {
  const articles = generatedSite()
  const files = articles.flatMap(({ slug, body, picture, ...fields }, index) => {
    const matter = Object.entries({ ...fields, cover: `/img/${index}.png` }).map(
      ([name, value]) => `${name}: ${JSON.stringify(value)}\n`,
    )
    return [
      [`posts/${slug}.md`, `---\n${matter.join('')}---\n${body}`],
      [`static/img/${index}.png`, picture],
    ]
  })
  const cwd = folderWith(Object.fromEntries(files))
  const { child, url } = await startCdirNode('--runtime')
  onTestFinished(() => child.kill())
  for (const command of [
    'infer posts --files static --out site',
    `deploy site/model.ts --url ${url}`,
    `import --mapping site/mapping.ts --url ${url}`,
    `export --format csv --out tables --with-files --url ${url}`,
    'deploy site/model.ts --data other',
    'import tables --data other',
  ])
    expect(await cdir(command.split(' '), { cwd }), command).toMatchObject({ code: 0 })
  expect(readFileSync(join(cwd, 'site/model.ts'), 'utf8')).toContain('body: t.longText()')

  const node = await createNode({ data: join(cwd, 'other') })
  onTestFinished(() => node.close())
  const client = createClient({
    backend: await testBackend(node.provider()),
    files: folderStore(join(cwd, 'other/files')),
  })
  const arrived = new Map()
  for await (const { values } of client.list('Post', { include: { author: true, tags: true } }))
    arrived.set(values.slug, {
      slug: values.slug,
      title: values.title,
      author: values.author.values.name,
      tags: values.tags.map((tag) => tag.values.name),
      body: values.body,
      picture: Buffer.from(await (await client.files.get(values.cover)).arrayBuffer()).toString('hex'),
    })
  expect(arrived.size).toBe(ARTICLES)
  for (const article of articles)
    expect(arrived.get(article.slug)).toEqual({ ...article, picture: article.picture.toString('hex') })
})
