import { dirname, extname, join } from 'node:path'
import { Option, type Command } from 'commander'
import { printable } from '../../errors/wording.js'
import type { ExportOptions } from '../../export/export-content.js'
import { EXPORTED_FILES } from '../../export/file-name.js'
import { reading } from '../directory.js'
import { storeOf } from '../file-store.js'
import { repeated, UsageError, withExamples, type SharedFlags } from '../flags.js'
import { tell, write } from '../output.js'
import { saveFile } from '../save-file.js'

async function runExport(
  names: string[],
  flags: SharedFlags & {
    class?: string[]
    out?: string
    format?: ExportOptions['format']
    withFiles?: boolean
  },
): Promise<void> {
  const { EXPORT_FORMATS, exportContent } = await import('../../export/export-content.js')
  const { out } = flags
  const format =
    flags.format ??
    EXPORT_FORMATS.find((each) => extname(out ?? '') === `.${each}`) ??
    (flags.json ? 'json' : 'jsonl')
  const classes = [...names, ...(flags.class ?? [])]
  const isFolder = out !== undefined && format === 'csv' && extname(out) !== '.csv'
  if (flags.withFiles && out === undefined)
    throw new UsageError('--with-files writes a folder beside the export, so give --out')
  const { folderStore } = await import('../../files/folder-store.js')
  await reading(flags, async (client) => {
    const isCopying = flags.withFiles && out !== undefined
    const { files, notes } = await exportContent(
      isCopying ? client.with({ files: await storeOf(flags) }) : client,
      {
        format,
        filesTo: isCopying ? folderStore(join(isFolder ? out : dirname(out), EXPORTED_FILES)) : undefined,
        classes: classes.length > 0 ? classes : undefined,
      },
    )
    if (files.length > 1 && !isFolder)
      throw new UsageError('a CSV file holds one class: name it, or give a folder with --out')
    for (const { name, text } of files) {
      if (out !== undefined) await saveFile(isFolder ? join(out, name) : out, text)
      else
        for await (const piece of text)
          await write(process.stdout.isTTY ? piece.split(/\r?\n/).map(printable).join('\n') : piece)
    }
    for (const note of notes) tell(`note: ${note}`)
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
    .option('--with-files', 'also write the files that entities name, into the folder "files" beside it')
    .action((names: string[], _, command: Command) => runExport(names, command.optsWithGlobals()))
  withExamples(
    exporting,
    'cdir export > content.jsonl',
    'cdir export Video --out videos.csv',
    'cdir export --format csv --out tables --with-files',
  )
}
