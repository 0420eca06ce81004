import { Enum, Metadata, Struct, TypeRegistry, type Option } from '@polkadot/types'
import { findUnknownExtensions } from '@polkadot/types/extrinsic/signedExtensions'
import { getSpecExtensions, getSpecTypes } from '@polkadot/types-known'
import type {
  ExtrinsicSignatureV4,
  PalletMetadataLatest,
  SiLookupTypeId,
  SiVariant,
} from '@polkadot/types/interfaces'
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
import {
  palletNamed,
  plainFieldName,
  type Aside,
  type ChainTypes,
  type Envelope,
  type PalletMember,
  type PalletTypes,
  type RuntimeVersion,
  type FeeRules,
} from './chain-types.js'
import { inTurn, layoutOfType } from './layouts.js'
import { Recent } from './recent.js'
import { Runtime, type RuntimeSource } from './runtime.js'
import { feeRulesOf } from './fee-rules.js'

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

/** More than any sender, signature and extensions take. */
const ENVELOPE_DIGITS = 2048

/** What the metadata of one runtime says about the chain around the pallet. */
export class MetadataTypes implements ChainTypes {
  readonly registry = new TypeRegistry()
  readonly pallets: readonly PalletTypes[]
  readonly feeRules: FeeRules | undefined
  private readonly hasTypes: boolean
  private readonly described: readonly PalletMetadataLatest[]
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
    this.hasTypes = metadata.version >= 14
    if (!this.hasTypes) registry.register(typeBundle(rulesNamed('joystream')))
    if (known) {
      registry.setKnownTypes(known)
      registry.register(getSpecTypes(registry, known.chainName, version.specName, version.specVersion))
    }
    const declared = known && {
      ...getSpecExtensions(registry, known.chainName, version.specName),
      ...known.signedExtensions,
    }
    registry.setMetadata(metadata, undefined, declared, true)
    this.described = metadata.asLatest.pallets
    this.pallets = this.described.map((pallet) => this.describe(pallet))
    const unknown = findUnknownExtensions(registry.signedExtensions, declared)
    const empty = this.emptyExtensions(metadata)
    this.unknownExtensions = unknown.filter((name) => !empty.includes(name))
    this.feeRules = feeRulesOf(registry, this.described, this.pallets)
  }

  get signedExtensions(): readonly string[] {
    return this.registry.signedExtensions
  }

  get maxExtrinsicBytes(): number {
    const whole = this.systemConstant('MaximumBlockLength')
    return (
      this.systemConstant('BlockLength') ??
      (whole === undefined ? MAX_EXTRINSIC_BYTES : Math.floor(whole * 0.75))
    )
  }

  get blockHashCount(): number {
    return this.systemConstant('BlockHashCount') ?? 250
  }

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

  skipEvent(reader: Reader, pallet: PalletTypes, event: PalletMember): Aside {
    const { registry } = this
    const variant = this.variantsOf(this.described[this.pallets.indexOf(pallet)]?.events)[
      pallet.events.indexOf(event)
    ]
    const [first, second] = (variant?.fields ?? []).map(({ type }) => {
      const field = registry.createTypeUnsafe(registry.createLookupType(type), [
        reader.bytes.subarray(reader.offset),
      ])
      reader.advance(field.initialU8aLength ?? field.encodedLength)
      return field
    })
    const name = `${pallet.name}.${event.name}`
    if (name === 'TransactionPayment.TransactionFeePaid') return { fee: BigInt(String(second)) }
    if (name !== 'System.ExtrinsicFailed') return {}
    const { type, value } = first as Enum
    if (type !== 'Module') return { failure: value instanceof Enum ? `${type}.${value.type}` : type }
    // Old and new layouts both begin with the pallet's index and the error's.
    const [palletIndex = 0, errorIndex = 0] = value.toU8a()
    return { failure: [palletIndex, errorIndex] }
  }

  private variantsOf(part: Option<{ type: SiLookupTypeId } & Struct> | undefined): readonly SiVariant[] {
    return part?.isSome ? this.registry.lookup.getSiType(part.unwrap().type).def.asVariant.variants : []
  }

  private describe(pallet: PalletMetadataLatest): PalletTypes {
    const { registry, hasTypes } = this
    const layoutOf = (...types: SiLookupTypeId[]): string =>
      inTurn(types.map((type) => layoutOfType(registry.lookup, type)))
    const members = (part: 'calls' | 'events' | 'errors'): PalletMember[] =>
      this.variantsOf(pallet[part]).map(({ name, index, fields }) => ({
        name: name.toString(),
        index: index.toNumber(),
        fieldCount: fields.length,
        layout: hasTypes ? () => layoutOf(...fields.map(({ type }) => type)) : undefined,
      }))
    return {
      name: pallet.name.toString(),
      index: pallet.index.toNumber(),
      calls: members('calls'),
      events: members('events'),
      errors: members('errors'),
      constant: (name) => pallet.constants.find((each) => each.name.toString() === name)?.value.toU8a(true),
      storage(name) {
        const storage = pallet.storage.unwrapOr(undefined)
        const type = storage?.items.find((item) => item.name.toString() === name)?.type
        return (
          storage &&
          type && {
            prefix: storage.prefix.toString(),
            hashers: type.isMap ? type.asMap.hashers.map((hasher: Enum) => hasher.type) : [],
            layout: hasTypes
              ? () =>
                  type.isMap
                    ? `${layoutOf(type.asMap.key)} => ${layoutOf(type.asMap.value)}`
                    : ` => ${layoutOf(type.asPlain)}`
              : undefined,
            accountIn(value, field) {
              const record = registry.createType<Struct>(
                registry.createLookupType(type.asMap.value),
                fromHex(value),
              )
              const [, account] = [...record].find(([key]) => plainFieldName(key) === field) ?? []
              return account && toHex(account.toU8a())
            },
          }
        )
      },
    }
  }

  /** Those that add no bytes, and so need no description. polkadot.js's `asLatest` loses what they add to the payload. */
  private emptyExtensions(metadata: Metadata): string[] {
    if (!this.hasTypes) return []
    const extensions =
      metadata.version >= 16
        ? metadata.asV16.extrinsic.transactionExtensions.map(
            ({ identifier, type, implicit }) => [identifier, type, implicit] as const,
          )
        : (metadata.version === 14 ? metadata.asV14 : metadata.asV15).extrinsic.signedExtensions.map(
            ({ identifier, type, additionalSigned }) => [identifier, type, additionalSigned] as const,
          )
    return extensions
      .filter(([, ...types]) => types.every((type) => layoutOfType(this.registry.lookup, type) === ''))
      .map(([identifier]) => identifier.toString())
  }

  /** The first u32 of a constant. In `BlockLength` that is the limit for ordinary calls. */
  private systemConstant(name: string): number | undefined {
    const constant = palletNamed(this, 'System')?.constant(name)
    return constant && u32.decode(constant.subarray(0, 4))
  }
}

const described = new Recent<string, Runtime>(4)

/** Reading metadata is most of the cost of connecting, so backends of one process share the result. */
export function byMetadata(given?: Omit<KnownTypes, 'chainName'>): RuntimeSource {
  return async (rpc, version, block) => {
    const known = given && { ...given, chainName: await rpc.call<string>('system_chain') }
    const metadata = await rpc.call<Hex>('state_getMetadata', block)
    const read = async (): Promise<Runtime> => Runtime.of(new MetadataTypes(metadata, version, known))
    const { specName, specVersion, transactionVersion } = version
    return known ? read() : described.get([specName, specVersion, transactionVersion, metadata].join(), read)
  }
}
