import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { toHex } from 'content-directory-sdk/codec'
import { expect, test } from 'vitest'
import { readMetadata } from '../../src/chain/metadata/read-metadata.js'
import { Runtime } from '../../src/chain/runtime.js'
import { runtime } from '../runtime/wasm-chain.js'
import { altered } from '../support/altered-metadata.js'
import { fixture } from '../support/recordings.js'

const version = { specName: 'other', specVersion: 9, transactionVersion: 1 }
const runtimeOf = async (hex) => Runtime.of(await readMetadata(hex, version))

const without = (variants, name) =>
  variants.splice(
    variants.findIndex((each) => each.name === name),
    1,
  )

test('the real runtime has the standard rules, with its bound enforced', () => {
  expect(runtime.rules).toMatchObject({
    name: 'standard',
    guardsInBatches: true,
    entityBytes: 262_144,
    enforcesEntityBytes: true,
  })
})

test.each(['2829bc8', 'afd6f6a'])(
  'the node of release %s has the standard rules without the last additions',
  async (release) => {
    const { rules } = await runtimeOf(
      toHex(gunzipSync(readFileSync(fixture(`earlier-nodes/${release}.metadata.gz`)))),
    )
    expect(rules).toMatchObject({
      name: 'standard',
      guardsInBatches: false,
      removesInBatches: false,
      transfersSets: false,
    })
  },
)

test.each([
  [
    'it lacks the call update_general_limits',
    ({ named }) => without(named('Call').variant.variants, 'update_general_limits'),
  ],
  [
    'its call transaction has other fields',
    ({ named }) => without(named('OperationType').variant.variants, 'UpdatePropertyValues'),
  ],
  [
    'its call transaction has other fields',
    ({ named }) => without(named('OperationType').variant.variants, 'EnsureUnchanged'),
  ],
  [
    'it lacks the event UpdatedAtVectorIndex',
    ({ named }) => without(named('Event').variant.variants, 'UpdatedAtVectorIndex'),
  ],
  [
    'its call create_entity has other fields',
    ({ named, u32 }) => (named('Actor').variant.variants[1].fields[0].type = u32),
  ],
  ['its storage item EntityById has other types', ({ named }) => named('Entity').composite.fields.reverse()],
  [
    'it lacks the storage item EntitiesByClass',
    ({ pallet }) => without(pallet.storage.items, 'EntitiesByClass'),
  ],
])('a pallet is refused by name where %s', async (difference, change) => {
  await expect(runtimeOf(altered(change))).rejects.toThrow(
    `its pallet ContentDirectory is not that of the standard rules: ${difference}`,
  )
})

test('it is found under another name, and a later call of its own does no harm', async () => {
  const hex = altered(({ pallet, named }) => {
    pallet.name = 'Catalogue'
    named('Call').variant.variants.push({ name: 'later', index: 200, fields: [], docs: [] })
  })
  expect((await runtimeOf(hex)).pallet.name).toBe('Catalogue')
})

test.each(['type', 'additionalSigned'])(
  'an unknown extension needs a description only if its %s has bytes',
  async (part) => {
    const terms = {
      ...version,
      address: '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY',
      nonce: 0,
      tip: 0n,
      era: null,
      genesisHash: `0x${'11'.repeat(32)}`,
      birth: { hash: `0x${'11'.repeat(32)}` },
    }
    const hex = altered(
      ({ json, u32 }) =>
        (json.extrinsic.signedExtensions.find(({ identifier }) => identifier === 'AuthorizeCall')[part] =
          u32),
    )
    // No era, nonce or tip, and no metadata hash.
    expect(toHex(runtime.types.encodeTerms(terms).extra)).toBe('0x00000000')
    const { types } = await runtimeOf(hex)
    expect(() => types.encodeTerms(terms)).toThrow('cannot fill (AuthorizeCall)')
  },
)
