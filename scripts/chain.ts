import { messageOf } from '../src/errors/wording.js'
import { startOmniNode } from './omni-node.js'

// Starts Parity's node with a development spec, on the port in PORT or 9944. Arguments go to the node.

try {
  const node = await startOmniNode({
    port: Number(process.env.PORT ?? 9944),
    nodeFlags: process.argv.slice(2),
    showsLog: true,
  })
  console.log(`The development chain is at ${node.url}`)
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void node.stop())
} catch (error) {
  console.error(messageOf(error))
  process.exitCode = 1
}
