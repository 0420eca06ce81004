import { describe } from 'vitest'
import { RULES } from '../support/clients.js'
import { backendContract } from '../support/contract.js'
import { testBackend, testNode } from '../support/nodes.js'

describe.each(RULES)('a node over a socket, under %s rules', (rules) => {
  backendContract(rules, async () => {
    const node = await testNode({ rules })
    return testBackend(node.url)
  })
})
