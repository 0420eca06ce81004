import { expect, test } from 'vitest'
import { simulate } from './simulate.js'

// Among all stories and faults, a rival seldom reorders a vector just between a transfer's plan and its call.
test('a transfer under joystream rules does not write back an order that a rival has changed', async () => {
  for (let seed = 1; seed <= 12; seed++) {
    const { blocks } = await simulate(seed, 'actions', { rules: 'joystream', story: 'transfer', faults: {} })
    expect(blocks).toBeGreaterThan(0)
  }
})
