import { expect, test } from 'vitest'
import { simulate } from './simulate.js'

test('a quick round of seeds passes, and meets the faults that matter', async () => {
  const seen = new Set()
  for (let seed = 1; seed <= 60; seed++) for (const name of Object.keys(await simulate(seed))) seen.add(name)
  const faults = [
    'banned',
    'evicted',
    'replacement',
    'fork',
    'pruned',
    'silence',
    'rateLimit',
    'upgrade',
    'crash',
  ]
  expect([...seen]).toEqual(
    expect.arrayContaining([...faults, 'reply too large', 'called badly signed', 'Usurped', 'Expired']),
  )
})

test('a delivery that fails during the turn of a later one does not leave its nonce empty for good', async () => {
  for (const seed of [954, 2349, 2866]) expect((await simulate(seed)).Expired ?? 0).toBeLessThan(20)
})

test('a subscription outlasts a node that is synced again while it names the events of a block', async () => {
  for (let seed = 1; seed <= 10; seed++)
    expect(
      (
        await simulate(seed, 'batches', {
          faults: { resyncedNode: 1, lateRequest: 0.2 },
          blocksKept: Infinity,
        })
      ).resyncedNode,
    ).toBeGreaterThan(0)
})

test('imports of files that keep changing end equal to the files', async () => {
  const seen = new Set()
  for (let seed = 1; seed <= 20; seed++)
    for (const name of Object.keys(await simulate(seed, 'imports'))) seen.add(name)
  expect([...seen]).toEqual(
    expect.arrayContaining(['crash', 'fork', 'import: rename', 'import: edit', 'import: ChangedInput']),
  )
})

test('a changed row is not planned on a node that has yet to see its entity', async () => {
  for (let seed = 1; seed <= 10; seed++)
    expect(
      (await simulate(seed, 'imports', { faults: { stalledNode: 0.5, switchedNode: 0.5 }, nodes: 3 }))
        .stalledNode,
    ).toBeGreaterThan(0)
})

test('a seed replays exactly', async () => {
  expect(await simulate(7, 'imports')).toEqual(await simulate(7, 'imports'))
  expect(await simulate(7)).toEqual(await simulate(7))
})
