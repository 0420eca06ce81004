import { Enum, Metadata, Struct, TypeRegistry, type Option } from '@polkadot/types'
import { allExtensions } from '@polkadot/types/extrinsic/signedExtensions'
import { getSpecExtensions, getSpecTypes } from '@polkadot/types-known'
import type { PalletMetadataLatest, SiLookupTypeId } from '@polkadot/types/interfaces'
import type { Codec, RegisteredTypes } from '@polkadot/types/types'
import { toHex, type Hex } from '../../codec/bytes.js'
import { Era } from '../../codec/extrinsic.js'
import { typeBundle } from '../../codec/host/type-bundle.js'
import { rulesNamed } from '../../codec/rules.js'
import type { Reader } from '../../codec/scale/reader.js'
import { plainFieldName, type RuntimeVersion } from '../chain-types.js'
import type {
  DescribedExtension,
  DescribedPallet,
  Description,
  Fill,
  TypeId,
  Variant,
} from './description.js'

// Metadata before V14, and a user's description of an extension, have only the names of types.
// polkadot.js knows what those mean. It is large, so this module is loaded only for them.

/** Signed extensions by name, as polkadot.js takes them: what each adds to the extrinsic, and to the signed payload. */
export type SignedExtensions = Record<
  string,
  { extrinsic: Record<string, string>; payload: Record<string, string> }
>

/** What a program knows of a chain's types beyond its metadata. */
export interface KnownTypes extends RegisteredTypes {
  readonly chainName: string
  readonly signedExtensions?: SignedExtensions | undefined
}

function plainValue(value: Codec): unknown {
  if (value instanceof Enum) return { type: value.type, value: plainValue(value.value) }
  if (!(value instanceof Struct)) return toHex(value.toU8a())
  return Object.fromEntries(
    [...value].map(([name, field]) => [plainFieldName(String(name)), plainValue(field)]),
  )
}

export class NamedTypes {
  private readonly registry = new TypeRegistry()
  private readonly declared: SignedExtensions = {}

  constructor(metadataHex: Hex, { specName, specVersion }: RuntimeVersion, known?: KnownTypes) {
    const { registry } = this
    const metadata = new Metadata(registry, metadataHex)
    if (metadata.version < 14) registry.register(typeBundle(rulesNamed('joystream')))
    if (known) {
      registry.setKnownTypes(known)
      registry.register(getSpecTypes(registry, known.chainName, specName, specVersion))
      this.declared = { ...getSpecExtensions(registry, known.chainName, specName), ...known.signedExtensions }
    }
    registry.setMetadata(metadata, undefined, this.declared, true)
  }

  declaredExtensions(): DescribedExtension[] {
    return Object.keys(this.declared).map((name) => this.describeExtension(name))
  }

  describe(): Description {
    const { registry } = this
    return {
      pallets: registry.metadata.pallets.map((pallet) => this.describePallet(pallet)),
      extensions: registry.signedExtensions.map((name) => this.describeExtension(name)),
      addressType: 'Address',
      signatureType: 'ExtrinsicSignature',
      addressOf: (account) =>
        registry.createType('Address', registry.createType('AccountId', account)).toU8a(),
      read: (type, reader) => this.read(type, reader),
      layoutOf: undefined,
    }
  }

  private read(type: TypeId, reader: Reader): unknown {
    const name = typeof type === 'string' ? type : this.registry.createLookupType(type)
    const value = this.registry.createTypeUnsafe(name, [reader.bytes.subarray(reader.offset)])
    reader.advance(value.initialU8aLength ?? value.encodedLength)
    return plainValue(value)
  }

  private describeExtension(name: string): DescribedExtension {
    const types = this.declared[name] ?? allExtensions[name]
    return {
      name,
      skip: (reader) => Object.values(types?.extrinsic ?? {}).forEach((type) => this.read(type, reader)),
      fill: types && this.fillOf(types),
    }
  }

  private fillOf({ extrinsic, payload }: SignedExtensions[string]): Fill {
    return (terms) => {
      const values = { ...terms, era: Era.encode(terms.era), blockHash: terms.birth.hash }
      const encode = (types: Record<string, string>): Uint8Array =>
        new Struct(this.registry, types, values).toU8a()
      return { extra: encode(extrinsic), additional: encode(payload) }
    }
  }

  private variantsOf(part: Option<{ type: SiLookupTypeId } & Struct>): Variant[] {
    if (part.isNone) return []
    const { variants } = this.registry.lookup.getSiType(part.unwrap().type).def.asVariant
    return variants.map(({ name, index, fields }) => ({
      name: name.toString(),
      index: index.toNumber(),
      fields: fields.map(({ type }) => type.toNumber()),
    }))
  }

  private describePallet(pallet: PalletMetadataLatest): DescribedPallet {
    const storage = pallet.storage.unwrapOr(undefined)
    return {
      name: pallet.name.toString(),
      index: pallet.index.toNumber(),
      calls: this.variantsOf(pallet.calls),
      events: this.variantsOf(pallet.events),
      errors: this.variantsOf(pallet.errors),
      prefix: storage?.prefix.toString() ?? '',
      entries: (storage?.items ?? []).map(({ name, type }) => ({
        name: name.toString(),
        hashers: type.isMap ? type.asMap.hashers.map((hasher: Enum) => hasher.type) : [],
        key: type.isMap ? type.asMap.key.toNumber() : undefined,
        value: (type.isMap ? type.asMap.value : type.asPlain).toNumber(),
      })),
      constants: pallet.constants.map(({ name, type, value }) => ({
        name: name.toString(),
        type: type.toNumber(),
        value: value.toU8a(true),
      })),
    }
  }
}
