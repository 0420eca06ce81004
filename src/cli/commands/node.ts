import type { Command } from 'commander'
import { type Hex, isHex } from '../../codec/bytes.js'
import { speedUpHashing } from '../../codec/wasm-blake2b.js'
import { messageOf } from '../../errors/wording.js'
import type { Sealing } from '../../node/dev-chain.js'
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
  fork?: string
  forkAt?: number | Hex
}

const sealing = (text: string): Sealing =>
  text === 'instant' || text === 'manual' ? text : smallNumber(text)

async function runNode(flags: NodeFlags): Promise<void> {
  const { url, rules, data, port, host, seal, prune, allowOrigin, json } = flags
  if (url !== undefined) throw new UsageError('a node takes --host and --port, not --url')
  const { startNode } = await import('../../node/node.js')
  await speedUpHashing()
  const node = await startNode({
    rules,
    data,
    port,
    host,
    seal,
    prune,
    fork: flags.fork,
    forkAt: flags.forkAt,
    roles: flags.roles ? undefined : {},
    allowOrigins: allowOrigin,
    onError: (error) => tell(`error: ${messageOf(error)}`),
  })
  tell(
    `Development node: ${node.rules} rules, ${typeof seal === 'number' ? `a block every ${seal} ms` : `${seal} sealing`}, ${data === undefined ? 'in memory (--data keeps it)' : `kept in ${data}`}`,
  )
  if (!['127.0.0.1', 'localhost', '::1'].includes(host))
    tell('warning: whoever can reach this address controls the node')
  await untilStopped(async (_, stopped) => {
    await print(
      json ? JSON.stringify({ url: node.url, rules: node.rules, genesisHash: node.genesisHash }) : node.url,
    )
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
    .option('--allow-origin <origin>', 'a browser origin besides localhost (repeatable)', repeated)
    .action((_, command: Command) => runNode(command.optsWithGlobals()))
  withExamples(node, 'cdir node', 'cdir node --rules joystream --seal 6000 --data chain')
}
