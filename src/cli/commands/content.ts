import { createWriteStream, mkdirSync, renameSync, rmSync } from 'node:fs'
import { dirname, extname, join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { setFlagsFromString } from 'node:v8'
import { Option, type Command } from 'commander'
import type { Client } from '../../client/client.js'
import { DirectoryError } from '../../errors/errors.js'
import { count, printable } from '../../errors/wording.js'
import type { ExportOptions } from '../../export/export-content.js'
import type { ImportOptions, ImportResult } from '../../import/import-content.js'
import { describeProblem, ImportError } from '../../import/problems.js'
import { personaOf, reading, writing } from '../directory.js'
import { DEFAULT_DATA, repeated, smallNumber, UsageError, withExamples, type SharedFlags } from '../flags.js'
import { print, printJson, Table, tell, write } from '../output.js'
import { ProgressView } from '../progress.js'

type ImportFlags = SharedFlags & ImportOptions & { class?: string; ignoreColumn?: string[] }

const PROBLEMS_SHOWN = 10
const STOP_SIGNALS = ['SIGINT', 'SIGTERM']

async function showResult(
  { rows, classes, batches, skipped, problems, notes }: ImportResult,
  { json, dryRun }: SharedFlags,
  report: string,
): Promise<void> {
  for (const note of notes) tell(`note: ${note}`)
  if (skipped > 0)
    tell(
      [
        `Skipped ${count(skipped, 'row')}:`,
        ...problems.slice(0, PROBLEMS_SHOWN).map((problem) => `  ${describeProblem(problem)}`),
        `All problems are in ${report}`,
      ].join('\n'),
    )
  if (json) return printJson({ dryRun: dryRun ?? false, rows, batches, skipped, classes })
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
      : `${count(rows, 'row')}, ${count(batches, 'batch', 'batches')} ${dryRun ? 'to send; nothing was written' : 'written'}`,
  )
}

async function runImport(files: string[], flags: ImportFlags): Promise<void> {
  // Where memory is plentiful, V8 lets garbage grow to three times the live heap, and an import makes a lot of it.
  setFlagsFromString('--heap-growing-percent=50')
  const { importContent } = await import('../../import/import-content.js')
  const { data = DEFAULT_DATA, journal = join(data, 'imports'), report = join(data, 'problems.csv') } = flags
  const delimiter = flags.delimiter === 'tab' || flags.delimiter === '\\t' ? '\t' : flags.delimiter
  const sources = files.map((path) =>
    path === '-' ? { stream: process.stdin, name: 'standard input' } : path,
  )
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
      skipInvalid: flags.skipInvalid,
      fresh: flags.fresh,
      dryRun: flags.dryRun,
      concurrency: flags.concurrency,
    }
    const onProgress: ImportOptions['onProgress'] = (progress) => {
      hasWritten ||= progress.phase === 'writing'
      view.update(progress)
    }
    const result = await importContent(client, sources, { ...options, onProgress })
      .finally(() => view.clear())
      .catch((error: unknown) => {
        if (stop.signal.aborted)
          throw new DirectoryError('Interrupted', 'stopped; the same command continues where this left off')
        if (error instanceof ImportError) error.message += `\nAll problems are in ${report}`
        else if (error instanceof DirectoryError && hasWritten)
          error.message += '\nThe same command continues where this left off.'
        throw error
      })
    await showResult(result, flags, report)
  }
  // An import needs classes, so it is never a chain's first write.
  await writing(flags, importInto, { mayCreate: false }).finally(() => {
    for (const signal of STOP_SIGNALS) process.off(signal, interrupt)
  })
}

/** Written aside and then renamed, so that a failure leaves no half of a file, and an earlier export whole. */
export async function saveFile(path: string, text: AsyncIterable<string> | Iterable<string>): Promise<void> {
  const partial = `${path}.${process.pid}.partial`
  mkdirSync(dirname(path), { recursive: true })
  try {
    await pipeline(text, createWriteStream(partial))
    renameSync(partial, path)
  } finally {
    rmSync(partial, { force: true })
  }
  tell(`wrote ${path}`)
}

