import { expect, test } from 'vitest'
import { freshness } from '../../src/mirror/read/freshness.js'

const at = (number) => ({ number, hash: `0x0${number}` })

test('a mirror is fresh enough from the very block of a write that is not final yet', async () => {
  const backend = {
    finalHead: async () => ({ block: at(3), written: at(5) }),
    blockHash: async (number) => at(number).hash,
  }
  const isFresh = await freshness(backend, {})
  expect(await Promise.all([3, 4, 5, 6].map((number) => isFresh(at(number))))).toEqual([
    false,
    false,
    true,
    true,
  ])
})
