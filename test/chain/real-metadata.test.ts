import { Metadata, TypeRegistry } from '@polkadot/types'
import v12 from '@polkadot/types-support/metadata/v12/substrate-hex'
import kusama from '@polkadot/types-support/metadata/v14/kusama-hex'
import polkadot from '@polkadot/types-support/metadata/v14/polkadot-hex'
import substrate from '@polkadot/types-support/metadata/v14/substrate-hex'
import v15 from '@polkadot/types-support/metadata/v15/polkadot-hex'
import assetHub from '@polkadot/types-support/metadata/v15/asset-hub-polkadot-hex'
import v16 from '@polkadot/types-support/metadata/v16/substrate-hex'
import { compactToU8a, u8aConcat } from '@polkadot/util'
import { fromHex, toHex } from 'content-directory-sdk/codec'
import { devSigner } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { readBlockLog } from '../../src/chain/block-events.js'
import { longestEra, palletNamed } from '../../src/chain/chain-types.js'
import { readMetadata } from '../../src/chain/metadata/read-metadata.js'
import { describePortable } from '../../src/chain/metadata/portable.js'
import { Runtime } from '../../src/chain/runtime.js'
import { sign } from '../../src/backend/sign.js'
import { unsignedTransaction } from '../../src/backend/transaction.js'
import { mortalEra } from '../../src/codec/extrinsic.js'
import { Reader } from '../../src/codec/scale/reader.js'
import { rulesNamed } from '../../src/codec/rules.js'
import { metadataOf } from '../../src/node/runtime/metadata.js'

const version = { specName: 'node', specVersion: 1234, transactionVersion: 7 }
const signer = await devSigner('//Alice', { type: 'ed25519' })
const [genesisHash, birthHash] = ['11', '22'].map((byte) => `0x${byte.repeat(32)}`)
const OLD_LAYOUTS = { Address: 'MultiAddress', Weight: 'u64', DispatchErrorModule: 'DispatchErrorModuleU8' }

describe.each([
  ['V12 Substrate', v12],
  ['V14 Substrate', substrate],
  ['V14 Polkadot', polkadot],
  ['V14 Kusama', kusama],
  // Stored as the runtime returns it, after an option's tag and a length.
  ['V15 Polkadot', `0x${v15.slice(12)}`],
])('%s', async (name, hex) => {
  const isOld = name.startsWith('V12')
  const ours = await readMetadata(
    hex,
    version,
    isOld ? { chainName: 'Test', types: { Address: 'MultiAddress' } } : undefined,
  )
  // Set up as polkadot.js would be, with none of our code.
  const registry = new TypeRegistry()
  if (isOld) registry.register(OLD_LAYOUTS)
  registry.setMetadata(new Metadata(registry, hex), undefined, undefined, true)
  const indexes = (pallet, part, variant) => {
    const found = palletNamed(ours, pallet)
    return [found.index, found[part].find(({ name }) => name === variant).index]
  }

  test.each([10, 400])(
    'a signed extrinsic with %i bytes of arguments is what polkadot.js builds',
    async (size) => {
      const method = u8aConcat(indexes('System', 'calls', 'remark'), compactToU8a(size), new Uint8Array(size))
      const terms = {
        ...version,
        address: signer.address,
        method,
        nonce: 300,
        tip: 2n ** 40n,
        era: mortalEra(1000, 64),
        birth: { number: 1000, hash: birthHash },
        since: 1000,
        genesisHash,
        signedExtensions: ours.signedExtensions,
      }
      const theirs = registry.createType('Extrinsic', registry.createType('Call', method), { version: 4 })
      theirs.sign(signer, {
        nonce: 300,
        tip: 2n ** 40n,
        era: registry.createType('ExtrinsicEra', { current: 1000, period: 64 }),
        blockHash: birthHash,
        genesisHash,
        runtimeVersion: version,
      })
      expect((await sign(unsignedTransaction(terms, ours.encodeTerms(terms)), signer)).extrinsic).toBe(
        theirs.toHex(),
      )
      expect(ours.envelopeOf(theirs.toHex())).toEqual({
        account: toHex(signer.publicKey),
        nonce: 300,
        era: terms.era,
        size: theirs.encodedLength - method.length,
      })
    },
  )

  test("other pallets' events are stepped over, and results and module errors are named", () => {
    const { events } = registry.metadata.pallets.find(({ name }) => name.eq('System'))
    const [success] = registry.lookup.getSiType(events.unwrap().type).def.asVariant.variants
    const info = registry.createType(registry.createLookupType(success.fields[0].type)).toU8a()
    const record = (extrinsic, event, ...fields) =>
      u8aConcat([0, extrinsic, 0, 0, 0], indexes(...event), ...fields, [0])
    const error = u8aConcat([3], indexes('Balances', 'errors', 'InsufficientBalance'), isOld ? [] : [0, 0, 0])
    const bytes = u8aConcat(
      [4 << 2],
      record(0, ['Balances', 'events', 'Transfer'], new Uint8Array(80)),
      record(0, ['System', 'events', 'ExtrinsicSuccess'], info),
      record(1, ['System', 'events', 'ExtrinsicFailed'], error, info),
      record(2, ['System', 'events', 'ExtrinsicFailed'], [2], info),
    )
    expect(toHex(registry.createType('Vec<EventRecord>', bytes).toU8a())).toBe(toHex(bytes))
    expect(readBlockLog(ours, undefined, toHex(bytes))).toEqual({
      events: [],
      fees: new Map(),
      tooNew: new Set(),
      fault: undefined,
      results: new Map([
        [0, null],
        [1, 'InsufficientBalance'],
        [2, 'BadOrigin'],
      ]),
    })
  })

  test('limits come from its constants, and it has no content directory', () => {
    expect(ours.maxExtrinsicBytes).toBe(3_932_160)
    expect([2048, 4096]).toContain(longestEra(ours))
    expect(() => Runtime.of(ours)).toThrow('has no content directory')
  })
})

