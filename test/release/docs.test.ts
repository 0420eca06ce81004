import { execFile } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import ts from 'typescript'
import { expect, onTestFinished, test } from 'vitest'
import { root, typeErrors } from '../support/compile.js'

const pages = [
  'README.md',
  ...readdirSync(`${root}docs`, { recursive: true })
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
        Object.entries(programs).map(([page, code]) => [`${page.replaceAll('/', '-')}.ts`, code]),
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

const anchorsOf = (path) =>
  [...readFileSync(path, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

test.each(pages)('the links of %s lead somewhere', (page) => {
  const links = [...textOf(page).matchAll(/\]\((?!https?:)([^)]+)/g)].map(([, link]) => link)
  const isBroken = (link) => {
    const [file, anchor] = link.split('#')
    const path = file ? join(root, dirname(page), file) : root + page
    return !existsSync(path) || (anchor !== undefined && !anchorsOf(path).includes(anchor))
  }
  expect(links.filter(isBroken)).toEqual([])
})

test('the README links to every page', () => {
  expect(pages.slice(1).filter((page) => !textOf('README.md').includes(`(${page})`))).toEqual([])
})

/** By the compiler: each text that the source gives to a parameter or a property named `code`. */
function codesInSource() {
  const { config } = ts.readConfigFile(`${root}tsconfig.build.json`, ts.sys.readFile)
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, root)
  const program = ts.createProgram(fileNames, options)
  const checker = program.getTypeChecker()
  const codes = new Set()
  function nameGivenTo(node) {
    const { parent } = node
    if (ts.isConditionalExpression(parent)) return nameGivenTo(parent)
    if (!ts.isCallOrNewExpression(parent)) return parent.initializer === node && parent.name?.text
    return checker.getResolvedSignature(parent)?.parameters[parent.arguments.indexOf(node)]?.name
  }
  function visit(node) {
    if (ts.isStringLiteral(node) && /^[A-Z][a-z]\w+$/.test(node.text) && nameGivenTo(node) === 'code')
      codes.add(node.text)
    ts.forEachChild(node, visit)
  }
  for (const name of fileNames) visit(program.getSourceFile(name))
  return [...codes]
}

test('every error code is in the manual', () => {
  const offered = [...textOf('src/errors/codes.ts').matchAll(/'(\w+)'/g)].map(([, code]) => code)
  const found = codesInSource()
  expect(found).toContain('LeadExists')
  const manual = textOf('docs/reference/errors.md')
  expect([...offered, ...found].filter((code) => !manual.includes(`\`${code}\``))).toEqual([])
})
