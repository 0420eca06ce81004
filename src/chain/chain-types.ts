import { Metadata, Struct, TypeRegistry } from '@polkadot/types'
import { getSpecExtensions, getSpecTypes } from '@polkadot/types-known'
import type { PalletMetadataLatest } from '@polkadot/types/interfaces'
import type { RegisteredTypes } from '@polkadot/types/types'
import type { Terms } from '../backend/transaction.js'
import { toAccountId } from '../codec/address.js'
import type { Hex } from '../codec/bytes.js'
import { Era, MAX_EXTRINSIC_BYTES } from '../codec/extrinsic.js'
import { typeBundle } from '../codec/host/type-bundle.js'
import { rulesNamed } from '../codec/rules.js'
import { u32 } from '../codec/scale/index.js'

export interface RuntimeVersion {
  readonly specName: string
  readonly specVersion: number
  readonly transactionVersion: number
}

/** What a program knows of a chain's types beyond its metadata. */
export interface KnownTypes extends RegisteredTypes {
  readonly chainName: string
}

/** What the metadata of one runtime says about the chain around the pallet. */
export class ChainTypes {
  readonly registry = new TypeRegistry()
  readonly pallets: readonly PalletMetadataLatest[]

  constructor(
    metadataHex: Hex,
    readonly version: RuntimeVersion,
    known?: KnownTypes,
  ) {
    const { registry } = this
    const metadata = new Metadata(registry, metadataHex)
    // Before V14, metadata has only the names of types.
    if (metadata.version < 14) registry.register(typeBundle(rulesNamed('joystream')))
    if (known) {
      registry.setKnownTypes(known)
      registry.register(getSpecTypes(registry, known.chainName, version.specName, version.specVersion))
    }
    registry.setMetadata(
      metadata,
      undefined,
      known && getSpecExtensions(registry, known.chainName, version.specName),
      true,
    )
    this.pallets = metadata.asLatest.pallets
  }

  pallet(name: string): PalletMetadataLatest | undefined {
    return this.pallets.find((pallet) => pallet.name.toString() === name)
  }

  /** The most bytes of ordinary extrinsics in a block. */
  get maxExtrinsicBytes(): number {
    const whole = this.systemConstant('MaximumBlockLength')
    return (
      this.systemConstant('BlockLength') ??
      (whole === undefined ? MAX_EXTRINSIC_BYTES : Math.floor(whole * 0.75))
    )
  }

  /** The longest era whose first block the chain still knows at its end. */
  get longestEra(): number {
    // Past 4,096 blocks an era can no longer begin at just any block.
    return Math.min(2 ** Math.floor(Math.log2(this.systemConstant('BlockHashCount') ?? 250)), 4096)
  }

  /** The parts of an extrinsic that depend on the chain's address type and signed extensions. */
  encodeTerms(terms: Terms): { sender: Uint8Array; extra: Uint8Array; additional: Uint8Array } {
    const { registry } = this
    const values = { ...terms, era: Era.encode(terms.era), blockHash: terms.birth.hash }
    const encode = (types: Record<string, string>): Uint8Array => new Struct(registry, types, values).toU8a()
    const address = registry.createType(
      'Address',
      registry.createType('AccountId', toAccountId(terms.address)),
    )
    return {
      sender: address.toU8a(),
      extra: encode(registry.getSignedExtensionTypes()),
      additional: encode(registry.getSignedExtensionExtra()),
    }
  }

  /** The first u32 of a constant. In `BlockLength` that is the limit for ordinary calls. */
  private systemConstant(name: string): number | undefined {
    const constant = this.pallet('System')?.constants.find((candidate) => candidate.name.toString() === name)
    return constant && u32.decode(constant.value.toU8a(true).subarray(0, 4))
  }
}
