import type { Command } from 'commander'
import { existsSync } from 'node:fs'
import { backupText } from '../../backup/backup-file.js'
import { describeTotals } from '../../backup/totals.js'
import { drain } from '../../errors/collections.js'
import { invalid } from '../../errors/errors.js'
import { count, printable } from '../../errors/wording.js'
import { DEFAULT_DATA, UsageError, withExamples, type SharedFlags } from '../flags.js'
import { print, printJson, tell } from '../output.js'
import { saveFile } from '../save-file.js'
import { withBackupFile, withSnapshot } from '../snapshots.js'

type BackupFlags = SharedFlags & { withFiles?: boolean }

function runBackup(flags: BackupFlags & { out: string }): Promise<void> {
  const { out, json, dryRun = false } = flags
  return withSnapshot(flags, 'backup', async (snapshot, backend) => {
    const { totals, summary } = snapshot
    await (dryRun ? drain(snapshot.pages) : saveFile(out, backupText(snapshot)))
    const files =
      flags.withFiles &&
      (await (await import('../backup-files.js')).backUpFiles(backend, summary.block, out, flags))
    if (json) return printJson({ dryRun, block: summary.block, ...totals, files })
    if (typeof files === 'number') tell(`with ${count(files, 'file')}`)
    const balances = totals.balances > 0 ? `, with ${count(totals.balances, 'balance')}` : ''
    await print(
      `${dryRun ? 'It would back' : 'Backed'} up block ${summary.block.number}: ${describeTotals(totals)}${balances}`,
    )
  })
}

async function runRestore(file: string, flags: BackupFlags): Promise<void> {
  const { url, data = DEFAULT_DATA, rules, json, dryRun = false } = flags
  if (url !== undefined)
    throw new UsageError(
      'restore fills a data folder; `cdir chain-spec --backup` starts a real chain from a backup',
    )
  const { checkEmpty, restore } = await import('../../backup/restore.js')
  const { filesBeside, restoreFiles } = await import('../backup-files.js')
  checkEmpty(data)
  if (flags.withFiles) await restoreFiles(file, flags, false)
  else if (existsSync(filesBeside(file))) tell('note: the backup has files, which --with-files restores')
  await withBackupFile(file, async (snapshot) => {
    const { totals, summary } = snapshot
    if ((rules ?? summary.rules) !== summary.rules)
      throw invalid('WrongRules', '--rules', `the backup has ${summary.rules} rules`)
    // The files go first, so that a chain that is there has them all.
    if (flags.withFiles && !dryRun) await restoreFiles(file, flags, true)
    await (dryRun ? drain(snapshot.pages) : restore(snapshot, data))
    if (totals.balances > 0)
      tell(
        `note: a data folder has no token, so ${count(totals.balances, 'balance')} stayed behind; \`cdir chain-spec --backup\` keeps them`,
      )
    if (json) return printJson({ dryRun, block: summary.block, ...totals })
    await print(
      printable(`${dryRun ? 'It would restore' : 'Restored'} ${describeTotals(totals)} into ${data}`),
    )
  })
}

export function addBackupCommands(program: Command): void {
  const backup = program
    .command('backup')
    .description("write a final block's directory, roles and balances to a file")
    .requiredOption('--out <file>', 'where to write it')
    .option('--with-files', 'also copy the files that entities name, into a folder beside it')
    .action((_, command: Command) => runBackup(command.optsWithGlobals()))
  withExamples(backup, 'cdir backup --url ws://127.0.0.1:9944 --out monday.backup')

  const restore = program
    .command('restore')
    .description('put a backup into an empty data folder')
    .argument('<file>')
    .option('--with-files', "also put the backup's files into the store")
    .action((file: string, _, command: Command) => runRestore(file, command.optsWithGlobals()))
  withExamples(restore, 'cdir restore monday.backup --data copy')
}
