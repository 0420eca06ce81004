import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { Command } from 'commander'
import { createClient } from '../../client/client.js'
import { invalid } from '../../errors/errors.js'
import { withoutSecrets } from '../../errors/secrets.js'
import { messageOf, printable } from '../../errors/wording.js'
import type { Mirrored } from '../../studio/serve-reads.js'
import type { Studio } from '../../studio/server.js'
import { spellPersona } from '../../studio/settings.js'
import { withBackend } from '../directory.js'
import { storeOf } from '../file-store.js'
import {
  DEFAULT_DATA,
  defaultDatabase,
  type SharedFlags,
  smallNumber,
  UsageError,
  withExamples,
} from '../flags.js'
import { print, tell } from '../output.js'
import { untilStopped } from '../stop-signal.js'

type StudioFlags = SharedFlags & { port: number; maxUpload: number; mirror?: true | string }

async function withMirror(
  flags: StudioFlags,
  url: string,
  use: (mirrored?: Mirrored) => Promise<void>,
): Promise<void> {
  if (flags.mirror === undefined) return use()
  const { openMirror } = await import('../../mirror/mirror.js')
  const database = flags.mirror === true ? defaultDatabase(flags) : flags.mirror
  await withBackend({ ...flags, url }, false, async (backend) => {
    tell('Bringing the mirror up to date')
    const mirror = await openMirror(backend, {
      database,
      onError: (error) => tell(`warning: ${messageOf(error)}`),
    })
    await use({ mirror, client: createClient({ backend, mirror }) }).finally(() => mirror.close())
  })
}

function serve(flags: StudioFlags, urls: readonly [string, ...string[]], name: string): Promise<void> {
  const { signer: devKey = '//Alice', keyType, as, mirror, maxUpload } = flags
  const settings = {
    urls,
    name,
    devKey,
    keyType,
    persona: as && spellPersona(as),
    hasMirror: mirror !== undefined,
    maxUploadBytes: maxUpload * 2 ** 20,
  }
  return withMirror(flags, urls[0], async (mirrored) =>
    listen(flags, { settings, mirrored, store: await storeOf(flags) }),
  )
}

async function listen({ port, json }: StudioFlags, served: Studio): Promise<void> {
  const { urls } = served.settings
  const studio = await (await import('../../studio/server.js')).serveStudio(served, port)
  await untilStopped(async (_, stopped) => {
    await print(
      json
        ? JSON.stringify({ url: studio.url, nodeUrl: withoutSecrets(urls[0] ?? '') })
        : `The studio is at ${studio.url}`,
    )
    await stopped
  })
  await studio.close()
}

async function runStudio(flags: StudioFlags): Promise<void> {
  const { url, fallbackUrl = [], data = DEFAULT_DATA, rules } = flags
  if (flags.dryRun)
    throw new UsageError('studio has no --dry-run: the page dry-runs every change before it is signed')
  if (flags.keystore !== undefined || process.env.CDIR_SURI)
    tell(
      'note: the page never gets CDIR_SURI or a keystore; it signs with a development key or a browser extension',
    )
  if (url !== undefined) {
    // A wrong address is better told here than in the page.
    await withBackend(flags, false, async () => {})
    return serve(flags, [url, ...fallbackUrl], new URL(url).host)
  }
  if (!existsSync(join(data, 'chain')))
    throw invalid(
      'NoDirectory',
      printable(`data folder ${data}`),
      'it has no directory yet; run cdir deploy first, or name one with --data or --url',
    )
  const node = await (await import('../../node/node.js')).startNode({ port: 0, data, rules })
  try {
    tell(`While the studio has ${data} open, other commands reach it with --url ${node.url}`)
    await serve(flags, [node.url], data)
  } finally {
    await node.close()
  }
}

export function addStudioCommand(program: Command): void {
  const studio = program
    .command('studio')
    .description('browse and edit the directory in a web page')
    .option('--port <n>', 'with 0, any free one', smallNumber, 5566)
    .option(
      '--mirror [database]',
      'search a mirror: a postgres:// URL or a folder (default: as cdir mirror has it)',
    )
    .option('--max-upload <MiB>', 'the largest file that the page may store', smallNumber, 100)
    .action((_, command: Command) => runStudio(command.optsWithGlobals<StudioFlags>()))
  withExamples(studio, 'cdir studio', 'cdir studio --url ws://127.0.0.1:9944 --signer //Bob')
}
