import fc from 'fast-check'
import { expect, test } from 'vitest'
import { toHex } from '../../src/codec/bytes.js'
import { HashOwners } from '../../src/import/plan/hash-owners.js'

test('holds what a Map would, also of hashes that differ in one byte', () => {
  const hash = fc.tuple(fc.nat(31), fc.nat(5)).map(([at, byte]) => toHex(new Uint8Array(32).with(at, byte)))
  const property = fc.property(
    fc.array(fc.tuple(hash, fc.nat()), { size: 'large' }),
    hash,
    (entries, other) => {
      const [owners, expected] = [new HashOwners(), new Map(entries)]
      for (const entry of entries) owners.set(...entry)
      expect([...owners]).toEqual([...expected])
      for (const key of [other, ...expected.keys()]) expect(owners.get(key)).toBe(expected.get(key))
    },
  )
  fc.assert(property, { seed: 1, numRuns: 30 })
})
