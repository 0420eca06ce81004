import { createHash } from 'node:crypto'
import { TypeRegistry } from '@polkadot/types'
import { blake2AsHex, encodeAddress, xxhashAsHex } from '@polkadot/util-crypto'
import { CodecError } from 'content-directory-sdk'
import {
  fromReadable,
  parseStorageKey,
  storageKey,
  toHex,
  toReadable,
  wire,
} from 'content-directory-sdk/codec'
import { joystreamTypes, standardTypes } from 'content-directory-sdk/types'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { toAccountId, toAddress } from '../../src/codec/address.js'
import { blake2 } from '../../src/codec/blake2b.js'
import { Era, mortalEra } from '../../src/codec/extrinsic.js'
import { compactU128, text } from '../../src/codec/scale/index.js'
import { signaturesOf, typeName } from '../../src/codec/type-names.js'
import { arbitraryOf, forPolkadot } from '../support/arbitrary-values.js'

const seeded = { seed: 7, numRuns: 150 }
const bare = new TypeRegistry()

describe.each([
  ['standard', standardTypes],
  ['joystream', joystreamTypes],
])('%s', (rules, types) => {
  const registry = new TypeRegistry()
  registry.register(types)
  const codecs = Object.entries(wire(rules)).filter(([, codec]) => codec.shape)
  const theirs = (shape, value) =>
    toHex(registry.createType(typeName(shape), forPolkadot(shape, value)).toU8a())

  test.each(codecs)('%s round-trips as bytes and as JSON, and refuses less or more', (_, codec) => {
    fc.assert(
      fc.property(arbitraryOf(codec.shape), (value) => {
        const bytes = codec.encode(value)
        expect(codec.decode(bytes)).toEqual(value)
        expect(fromReadable(codec, JSON.parse(JSON.stringify(toReadable(codec, value))))).toEqual(value)
        expect(() => codec.decode(bytes.subarray(0, -1))).toThrow(CodecError)
        expect(() => codec.decode(Uint8Array.of(...bytes, 0))).toThrow('1 trailing byte')
      }),
      seeded,
    )
  })

  test.each(codecs.filter(([, { shape }]) => shape.name in types))(
    '%s agrees with @polkadot/types',
    (_, codec) => {
      fc.assert(
        fc.property(
          arbitraryOf(codec.shape),
          (value) => void expect(toHex(codec.encode(value))).toBe(theirs(codec.shape, value)),
        ),
        seeded,
      )
    },
  )

  test.each(['Call', 'Event'])('every %s agrees with @polkadot/types', (name) => {
    const codec = wire(rules)[name]
    fc.assert(
      fc.property(arbitraryOf(codec.shape), (value) => {
        const { index, fields } = signaturesOf(codec).find((signature) => signature.name === value.type)
        const parts = fields.map(([field, shape]) => theirs(shape, value.value[field]).slice(2))
        expect(toHex(codec.encode(value))).toBe(toHex(Uint8Array.of(index)) + parts.join(''))
      }),
      { ...seeded, numRuns: 600 },
    )
  })

  test('any bytes decode, or give a CodecError', () => {
    fc.assert(
      fc.property(fc.nat(24), fc.uint8Array({ max: 9, maxLength: 40 }), (index, rest) => {
        try {
          wire(rules).Call.decode(Uint8Array.of(index, ...rest))
        } catch (error) {
          expect(error).toBeInstanceOf(CodecError)
        }
      }),
      { ...seeded, numRuns: 3000 },
    )
  })
})

const { Call, InputValue, Schema, Entity, storage } = wire('standard')

test.each([
  [{ type: 'Uint16', value: 65_536 }, 'InputValue.Uint16: expected an integer from 0 to 65535, got 65536'],
  [{ type: 'Uint32', value: 1.5 }, 'got 1.5'],
  [{ type: 'Uint64', value: 2 ** 53 }, 'a bigint or safe integer'],
  [{ type: 'Int64', value: 2n ** 63n }, 'got 9223372036854775808'],
  [{ type: 'Bool', value: 1 }, 'expected true or false'],
  [{ type: 'Text', value: 'a\ud800' }, 'lone surrogate'],
  [{ type: 'Float', value: 1 }, 'expected a type of Bool'],
])('encoding refuses %o', (value, message) => {
  expect(() => InputValue.encode(value)).toThrow(message)
})

