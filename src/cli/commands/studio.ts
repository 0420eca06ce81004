import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { Command } from 'commander'
import { invalid } from '../../errors/errors.js'
import { withoutSecrets } from '../../errors/secrets.js'
import { printable } from '../../errors/wording.js'
import { spellPersona } from '../../studio/settings.js'
import { withBackend } from '../directory.js'
import { DEFAULT_DATA, type SharedFlags, smallNumber, UsageError, withExamples } from '../flags.js'
import { print, tell } from '../output.js'
import { untilStopped } from '../stop-signal.js'

type StudioFlags = SharedFlags & { port: number }

async function serve(flags: StudioFlags, urls: readonly string[], name: string): Promise<void> {
  const { signer = '//Alice', keyType, as, port, json } = flags
  const persona = as && spellPersona(as)
  const studio = await (
    await import('../../studio/server.js')
  ).serveStudio({ urls, name, devKey: signer, keyType, persona }, port)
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
    .action((_, command: Command) => runStudio(command.optsWithGlobals<StudioFlags>()))
  withExamples(studio, 'cdir studio', 'cdir studio --url ws://127.0.0.1:9944 --signer //Bob')
}