async function runExport(
  names: string[],
  flags: SharedFlags & { class?: string[]; out?: string; format?: ExportOptions['format'] },
): Promise<void> {
  const { EXPORT_FORMATS, exportContent } = await import('../../export/export-content.js')
  const { out } = flags
  const format =
    flags.format ??
    EXPORT_FORMATS.find((each) => extname(out ?? '') === `.${each}`) ??
    (flags.json ? 'json' : 'jsonl')
  const classes = [...names, ...(flags.class ?? [])]
  await reading(flags, async (client) => {
    const { files, notes } = await exportContent(client, {
      format,
      classes: classes.length > 0 ? classes : undefined,
    })
    const isFolder = out !== undefined && format === 'csv' && extname(out) !== '.csv'
    if (files.length > 1 && !isFolder)
      throw new UsageError('a CSV file holds one class: name it, or give a folder with --out')
    for (const note of notes) tell(`note: ${note}`)
    for (const { name, text } of files) {
      if (out !== undefined) await saveFile(isFolder ? join(out, name) : out, text)
      else
        for await (const piece of text)
          await write(process.stdout.isTTY ? piece.split(/\r?\n/).map(printable).join('\n') : piece)
    }
  })
}

export function addContentCommands(program: Command): void {
  const importing = program
    .command('import')
    .description('check files whole, then write them in batches; run it again to resume')
    .argument('<file...>', 'CSV, TSV, JSON or JSON Lines files, folders of them, or - for standard input')
    .option('--class <name>', "the class of a table's rows (default: told by the file's name)")
    .addOption(
      new Option('--on-existing <action>', 'for a row whose unique value is in the directory')
        .choices(['fail', 'skip', 'update'])
        .default('fail'),
    )
    .option('--skip-invalid', 'leave out rows with problems, and rows that refer to them')
    .option('--ignore-column <header>', 'leave out a column (repeatable)', repeated)
    .addOption(
      new Option('--format <name>', "(default: told by the file's name and contents)").choices([
        'csv',
        'tsv',
        'json',
        'jsonl',
      ]),
    )
    .option('--encoding <name>', 'for text that is neither Unicode nor Windows-1252')
    .option('--delimiter <char>', 'between cells (default: detected)')
    .addOption(
      new Option('--thousands <char>', 'settles whether 1,234 or 1.234 is a whole number').choices([
        ',',
        '.',
      ]),
    )
    .option('--report <file>', 'where to list every problem (default: problems.csv in the data folder)')
    .option('--journal <dir>', 'where to keep journals (default: imports in the data folder)')
    .option('--fresh', 'disregard what the journal says was imported')
    .option('--concurrency <n>', 'batches in flight at once (default: 8)', smallNumber)
    .action((files: string[], _, command: Command) => runImport(files, command.optsWithGlobals()))
  withExamples(
    importing,
    'cdir import channels.csv videos.csv --dry-run',
    'cdir import 2026.csv --class Video --signer //Bob --on-existing update',
    'cat dump.jsonl | cdir import - --url ws://127.0.0.1:9944',
  )

  const exporting = program
    .command('export')
    .description('write entities in a form that import reads back')
    .argument('[class...]', 'the classes to export (default: all)')
    .option('--class <name>', 'the same, as a flag (repeatable)', repeated)
    .addOption(
      new Option('--format <name>', '(default: told by --out, else jsonl)').choices(['jsonl', 'json', 'csv']),
    )
    .option('-o, --out <path>', 'a file, or for CSV a folder (default: standard output)')
    .action((names: string[], _, command: Command) => runExport(names, command.optsWithGlobals()))
  withExamples(
    exporting,
    'cdir export > content.jsonl',
    'cdir export Video --out videos.csv',
    'cdir export --format csv --out tables',
  )
}
