import { Metadata, Struct, TypeRegistry } from '@polkadot/types'
import { findUnknownExtensions } from '@polkadot/types/extrinsic/signedExtensions'
import { getSpecExtensions, getSpecTypes } from '@polkadot/types-known'
import type { ExtrinsicSignatureV4, PalletMetadataLatest, SiLookupTypeId } from '@polkadot/types/interfaces'
import type { RegisteredTypes } from '@polkadot/types/types'
import type { Terms } from '../backend/transaction.js'
import { toAccountId } from '../codec/address.js'
import { fromHex, toHex, type Hex } from '../codec/bytes.js'
import { Era, MAX_EXTRINSIC_BYTES, SIGNED_V4 } from '../codec/extrinsic.js'
import { typeBundle } from '../codec/host/type-bundle.js'
import { rulesNamed } from '../codec/rules.js'
import { u32 } from '../codec/scale/index.js'
import { Reader } from '../codec/scale/reader.js'
import { UnsupportedError } from '../errors/errors.js'
import { printable } from '../errors/wording.js'

export interface RuntimeVersion {
  readonly specName: string
  readonly specVersion: number
  readonly transactionVersion: number
}

/** What a program knows of a chain's types beyond its metadata. */
export interface KnownTypes extends RegisteredTypes {
  readonly chainName: string
  readonly signedExtensions?: SignedExtensions | undefined
}

/** Signed extensions by name, as polkadot.js takes them: what each adds to the extrinsic, and to the signed payload. */
export type SignedExtensions = Record<
  string,
  { extrinsic: Record<string, string>; payload: Record<string, string> }
>

/** What a signed extrinsic says of itself, besides its call. */
export interface Envelope {
  readonly account: Hex
  readonly nonce: number
  readonly era: Era
  /** The bytes before the call. */
  readonly size: number
}

/** More than any sender, signature and extensions take. */
const ENVELOPE_DIGITS = 2048

/** What the metadata of one runtime says about the chain around the pallet. */
export class ChainTypes {
  readonly registry = new TypeRegistry()
  readonly pallets: readonly PalletMetadataLatest[]
  /** Signed extensions that may carry data, and that nothing tells us how to fill. */
  private readonly unknownExtensions: readonly string[]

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
    const declared = known && {
      ...getSpecExtensions(registry, known.chainName, version.specName),
      ...known.signedExtensions,
    }
    registry.setMetadata(metadata, undefined, declared, true)
    this.pallets = metadata.asLatest.pallets
    const unknown = findUnknownExtensions(registry.signedExtensions, declared)
    this.unknownExtensions = metadata.asLatest.extrinsic.transactionExtensions
      .filter(({ identifier }) => unknown.includes(identifier.toString()))
      .filter(({ type, implicit }) => metadata.version < 14 || !this.isEmpty(type) || !this.isEmpty(implicit))
      .map(({ identifier }) => identifier.toString())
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
    const { registry, unknownExtensions } = this
    if (unknownExtensions.length > 0) {
      const names = printable(unknownExtensions.join(', '))
      const summary = `this chain's transactions have extensions that the SDK cannot fill (${names}); describe them in the signedExtensions option of connect`
      throw new UnsupportedError('UnsupportedSignedExtension', summary)
    }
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

  /** `undefined` for an unsigned extrinsic. */
  envelopeOf(extrinsic: Hex): Envelope | undefined {
    const reader = new Reader(fromHex(extrinsic.slice(0, ENVELOPE_DIGITS)))
    reader.compact()
    if (reader.byte() !== SIGNED_V4) return undefined
    const bytes = reader.bytes.subarray(reader.offset)
    const { signer, nonce, era, encodedLength } = this.registry.createType<ExtrinsicSignatureV4>(
      'ExtrinsicSignatureV4',
      bytes,
      { isSigned: true },
    )
    const account = toHex(signer.toU8a().subarray(-32))
    return {
      account,
      nonce: nonce.toNumber(),
      era: Era.decode(era.toU8a()),
      size: reader.offset + encodedLength,
    }
  }

  private isEmpty(type: SiLookupTypeId): boolean {
    return this.registry.createType(this.registry.createLookupType(type)).encodedLength === 0
  }

  /** The first u32 of a constant. In `BlockLength` that is the limit for ordinary calls. */
  private systemConstant(name: string): number | undefined {
    const constant = this.pallet('System')?.constants.find((candidate) => candidate.name.toString() === name)
    return constant && u32.decode(constant.value.toU8a(true).subarray(0, 4))
  }
}
