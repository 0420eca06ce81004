import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { setFlagsFromString } from 'node:v8'
import { Option, type Command } from 'commander'
import type { Client } from '../../client/client.js'
import { DirectoryError } from '../../errors/errors.js'
import { count, show } from '../../errors/wording.js'
import type { ImportOptions, ImportResult } from '../../import/import-content.js'
import { describeProblem, ImportError } from '../../import/problems.js'
import { personaOf, writing } from '../directory.js'
import { storeOf } from '../file-store.js'
import {
  DEFAULT_DATA,
  formatOption,
  repeated,
  smallNumber,
  UsageError,
  withCellFlags,
  withExamples,
  type SharedFlags,
} from '../flags.js'
import { feeClause, print, printJson, Table, tell } from '../output.js'
import { ProgressView } from '../progress.js'

type ImportFlags = SharedFlags &
  ImportOptions & {
    class?: string
    ignoreColumn?: string[]
    null?: string[]
    rows?: string
    mapping?: string
  }

const MANY_ROWS = 50_000
const PROBLEMS_SHOWN = 10
const STOP_SIGNALS = ['SIGINT', 'SIGTERM']

async function showResult(
  { rows, classes, batches, skipped, problems, notes, fee, funds }: ImportResult,
  { backend }: Client,
  { json, dryRun }: SharedFlags,
  report: string,
): Promise<void> {
  for (const note of notes) tell(`note: ${note}`)
  if (skipped === 0 && existsSync(report)) tell(`The report is ${report}`)
  if (skipped > 0)
    tell(
      [
        `Skipped ${count(skipped, 'row')}:`,
        ...problems.slice(0, PROBLEMS_SHOWN).map((problem) => `  ${describeProblem(problem)}`),
        `All problems are in ${report}`,
      ].join('\n'),
    )
  if (json)
    return printJson({
      dryRun: dryRun ?? false,
      rows,
      batches,
      skipped,
      classes,
      fee,
      ...(funds && { funds }),
    })
  const header = dryRun
    ? ['class', 'to create', 'to update', 'existing', 'done before']
    : ['class', 'created', 'updated', 'existing', 'done before']
  if (classes.length > 0)
    await new Table(header).print(
      classes.map(({ className, create, update, existing, done }) => [
        className,
        create,
        update,
        existing,
        done,
      ]),
    )
  await print(
    batches === 0
      ? `${count(rows, 'row')}, nothing to write`
      : `${count(rows, 'row')}, ${count(batches, 'batch', 'batches')} ${dryRun ? 'to send; nothing was written' : 'written'}${feeClause(backend, fee, dryRun)}`,
  )
}

function mapEntry(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const at = text.lastIndexOf('=')
  if (at < 1 || at === text.length - 1) throw new UsageError(`--map takes Header=property, got ${show(text)}`)
  return { ...earlier, [text.slice(0, at)]: text.slice(at + 1) }
}

async function importFiles(files: string[], flags: ImportFlags): Promise<void> {
  // An import's young objects die so soon that helper threads cost more than they save.
  setFlagsFromString('--no-parallel-scavenge')
  const { importContent } = await import('../../import/import-content.js')
  const { data = DEFAULT_DATA, journal = join(data, 'imports'), report = join(data, 'problems.csv') } = flags
  const delimiter = flags.delimiter === 'tab' || flags.delimiter === '\\t' ? '\t' : flags.delimiter
  if (files.length === 0 && flags.mapping === undefined)
    throw new UsageError('name the files to import, or a mapping file (--mapping)')
  const sources = [
    ...(flags.mapping === undefined
      ? []
      : await (await import('../../import/mapping.js')).loadMapping(flags.mapping)),
    ...files.map((path) => (path === '-' ? { stream: process.stdin, name: 'standard input' } : path)),
  ]
  const [view, stop] = [new ProgressView(), new AbortController()]
  let hasWritten = false
  // Before the writing there is nothing to finish, and the process may be waiting on its input.
  const interrupt = (): void => (hasWritten ? stop.abort() : process.exit(130))
  for (const signal of STOP_SIGNALS) process.once(signal, interrupt)
  const importInto = async (client: Client): Promise<void> => {
    const options = {
      className: flags.class,
      ignoreColumns: flags.ignoreColumn,
      persona: await personaOf(client, flags),
      signal: stop.signal,
      journal,
      report,
      format: flags.format,
      encoding: flags.encoding,
      delimiter,
      thousands: flags.thousands,
      onExisting: flags.onExisting,
      onRepeat: flags.onRepeat,
      respelt: flags.respelt,
      skipInvalid: flags.skipInvalid,
      fresh: flags.fresh,
      dryRun: flags.dryRun,
      concurrency: flags.concurrency,
      batchSize: flags.batchSize,
      map: flags.map,
      ignoreUnknown: flags.ignoreUnknown,
      listSeparator: flags.listSeparator,
      nulls: flags.null,
      quotes: flags.quotes,
      raggedRows: flags.raggedRows,
      dateFormat: flags.dateFormat,
      rowsAt: flags.rows,
      sheet: flags.sheet,
      createMissing: flags.createMissing,
      key: flags.key,
      files: flags.files,
      drafts: flags.drafts,
      partial: flags.partial,
    }
    const onProgress: ImportOptions['onProgress'] = (progress) => {
      hasWritten ||= progress.phase === 'writing'
      // Where memory is plentiful, V8 lets garbage grow to three times the live heap. Collecting sooner costs time.
      if (progress.phase === 'reading' && progress.done > MANY_ROWS)
        setFlagsFromString('--heap-growing-percent=50')
      view.update(progress)
    }
    const result = await importContent(client.with({ files: await storeOf(flags) }), sources, {
      ...options,
      onProgress,
    })
      .finally(() => view.clear())
      .catch((error: unknown) => {
        if (stop.signal.aborted)
          throw new DirectoryError('Interrupted', 'stopped; the same command continues where this left off')
        if (error instanceof ImportError) error.message += `\nAll problems are in ${report}`
        else if (error instanceof DirectoryError && hasWritten)
          error.message += '\nThe same command continues where this left off.'
        throw error
      })
    await showResult(result, client, flags, report)
    const [{ fee, funds }, { token }] = [result, client.backend]
    if (!funds || !token) return
    const { describeFunds, unaffordable } = await import('../../import/write/forecast.js')
    if (!funds.isCovered && !flags.partial) throw unaffordable(fee, funds, token)
    if (!flags.json) await print(describeFunds(funds, token).replace(/^t/, 'T'))
  }
  // An import needs classes, so it is never a chain's first write.
  await writing(flags, importInto, { mayCreate: false }).finally(() => {
    for (const signal of STOP_SIGNALS) process.off(signal, interrupt)
  })
}

