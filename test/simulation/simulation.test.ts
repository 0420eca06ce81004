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

test('a seed replays exactly', async () => {
  expect(await simulate(7)).toEqual(await simulate(7))
})
