import { createRequire } from 'node:module'
import { Command, CommanderError } from 'commander'
import { TransactionError } from '../backend/transaction-error.js'
import { ConnectionError, DirectoryError, FormatError } from '../errors/errors.js'
import { withoutSecrets } from '../errors/secrets.js'
import { addBackupCommands } from './commands/backup.js'
import { addChainSpecCommand } from './commands/chain-spec.js'
import { addCouncilCommand } from './commands/council.js'
import { addEditCommands } from './commands/edit.js'
import { addExportCommand } from './commands/export.js'
import { addFilesCommand } from './commands/files.js'
import { addImportCommand } from './commands/import.js'
import { addInferCommand } from './commands/infer.js'
import { addKeyCommand } from './commands/key.js'
import { addLeadCommand } from './commands/lead.js'
import { addMembersCommand } from './commands/members.js'
import { addMirrorCommand } from './commands/mirror.js'
import { addModelCommands } from './commands/model.js'
import { addNodeCommand } from './commands/node.js'
import { addReadCommands } from './commands/read.js'
import { addRemoveCommands } from './commands/remove.js'
import { addRolesCommand } from './commands/roles.js'
import { addSessionKeyCommand } from './commands/session-key.js'
import { addStudioCommand } from './commands/studio.js'
import { addTokenCommands } from './commands/tokens.js'
import { addUpgradeCommand } from './commands/upgrade.js'
import { addVerifyCommand } from './commands/verify.js'
import { addSharedFlags, UsageError, withExamples } from './flags.js'
import { tell } from './output.js'

const EXIT_CODES = `
Exit codes:
  0    done
  1    the input or the call was refused
  2    the command was mistyped
  3    the node could not be reached, or a transaction's outcome is not known
  4    a data folder, journal or other file cannot be used
  70   a bug in cdir
  130  interrupted`

const isSystemError = (error: unknown): error is Error => error instanceof Error && 'syscall' in error

function exitCodeOf(error: unknown): number {
  if (error instanceof UsageError) return 2
  if (error instanceof ConnectionError || (error instanceof TransactionError && error.mayApply)) return 3
  if (error instanceof FormatError || isSystemError(error)) return 4
  if (error instanceof DirectoryError) return error.code === 'Interrupted' ? 130 : 1
  return 70
}

function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string }
  const program = new Command('cdir')
    .description('Deploy, import, export and inspect a content directory.')
    .version(version)
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    // An unknown `--flag=value` is repeated without its value, which may be a secret.
    .configureOutput({
      outputError: (text) =>
        tell(
          withoutSecrets(text)
            .trimEnd()
            .replace(/^(error: unknown option '[^=']*)=.*/s, "$1'"),
        ),
    })
  addSharedFlags(program)
  for (const add of [
    addModelCommands,
    addInferCommand,
    addImportCommand,
    addExportCommand,
    addReadCommands,
    addEditCommands,
    addFilesCommand,
    addRemoveCommands,
    addLeadCommand,
    addCouncilCommand,
    addRolesCommand,
    addMembersCommand,
    addKeyCommand,
    addTokenCommands,
    addMirrorCommand,
    addStudioCommand,
    addNodeCommand,
    addChainSpecCommand,
    addSessionKeyCommand,
    addUpgradeCommand,
    addBackupCommands,
    addVerifyCommand,
  ])
    add(program)
  return withExamples(
    program,
    'cdir deploy model.ts',
    'cdir import videos.csv',
    'cdir list Video',
  ).addHelpText('after', EXIT_CODES)
}

/** Runs one command line, and gives its exit code. */
export async function runCli(args: readonly string[]): Promise<number> {
  try {
    await createProgram().parseAsync(args, { from: 'user' })
    return 0
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2
    const isExpected = error instanceof DirectoryError || isSystemError(error)
    tell(`error: ${isExpected ? error.message : error instanceof Error ? error.stack : String(error)}`)
    return exitCodeOf(error)
  }
}
