import { fileURLToPath } from 'node:url'
import ts from 'typescript'

export const root = fileURLToPath(new URL('../../', import.meta.url))

/** Type-checks sources as if they stood in the project, against the built package. Gives each error with its line. */
export function typeErrors(sources) {
  const files = new Map(Object.entries(sources).map(([name, text]) => [`${root}test/${name}`, text]))
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
    types: ['node'],
    noErrorTruncation: true,
  }
  const host = ts.createCompilerHost(options)
  const { readFile, fileExists } = host
  host.readFile = (path) => files.get(path) ?? readFile(path)
  host.fileExists = (path) => files.has(path) || fileExists(path)
  return ts
    .getPreEmitDiagnostics(ts.createProgram([...files.keys()], options, host))
    .map(({ file, start, messageText }) => ({
      file: file?.fileName.replace(`${root}test/`, ''),
      line: file?.text.split('\n')[file.getLineAndCharacterOfPosition(start).line].trim(),
      message: ts.flattenDiagnosticMessageText(messageText, '\n'),
    }))
}
