import { onTestFinished } from 'vitest'
import { startOmniNode } from '../../scripts/omni-node.js'

/** With bans, as on a public node. Blocks this quick would be pruned in two minutes, so all are kept. */
export const USUAL_FLAGS = [
  '--dev-block-time',
  '500',
  '--tx-ban-seconds',
  '1800',
  '--state-pruning',
  'archive',
]

/** Parity's node, until the test ends. */
export async function realNode(options = {}) {
  const node = await startOmniNode({ nodeFlags: USUAL_FLAGS, ...options })
  onTestFinished(() => node.stop())
  return node
}
