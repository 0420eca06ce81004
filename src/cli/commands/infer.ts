import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { Option, type Command } from 'commander'
import { printable } from '../../errors/wording.js'
import type { CellOptions, FormatOptions } from '../../import/source-options.js'
import { formatOption, UsageError, withExamples, type SharedFlags } from '../flags.js'
import { printJson, Table, tell } from '../output.js'
import { saveFile } from '../save-file.js'

type InferFlags = SharedFlags &
  FormatOptions &
  Pick<CellOptions, 'thousands'> & {
    out: string
    rows?: string
    class?: string
    files?: string
    force?: boolean
  }

async function infer(files: string[], flags: InferFlags): Promise<void> {
  const { inferFiles } = await import('../../import/infer/infer-files.js')
  const { out } = flags
  const [modelPath, mappingPath] = [join(out, 'model.ts'), join(out, 'mapping.ts')]
  const existing = [modelPath, mappingPath].find(existsSync)
  if (existing && !flags.force && !flags.dryRun)
    throw new UsageError(`${printable(existing)} exists; name another folder, or overwrite it (--force)`)
  const options = {
    encoding: flags.encoding,
    delimiter: flags.delimiter,
    quotes: flags.quotes,
    raggedRows: flags.raggedRows,
    sheet: flags.sheet,
    thousands: flags.thousands,
    format: flags.format,
    drafts: flags.drafts,
    rowsAt: flags.rows,
    className: flags.class,
    files: flags.files,
  }
  const { model, mapping, classes, notes } = await inferFiles(files, out, options)
  for (const note of notes) tell(`note: ${note}`)
  if (!flags.dryRun) {
    await saveFile(modelPath, [model])
    await saveFile(mappingPath, [mapping])
    tell(`Next: cdir deploy ${modelPath} && cdir import --mapping ${mappingPath}`)
  }
  if (flags.json) return printJson({ classes })
  await new Table(['class', 'rows', 'properties']).print(
    classes.map(({ name, rows, properties }) => [name, rows, properties]),
  )
}

export function addInferCommand(program: Command): void {
  const command = program
    .command('infer')
    .description('write a model and a mapping that import these files as they are')
    .argument(
      '<file...>',
      'CSV, TSV, JSON, JSON Lines, Excel, Markdown or WordPress files, or folders of them',
    )
    .requiredOption('-o, --out <dir>', 'where to write model.ts and mapping.ts')
    .option('--force', 'overwrite them')
    .option('--class <name>', 'put all of the rows in one class of this name')
    .option('--files <dir>', "where the files are that cells name (default: the input's folder)")
    .option('--drafts', "take a blog's unpublished posts too")
    .addOption(formatOption())
    .option('--rows <path>', 'where the rows are in a JSON file (default: every list of objects)')
    .option('--sheet <name>', 'the sheet of a workbook (default: all)')
    .option('--encoding <name>', 'for text that is neither Unicode nor Windows-1252')
    .option('--delimiter <char>', 'between cells (default: detected)')
    .option('--quotes', 'quotes enclose cells, even where a cell then looks like several rows')
    .option('--no-quotes', 'a quote is a character like any other')
    .addOption(
      new Option('--thousands <char>', 'settles whether 1,234 or 1.234 is a whole number').choices([
        ',',
        '.',
      ]),
    )
    .option('--ragged-rows', 'accept rows with fewer or more cells than the header')
    .action((files: string[], _, called: Command) => infer(files, called.optsWithGlobals()))
  withExamples(
    command,
    'cdir infer books.csv authors.csv --out catalogue',
    'cdir infer content/posts --files static --out blog',
  )
}
