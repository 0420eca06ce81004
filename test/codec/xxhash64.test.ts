import { xxhashAsU8a } from '@polkadot/util-crypto'
import { expect, test } from 'vitest'
import { xxhash64 } from '../../src/codec/xxhash64.js'

test("XXH64 is polkadot.js's, at every length up to three stripes", () => {
  const all = Uint8Array.from({ length: 101 }, (_, index) => index * 151 + 7)
  for (let length = 0; length <= 100; length++) {
    const bytes = all.subarray(1, 1 + length)
    expect([...xxhash64(bytes, 0n), ...xxhash64(bytes, 1n)]).toEqual([...xxhashAsU8a(bytes, 128, true)])
  }
})
