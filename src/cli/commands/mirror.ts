import type { Command } from 'commander'
import type { Backend } from '../../backend/backend.js'
import { deferred } from '../../backend/deferred.js'
import { DirectoryError } from '../../errors/errors.js'
import { count, messageOf, show } from '../../errors/wording.js'
import { withBackend } from '../directory.js'
import {
  defaultDatabase,
  repeated,
  type SharedFlags,
  UsageError,
  wholeNumber,
  withExamples,
} from '../flags.js'
import { print, printJson, tell } from '../output.js'
import { ProgressView } from '../progress.js'
import { untilStopped } from '../stop-signal.js'

type MirrorFlags = SharedFlags & {
  database?: string
  schema?: string
  index?: string[]
  once?: boolean
  eraseHistory?: bigint[]
}

function indexesOf(texts: readonly string[]): Record<string, string[][]> {
  const indexes = new Map<string, string[][]>()
  for (const text of texts) {
    const [, className, names] = /^([^.]+)\.(.+)$/.exec(text) ?? []
    if (!className || !names) throw new UsageError(`--index takes Class.property,property, got ${show(text)}`)
    indexes.set(className, [...(indexes.get(className) ?? []), names.split(',')])
  }
  return Object.fromEntries(indexes)
}

async function runMirror(
  backend: Backend,
  flags: MirrorFlags,
  signal: AbortSignal,
  stopped: Promise<void>,
): Promise<void> {
  const [{ openMirror }, { mayPass }] = await Promise.all([
    import('../../mirror/mirror.js'),
    import('../../mirror/follow/follower.js'),
  ])
  const progress = new ProgressView()
  const ended = deferred<void>()
  void stopped.then(ended.resolve)
  ended.promise.catch(() => {})
  const mirror = await openMirror(backend, {
    database: flags.database ?? defaultDatabase(flags),
    schema: flags.schema,
    indexes: indexesOf(flags.index ?? []),
    timeout: flags.timeout,
    signal,
    onProgress: (step) =>
      step.phase === 'copying' || step.done < step.total
        ? progress.update(step, step.phase === 'copying' ? 'ids' : 'blocks')
        : progress.clear(),
    onError: (error) =>
      mayPass(error) ? tell(`warning: ${messageOf(error)}; trying again`) : ended.reject(error),
  }).finally(() => progress.clear())
  try {
    if (flags.eraseHistory) {
      const erased = await mirror.eraseHistory(flags.eraseHistory, { signal })
      return await (flags.json ? printJson({ erased }) : print(`Erased ${count(erased, 'change')}.`))
    }
    // No one else can write to a data folder that this process holds.
    const follows = flags.url !== undefined && !flags.once
    if (follows && !mirror.isWriter)
      tell('Another process writes this mirror. This one takes over when it ends.')
    else {
      // Beside a large import, the writer can stay behind for as long as that lasts.
      const block = await mirror.sync(follows ? { signal, timeout: Infinity } : { signal })
      await (flags.json ? printJson({ block }) : print(`The mirror is at block ${block.number}.`))
    }
    if (!follows) return
    tell('Following the chain. Stop with Ctrl-C.')
    await ended.promise
  } finally {
    await mirror.close()
  }
}

export function addMirrorCommand(program: Command): void {
  const mirror = program
    .command('mirror')
    .description('keep the directory as PostgreSQL tables')
    .option(
      '--database <where>',
      'a postgres:// URL or a folder (default: DATABASE_URL, else in the data folder)',
    )
    .option('--schema <name>', "the SQL schema, which is the mirror's alone (default: cdir)")
    .option('--index <Class.a,b>', 'one more index (repeatable)', repeated)
    .option('--once', 'stop after catching up, as it does on a data folder')
    .option(
      '--erase-history <ids>',
      "erase these entities' earlier values, and stop; ids with commas",
      (text) => text.split(',').map((id) => wholeNumber(id.trim())),
    )
    .action((_, command: Command) => {
      const flags = command.optsWithGlobals<MirrorFlags>()
      if (flags.dryRun) throw new UsageError('mirror has no --dry-run: it never writes to the chain')
      return withBackend(flags, false, (backend) =>
        untilStopped((signal, stopped) =>
          runMirror(backend, flags, signal, stopped).catch((error: unknown) => {
            throw signal.aborted
              ? new DirectoryError('Interrupted', 'stopped; the same command goes on from here')
              : error
          }),
        ),
      )
    })
  withExamples(
    mirror,
    'cdir mirror',
    'DATABASE_URL=postgres://localhost/app cdir mirror --url ws://127.0.0.1:9944',
  )
}