const unwrapped = (hex) => `0x${hex.slice(hex.indexOf('6d657461'))}`

describe.each([
  ['V14 Kusama', kusama],
  ['V15 Asset Hub', assetHub],
  ['V16 Substrate', v16],
])('%s is read as polkadot.js reads it', (_, stored) => {
  const hex = unwrapped(stored)
  const reader = new Reader(fromHex(hex).subarray(4))
  const ours = describePortable(reader.byte(), reader)
  const registry = new TypeRegistry()
  registry.setMetadata(new Metadata(registry, hex), undefined, undefined, true)
  const { pallets } = registry.metadata

  test('its pallets, with their events and storage, and its extensions', () => {
    const names = (items) => items.map(({ name }) => String(name))
    const variantsOf = (part) =>
      part.isNone ? [] : registry.lookup.getSiType(part.unwrap().type).def.asVariant.variants
    expect(
      ours.pallets.map(({ name, index, events, entries }) => [name, index, names(events), names(entries)]),
    ).toEqual(
      pallets.map(({ name, index, events, storage }) => [
        String(name),
        index.toNumber(),
        names([...variantsOf(events)]),
        names([...(storage.unwrapOr(undefined)?.items ?? [])]),
      ]),
    )
    expect(names(ours.extensions)).toEqual(registry.signedExtensions)
  })

  test('every constant and every default of storage is read to its last byte', () => {
    const values = pallets.flatMap(({ constants, storage }) => [
      ...constants.map(({ type, value }) => [type, value]),
      ...(storage.unwrapOr(undefined)?.items ?? [])
        .filter(({ modifier }) => modifier.isDefault)
        .map(({ type, fallback }) => [type.isMap ? type.asMap.value : type.asPlain, fallback]),
    ])
    const left = values.map(([type, bytes]) => {
      const from = new Reader(bytes.toU8a(true))
      ours.read(type.toNumber(), from)
      return from.remaining
    })
    expect(left.length).toBeGreaterThan(100)
    expect(new Set(left)).toEqual(new Set([0]))
  })
})

test.each([
  ['0x6d65746111', 'metadata is V17, which is too new'],
  ['0x0102030405', 'is something else'],
])('%s is refused as metadata', async (hex, why) => {
  await expect(readMetadata(hex, version)).rejects.toThrow(why)
})

test('the pallet is found in real metadata under another name and index, with its calls in another order', async () => {
  const registry = new TypeRegistry()
  const [real, node] = [v12, metadataOf(rulesNamed('joystream'), 3)].map((hex) =>
    new Metadata(registry, hex).asV12.toJSON(),
  )
  const pallet = node.modules.find(({ name }) => name === 'ContentDirectory')
  real.modules.push({
    ...pallet,
    name: 'Directory',
    index: 77,
    calls: pallet.calls.toReversed(),
    events: pallet.events.toReversed(),
  })
  const types = await readMetadata(
    toHex(u8aConcat('meta', registry.createType('MetadataAll', { V12: real }).toU8a())),
    version,
  )
  const runtime = Runtime.of(types)
  expect([runtime.rules.name, toHex(runtime.method(fromHex('0x150200')))]).toEqual([
    'joystream',
    '0x4d000200',
  ])
  expect(readBlockLog(types, runtime, '0x04014d0e050000000000000000').events).toEqual([
    [undefined, { name: 'ClassCreated', classId: 5n }],
  ])
})
