import ts from 'typescript'
import { expect, test } from 'vitest'
import manifest from '../package.json' with { type: 'json' }
import { root } from './support/compile.js'

// Every name here is a promise to users: add to the snapshot, never take from it.
test('the exports of each entry point', async () => {
  const entries = Object.entries(manifest.exports).filter(([, target]) => target.types)
  const program = ts.createProgram(
    entries.map(([, { types }]) => root + types.slice(2)),
    { module: ts.ModuleKind.NodeNext },
  )
  const checker = program.getTypeChecker()
  const exported = {}
  for (const [name, target] of entries) {
    const values = Object.keys(await import(root + target.default.slice(2)))
    const all = checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(root + target.types.slice(2))))
      .map((symbol) => symbol.name)
    exported[name] = { values: values.sort(), types: all.filter((each) => !values.includes(each)).sort() }
  }
  expect(exported).toMatchSnapshot()
})