export function addImportCommand(program: Command): void {
  const importing = program
    .command('import')
    .description('check files whole, then write them in batches; run it again to resume')
    .argument(
      '[file...]',
      'CSV, TSV, JSON, JSON Lines, Excel, Markdown or WordPress files, folders of them, or - for standard input',
    )
    .option('--mapping <file>', 'a module that names the sources, and says how to read each')
    .option('--class <name>', "the class of a table's rows (default: told by the file's name)")
    .addOption(
      new Option('--on-existing <action>', 'for a row whose entity is in the directory')
        .choices(['fail', 'skip', 'update'])
        .default('fail'),
    )
    .addOption(
      new Option(
        '--on-repeat <action>',
        'for rows with no unique value that equal entities of the directory',
      ).choices(['add', 'skip']),
    )
    .addOption(
      new Option('--respelt <action>', 'for cells of an export that a spreadsheet may have respelt').choices([
        'keep',
        'write',
      ]),
    )
    .option('--skip-invalid', 'leave out rows with problems, and rows that refer to them')
    .option('--key <column>', 'what identifies a row that has no unique value')
    .option('--create-missing', 'create a target that is named by a unique value which nothing has')
    .option(
      '--map <header=property>',
      'give a column, or a dotted path in JSON, its property (repeatable)',
      mapEntry,
    )
    .option('--ignore-column <header>', 'leave out a column (repeatable)', repeated)
    .option('--ignore-unknown', 'leave out every column that names no property')
    .option('--rows <path>', 'where the rows are in a JSON file, such as data.items')
    .option('--sheet <name>', 'the sheet of a workbook')
    .option('--files <dir>', "where the files are that cells name (default: the input's folder)")
    .option('--drafts', "take a blog's unpublished posts too")
    .option('--null <text>', "a marker for null, or '' for none (repeatable)", repeated)
    .option('--quotes', 'quotes enclose cells, even where a cell then looks like several rows')
    .option('--no-quotes', 'a quote is a character like any other')
    .option('--ragged-rows', 'accept rows with fewer or more cells than the header')
    .addOption(formatOption())
    .option('--encoding <name>', 'for text that is neither Unicode nor Windows-1252')
    .option('--delimiter <char>', 'between cells (default: detected)')
  withCellFlags(importing)
    .option('--report <file>', 'where to list every problem (default: problems.csv in the data folder)')
    .option('--journal <dir>', 'where to keep journals (default: imports in the data folder)')
    .option('--fresh', 'disregard the journal, and add every row that has no unique value')
    .option('--partial', 'begin even if the fees of all of it cannot be paid')
    .option('--batch-size <n>', "operations in a batch (default: the chain's limit)", smallNumber)
    .option(
      '--concurrency <n>',
      'batches in flight at once (default: 8, or what fills the blocks)',
      smallNumber,
    )
    .action((files: string[], _, command: Command) => importFiles(files, command.optsWithGlobals()))
  withExamples(
    importing,
    'cdir import channels.csv videos.csv --dry-run',
    'cdir import 2026.csv --class Video --signer //Bob --on-existing update',
    'cdir import content/posts --class Post --files static',
    'cat dump.jsonl | cdir import - --url ws://127.0.0.1:9944',
  )
}
