import { readFileSync } from 'node:fs'
import type { Command } from 'commander'
import { bulkAccessOf, write } from '../../client/bulk.js'
import type { Client } from '../../client/client.js'
import { present } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import { rehearse } from '../../upgrade/rehearse.js'
import { checkedVersion, stageOf, upgradeCall, waitForUpgrade } from '../../upgrade/upgrade.js'
import { runtimeCode } from '../../wasm/runtime-code.js'
import { withCallData } from '../call-data.js'
import { reading, writing } from '../directory.js'
import { UsageError, withExamples, type SharedFlags } from '../flags.js'
import { print, printJson, tell } from '../output.js'

const UPDATE_CLIENTS =
  'note: programs with an earlier release of this package may refuse the new runtime, so update them first'

async function runUpgrade(flags: SharedFlags & { wasm?: string }): Promise<void> {
  const { url, wasm, json, timeout, dryRun = false, callData } = flags
  if (url === undefined) throw new UsageError('upgrade needs --url: a data folder has no runtime to upgrade')
  const code = wasm === undefined ? runtimeCode() : readFileSync(wasm)
  const place = wasm === undefined ? "this package's runtime" : printable(wasm)
  const version = checkedVersion(code, place)
  const to = version.specVersion

  const run = async (client: Client): Promise<void> => {
    const { backend } = client
    const view = await backend.view({ timeout, at: 'finalized' })
    const raw = present(view.raw, "a node's view")
    const from = raw.runtime.specVersion
    const report = (text: string): Promise<void> => (json ? printJson({ dryRun, from, to }) : print(text))
    const stage = await stageOf(raw, code, version, place)
    if (stage === 'done') return callData ? undefined : report(`The chain has runtime ${to} already`)
    if (stage === 'due') {
      const ranBlock = await rehearse(backend, code, version, { timeout })
      tell(`runtime ${to} ran its migrations ${ranBlock ? 'and one block ' : ''}over the chain's state`)
      tell(UPDATE_CLIENTS)
    }
    if (dryRun) return report(`It would upgrade the runtime from ${from} to ${to}; nothing was written`)
    const call = upgradeCall(code)
    const receipt =
      stage === 'due' ? await write(bulkAccessOf(client), 'upgrade', {}, () => ({ call })) : undefined
    if (callData) return
    tell('the chain has the code, and waits for the relay chain to allow it; this goes on if you stop')
    await waitForUpgrade(backend, version, (receipt ?? view).block.number, { timeout })
    await report(`Upgraded the runtime from ${from} to ${to}`)
  }
  await (dryRun && !callData ? reading(flags, run) : writing(flags, run, { sender: 'sudo' }))
}

export function addUpgradeCommand(program: Command): void {
  const upgrade = withCallData(program.command('upgrade'))
    .description("upgrade a chain to this package's runtime, as the sudo key")
    .option('--wasm <file>', 'another runtime')
    .action((_, command: Command) => runUpgrade(command.optsWithGlobals()))
  withExamples(
    upgrade,
    'cdir upgrade --url ws://127.0.0.1:9944 --dry-run',
    'cdir upgrade --url ws://127.0.0.1:9944 --keystore sudo.json',
  )
}
