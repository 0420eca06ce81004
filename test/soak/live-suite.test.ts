import { test } from 'vitest'
import { expectLiveSuiteToPass, startCdirNode } from '../support/processes.js'

test.each(['standard', 'joystream'])(
  'the live suite passes on a node with %s rules, timed blocks and pruning',
  async (rules) => {
    const roles = rules === 'joystream' ? ['--no-roles'] : []
    await expectLiveSuiteToPass(
      (await startCdirNode('--rules', rules, '--seal', '200', '--prune', ...roles)).url,
    )
  },
)
