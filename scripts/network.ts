import { execFileSync } from 'node:child_process'
import { messageOf } from '../src/errors/wording.js'
import { hasNodes, hasRelayRuntime, startNetwork } from './local-network.js'

// Builds what is missing, and starts two validators and two collators. The first collator is on the port in PORT or 9944.

try {
  if (!hasNodes()) execFileSync('bash', ['runtime/scripts/build-node.sh'], { stdio: 'inherit' })
  if (!hasRelayRuntime()) execFileSync('bash', ['runtime/scripts/build-relay.sh'], { stdio: 'inherit' })
  console.log('Starting the nodes. The first block is final in about three minutes.')
  const network = await startNetwork({ port: Number(process.env.PORT ?? 9944) })
  console.log(`The collators are at ${network.collators.map(({ url }) => url).join(' and ')}`)
  console.log(`The validators are at ${network.validators.map(({ url }) => url).join(' and ')}`)
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void network.stop())
} catch (error) {
  console.error(messageOf(error))
  process.exitCode = 1
}
