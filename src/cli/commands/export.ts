import { extname, join } from 'node:path'
import { Option, type Command } from 'commander'
import { printable } from '../../errors/wording.js'
import type { ExportOptions } from '../../export/export-content.js'
import { reading } from '../directory.js'
import { repeated, UsageError, withExamples, type SharedFlags } from '../flags.js'
import { tell, write } from '../output.js'
import { saveFile } from '../save-file.js'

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

export function addExportCommand(program: Command): void {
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
