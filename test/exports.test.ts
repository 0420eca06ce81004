import { execFileSync, spawnSync } from 'node:child_process'
import ts from 'typescript'
import { expect, test } from 'vitest'
import manifest from '../package.json' with { type: 'json' }
import { root } from './support/compile.js'

// In a process of its own, where it does not meet polkadot.js's other build.
const script = `JSON.stringify(Object.fromEntries(${JSON.stringify(Object.keys(manifest.exports))}.map((name) => [name, Object.keys(require('content-directory-sdk' + name.slice(1))).sort()])))`
const required = () => JSON.parse(execFileSync(process.execPath, ['-p', script], { cwd: root }))

// Every name here is a promise to users: add to the snapshot, never take from it.
test('the exports of each entry point', async () => {
  const entries = Object.entries(manifest.exports).flatMap(([name, target]) =>
    target.default ? [[name, target.default]] : [],
  )
  const program = ts.createProgram(
    entries.map(([, { types }]) => root + types.slice(2)),
    { module: ts.ModuleKind.NodeNext, noLib: true, types: [] },
  )
  const checker = program.getTypeChecker()
  const [exported, commonJsNames] = [{}, required()]
  for (const [name, target] of entries) {
    const values = Object.keys(await import(root + target.default.slice(2)))
    expect(commonJsNames[name]).toEqual(values.sort())
    const all = checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(root + target.types.slice(2))))
      .map((symbol) => symbol.name)
    exported[name] = { values: values.sort(), types: all.filter((each) => !values.includes(each)).sort() }
  }
  expect(exported).toMatchSnapshot()
})

test('a program that loads both builds can catch errors and pass models, drafts and backends between them', () => {
  expect(
    spawnSync(process.execPath, [`${root}test/support/both-builds.js`], { encoding: 'utf8' }),
  ).toMatchObject({ status: 0 })
})
