import { execFile } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import ts from 'typescript'
import { expect, onTestFinished, test } from 'vitest'
import { root, typeErrors } from '../support/compile.js'

const pages = [
  'README.md',
  ...readdirSync(`${root}docs`)
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]
const textOf = (page) => readFileSync(root + page, 'utf8')

/** A page's TypeScript blocks are one program, in order. */
const programs = Object.fromEntries(
  pages
    .map((page) => [
      page,
      [...textOf(page).matchAll(/```ts\n([^]*?)```/g)].map(([, code]) => code).join('\n'),
    ])
    .filter(([, code]) => code),
)

test('the examples compile', () => {
  expect(
    typeErrors(
      Object.fromEntries(
        Object.entries(programs).map(([page, code]) => [`${page.replace('/', '-')}.ts`, code]),
      ),
    ),
  ).toEqual([])
})

test.each(Object.keys(programs))(
  'the examples of %s run, and print what their comments say',
  async (page) => {
    // Inside the project, where the package's own name resolves.
    mkdirSync(`${root}.cdir`, { recursive: true })
    const cwd = mkdtempSync(`${root}.cdir/docs-`)
    onTestFinished(() => rmSync(cwd, { recursive: true }))
    writeFileSync(
      join(cwd, 'example.js'),
      ts.transpile(programs[page], { module: ts.ModuleKind.ESNext, target: ts.ScriptTarget.ES2022 }),
    )
    const { stdout, stderr } = await promisify(execFile)(process.execPath, ['example.js'], {
      cwd,
      env: { ...process.env, FORCE_COLOR: '0' },
      timeout: 100_000,
    })
    const promised = [...programs[page].matchAll(/console\.log\(.*\)(?: |\n *)\/\/ (.*)/g)].map(
      ([, line]) => line,
    )
    expect({ stderr, printed: stdout.split('\n').slice(0, -1) }).toEqual({ stderr: '', printed: promised })
  },
)

test.each(pages)('the links of %s lead somewhere', (page) => {
  const links = [...textOf(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, link]) => link)
  expect(links.filter((link) => !existsSync(join(root, dirname(page), link)))).toEqual([])
})
