import { expect, test } from 'vitest'
import { simulate } from './simulate.js'
import { storiesFor } from './stories.js'

/** How often each thing happened over some seeds. */
async function round(seeds, scenario, stated) {
  const totals = {}
  for (let seed = 1; seed <= seeds; seed++)
    for (const [name, count] of Object.entries(await simulate(seed, scenario, stated)))
      totals[name] = (totals[name] ?? 0) + count
  return totals
}

test('a quick round of batches passes, and meets the faults that matter', async () => {
  expect(Object.keys(await round(30, 'batches'))).toEqual(
    expect.arrayContaining([
      'a fork reversed a taken nonce',
      'a fork reversed an expiry',
      'banned',
      'replacement',
      'crash',
      'Usurped',
      'Expired',
    ]),
  )
})

test.each(['standard', 'joystream'])('under %s rules each action holds beside a rival', async (rules) => {
  for (const story of storiesFor(rules))
    expect((await round(2, 'actions', { rules, story })).blocks).toBeGreaterThan(0)
})

test('a delivery that fails during the turn of a later one does not leave its nonce empty for good', async () => {
  const faults = { eviction: 0.6, slowSigner: 0.3, emptyBlock: 0.7 }
  const { evicted, Expired = 0, receipt } = await round(8, 'batches', { faults, poolBytes: 2000 })
  expect([evicted > 0, Expired < receipt]).toEqual([true, true])
})

test('on a parachain, with late finality, short forks and rival blocks, no era begins at a block that is taken back', async () => {
  const faults = { fork: 0.4, stalledFinality: 0.1, rivalBlock: 0.5 }
  const stated = {
    faults,
    rules: 'standard',
    isCurrent: true,
    finalityLag: 7,
    deepestFork: 3,
    poolBytes: Infinity,
    blocksKept: Infinity,
  }
  const totals = await round(12, 'batches', stated)
  expect([totals.fork > 0, totals.rivalBlock > 0, totals['a full era began on a lost fork']]).toEqual([
    true,
    true,
    undefined,
  ])
})

test('a subscription outlasts a node that is synced again while it names the events of a block', async () => {
  const faults = { resyncedNode: 1, lateRequest: 0.2 }
  expect((await round(8, 'batches', { faults, blocksKept: Infinity })).resyncedNode).toBeGreaterThan(0)
})

test('imports of files that keep changing end equal to the files', async () => {
  expect(Object.keys(await round(20, 'imports'))).toEqual(
    expect.arrayContaining(['crash', 'fork', 'import: rename', 'import: edit', 'import: ChangedInput']),
  )
})

test('a changed row is not planned on a node that has yet to see its entity', async () => {
  const faults = { stalledNode: 0.5, switchedNode: 0.5 }
  expect((await round(8, 'imports', { faults, nodes: 3 })).stalledNode).toBeGreaterThan(0)
})

test('a seed replays exactly', async () => {
  expect(await simulate(7, 'imports')).toEqual(await simulate(7, 'imports'))
  expect(await simulate(7)).toEqual(await simulate(7))
})
