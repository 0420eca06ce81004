import { Option, type Command } from 'commander'
import { type Hex, isHex } from '../../codec/bytes.js'
import { speedUpHashing } from '../../codec/wasm-blake2b.js'
import { present } from '../../errors/guards.js'
import { messageOf } from '../../errors/wording.js'
import type { Sealing } from '../../node/dev-chain.js'
import type { ChainSource } from '../../node/node.js'
import { repeated, type SharedFlags, smallNumber, UsageError, withExamples } from '../flags.js'
import { print, tell } from '../output.js'
import { untilStopped } from '../stop-signal.js'

type NodeFlags = SharedFlags & {
  port: number
  host: string
  seal: Sealing
  allowOrigin?: string[]
  prune?: true | number
  roles: boolean
  runtime?: true
  fork?: string
  forkAt?: number | Hex
}

const sealing = (text: string): Sealing =>
  text === 'instant' || text === 'manual' ? text : smallNumber(text)

async function bundledRuntime({ data, rules = 'standard' }: NodeFlags): Promise<ChainSource> {
  if (data !== undefined) throw new UsageError('--runtime keeps its chain in memory, so it takes no --data')
  if (rules !== 'standard') throw new UsageError('the runtime has standard rules')
  const { bundledGenesis, onRuntime } = await import('../../node/runtime-chain.js')
  return onRuntime(await bundledGenesis({}))
}

async function runNode(flags: NodeFlags): Promise<void> {
  const { url: givenUrl, rules, data, port, host, seal, prune, allowOrigin, json, runtime } = flags
  if (givenUrl !== undefined) throw new UsageError('a node takes --host and --port, not --url')
  const { openNode } = await import('../../node/node.js')
  await speedUpHashing()
  const options = {
    rules,
    data,
    seal,
    prune,
    fork: flags.fork,
    forkAt: flags.forkAt,
    roles: flags.roles ? undefined : {},
    onError: (error: unknown) => tell(`error: ${messageOf(error)}`),
  }
  const source = runtime && (await bundledRuntime(flags))
  const { node, listener } = await openNode(options, { host, port, allowOrigins: allowOrigin }, source)
  const { url } = present(listener, "a node's listener")
  const sealed = typeof seal === 'number' ? `a block every ${seal} ms` : `${seal} sealing`
  const kept = data === undefined ? 'in memory (--data keeps it)' : `kept in ${data}`
  tell(
    `Development node: ${runtime ? `the real runtime with fees, ${sealed}, in memory` : `${node.rules} rules, ${sealed}, ${kept}`}`,
  )
  if (!['127.0.0.1', 'localhost', '::1'].includes(host))
    tell('warning: whoever can reach this address controls the node')
  await untilStopped(async (_, stopped) => {
    await print(json ? JSON.stringify({ url, rules: node.rules, genesisHash: node.genesisHash }) : url)
    await stopped
  })
  await node.close()
}

export function addNodeCommand(program: Command): void {
  const node = program
    .command('node')
    .description('run a development node, in memory unless --data is given')
    .option('--port <n>', 'with 0, any free one', smallNumber, 9944)
    .option('--host <address>', 'to listen on', '127.0.0.1')
    .option('--fork <url>', "start as a copy of that node's directory, with its ids and roles")
    .option(
      '--fork-at <block>',
      'the number or hash of the block to copy (default: the final one)',
      (text) => (isHex(text) ? text : smallNumber(text)),
    )
    .option('--seal <mode>', 'instant, manual, or milliseconds between blocks', sealing, 'instant')
    .option(
      '--prune [blocks]',
      "keep only recent blocks' state and events, as a real node does (256)",
      smallNumber,
    )
    .option('--no-roles', 'start a new chain with no lead, members or curators')
    .addOption(
      new Option('--runtime', 'run the real runtime, with fees and allowances, in memory').conflicts([
        'fork',
        'forkAt',
        'roles',
      ]),
    )
    .option('--allow-origin <origin>', 'a browser origin besides localhost (repeatable)', repeated)
    .action((_, command: Command) => runNode(command.optsWithGlobals()))
  withExamples(
    node,
    'cdir node',
    'cdir node --runtime',
    'cdir node --rules joystream --seal 6000 --data chain',
  )
}
