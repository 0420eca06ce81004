import { blake2AsU8a } from '@polkadot/util-crypto'
import { expect, test } from 'vitest'
import { blake2 } from '../../src/codec/blake2b.js'
import { speedUpHashing } from '../../src/codec/wasm-blake2b.js'

test("hashes are polkadot.js's at every size, also past the module's buffer", async () => {
  await speedUpHashing()
  for (const length of [0, 1, 127, 128, 129, 16_384, 80_001]) {
    const bytes = Uint8Array.from({ length }, (_, n) => n * 7)
    for (const size of [8, 16, 32, 64])
      expect(blake2(bytes, size)).toEqual(blake2AsU8a(bytes, size * 8, null, true))
  }
})
