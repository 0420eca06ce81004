import {
  plainFieldName,
  type ChainTypes,
  type PalletMember,
  type PalletTypes,
  type RuntimeVersion,
} from '../../chain/chain-types.js'
import { toAccountId } from '../../codec/address.js'
import type { Hex } from '../../codec/bytes.js'
import { Additional, Extra, MAX_EXTRINSIC_BYTES, SIGNED_EXTENSIONS } from '../../codec/extrinsic.js'
import type { Rules } from '../../codec/rules.js'
import { unnamed, type Shape } from '../../codec/scale/index.js'
import { partsOf } from '../../codec/type-names.js'
import { addressCodec, splitSigned } from '../../local/runtime.js'
import { BLOCK_HASH_COUNT, palletsOf, type Pallet } from './pallets.js'
import { systemOf } from './system.js'

function membersOf(described: { readonly shape: Shape } | undefined): PalletMember[] {
  const shape = described && unnamed(described.shape)
  return (shape?.kind === 'enum' ? shape.variants : []).map(({ name, index, payload }) => ({
    name,
    index,
    fieldCount:
      payload?.kind === 'struct' || payload?.kind === 'tuple'
        ? partsOf(payload).length
        : Number(payload !== undefined),
  }))
}

function typesOf({ name, index, storage, calls, events, errors = [] }: Pallet): PalletTypes {
  return {
    name,
    index,
    calls: membersOf(calls),
    events: membersOf(events),
    errors: errors.map((error, position) => ({ name: error, index: position, fieldCount: 0 })),
    constant: () => undefined,
    storage(wanted) {
      const item = storage.find((entry) => entry.item.name === wanted)?.item
      return (
        item && {
          prefix: item.prefix,
          hashers: item.keys.map(([hasher]) => hasher),
          accountIn: (value, field) =>
            Object.entries(item.value.decode(value) as Record<string, Hex>).find(
              ([key]) => plainFieldName(key) === field,
            )?.[1],
        }
      )
    },
  }
}

interface Failed {
  readonly dispatch_error?: { readonly type: string; readonly value?: { index: number; error: number | Hex } }
}

/** What our own metadata says, straight from the codecs that it is made of. That saves building and reading it. */
export function ownTypes(rules: Rules, version: RuntimeVersion): ChainTypes {
  const { RuntimeEvent } = systemOf(rules)
  return {
    version,
    pallets: palletsOf(rules, version.specVersion).map(typesOf),
    signedExtensions: SIGNED_EXTENSIONS,
    maxExtrinsicBytes: MAX_EXTRINSIC_BYTES,
    blockHashCount: BLOCK_HASH_COUNT,
    encodeTerms: (terms) => ({
      sender: addressCodec(rules).encode(toAccountId(terms.address)),
      extra: Extra.encode(terms),
      additional: Additional.encode({ ...terms, blockHash: terms.birth.hash }),
    }),
    envelopeOf(extrinsic) {
      const signed = splitSigned(extrinsic, rules)
      return (
        signed && {
          account: signed.address,
          nonce: signed.extra.nonce,
          era: signed.extra.era,
          size: extrinsic.length / 2 - 1 - signed.call.length,
        }
      )
    },
    skipEvent(reader, pallet) {
      reader.offset -= 2
      const event = RuntimeEvent.read(reader) as { value: { value?: Failed } }
      const failure = pallet.name === 'System' ? event.value.value?.dispatch_error : undefined
      if (!failure?.value) return { failure: failure?.type }
      const { index, error } = failure.value
      return { failure: [index, typeof error === 'number' ? error : Number(error.slice(0, 4))] }
    },
  }
}