test('an encoding error names the whole path', () => {
  const operations = [
    { type: 'CreateEntity', value: { class_id: 1 } },
    { type: 'CreateEntity', value: { class_id: -1 } },
  ]
  expect(() => Call.encode({ type: 'transaction', value: { actor: { type: 'Lead' }, operations } })).toThrow(
    'Call.transaction.operations[1].CreateEntity.class_id: expected',
  )
})

test('a length that the input cannot hold is refused before anything is allocated', () => {
  expect(() => Call.decode('0x150203ffffffff')).toThrow(
    'a length of 4294967295 does not fit in the 0 bytes left',
  )
  expect(() => text.decode('0x03ffffffff')).toThrow('the input ends early')
  expect(() => text.decode('0x0100')).toThrow('shortest form')
})

test.each([
  '0x1234',
  '0x',
  '0xZed',
  ' padded ',
  '\ufeffmark',
  'e\u0301',
  '\0',
  'é'.repeat(40),
  '😀'.repeat(5000),
])('text %# is its UTF-8 bytes', (value) => {
  const bytes = Buffer.from(value)
  expect(text.encode(value)).toEqual(
    Uint8Array.from([...bare.createType('Compact<u32>', bytes.length).toU8a(), ...bytes]),
  )
  expect(text.decode(text.encode(value))).toBe(value)
})

test('property ids 256, 10, 2 in a set or map are encoded 2, 10, 256', () => {
  expect(toHex(Schema.encode({ properties: [256, 10, 2], is_active: true }))).toBe('0x0c02000a00000101')
  const values = new Map([256, 10, 2].map((id) => [id, { type: 'Null' }]))
  const entity = { ...Entity.decode(`0x${'00'.repeat(21)}`), values }
  expect(toHex(Entity.encode(entity))).toContain('0c0200020a0002000102')
})

test('storage keys are those of Substrate, and parse back', () => {
  const key = storageKey(storage.EntityById, [7n])
  const id = '0700000000000000'
  expect(key).toBe(
    xxhashAsHex('ContentDirectory', 128) +
      xxhashAsHex('EntityById', 128).slice(2) +
      blake2AsHex(`0x${id}`, 128).slice(2) +
      id,
  )
  expect(parseStorageKey(storage.EntityById, key)).toEqual([7n])
  expect(() => parseStorageKey(storage.ClassById, key)).toThrow('not a key of this storage item')
})

test('addresses, eras and compact integers agree with polkadot.js', () => {
  fc.assert(
    fc.property(
      fc.uint8Array({ minLength: 32, maxLength: 32 }),
      fc.constantFrom(0, 42, 126, 16_000),
      fc.nat(1e7),
      fc.integer({ min: 1, max: 70_000 }),
      fc.bigInt({ min: 0n, max: 2n ** 128n - 1n }),
      (account, network, current, period, tip) => {
        expect(toAccountId(encodeAddress(account, network))).toBe(toHex(account))
        expect(toAddress(toHex(account))).toBe(encodeAddress(account))
        expect(toHex(Era.encode(mortalEra(current, period)))).toBe(
          bare.createType('ExtrinsicEra', { current, period }).toHex(),
        )
        expect(compactU128.encode(tip)).toEqual(bare.createType('Compact<u128>', tip).toU8a())
        expect(compactU128.decode(compactU128.encode(tip))).toBe(tip)
      },
    ),
    seeded,
  )
})

test('BLAKE2b agrees with OpenSSL and polkadot.js at every length around its blocks', () => {
  const bytes = Uint8Array.from(fc.sample(fc.nat(255), { seed: 1, numRuns: 70_000 }))
  for (const length of [...Array(400).keys(), 69_999]) {
    const input = bytes.subarray(1, 1 + length)
    expect(toHex(blake2(input, 64))).toBe(`0x${createHash('blake2b512').update(input).digest('hex')}`)
    for (const size of [8, 16, 32]) expect(toHex(blake2(input, size))).toBe(blake2AsHex(input, size * 8))
  }
})
