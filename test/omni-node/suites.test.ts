import { afterAll, describe, test } from 'vitest'
import { startOmniNode } from '../../scripts/omni-node.js'
import { testBackend } from '../support/nodes.js'
import { payingContract } from '../support/paying-contract.js'
import { peopleContract } from '../support/people-contract.js'
import { expectLiveSuiteToPass } from '../support/processes.js'
import { realNode, USUAL_FLAGS } from './real-node.js'

test('the live suite passes', async () => expectLiveSuiteToPass((await realNode()).url))

describe("Parity's node", () => {
  let node
  afterAll(() => node?.stop())
  payingContract(async () => {
    node = await startOmniNode({ nodeFlags: USUAL_FLAGS })
    return { target: node.url, rpc: node.rpc }
  })
})

describe("Parity's node, new for each test", () =>
  peopleContract(async () => testBackend((await realNode()).url)))
