import type { Enum, Option, Struct } from '@polkadot/types'
import type { PalletMetadataLatest, SiLookupTypeId, SiVariant } from '@polkadot/types/interfaces'
import type { EarlierCall } from '../backend/backend.js'
import { concatBytes, fromHex, toHex, type Hex } from '../codec/bytes.js'
import { ROLE_STORAGE } from '../codec/host/role-storage.js'
import { PALLET_NAME, type Hasher, type StorageItem } from '../codec/pallet/storage.js'
import { RULES_NAMES, rulesNamed, type Rules } from '../codec/rules.js'
import { signaturesOf } from '../codec/type-names.js'
import { UnsupportedError } from '../errors/errors.js'
import { printable } from '../errors/wording.js'
import { palletItem } from '../executor/state/raw.js'
import type { RecordName } from '../executor/state/records.js'
import { ChainTypes, type KnownTypes, type RuntimeVersion } from './chain-types.js'
import { Recent } from './recent.js'

/** Where a kind of record is on this chain, and how to read it. */
export interface RecordLayout {
  readonly item: Omit<StorageItem, 'value'>
  decode(value: Hex): unknown
}

const HASHERS: readonly string[] = ['Blake2_128Concat', 'Twox64Concat', 'Identity'] satisfies Hasher[]
const ACCOUNT_FIELDS: Partial<Record<RecordName, string>> = {
  Members: 'controlleraccount',
  Curators: 'roleaccountid',
}

export function variantsOf(
  { registry }: ChainTypes,
  part: Option<{ type: SiLookupTypeId } & Struct>,
): readonly SiVariant[] {
  return part.isSome ? registry.lookup.getSiType(part.unwrap().type).def.asVariant.variants : []
}

/** The chain's index for each of ours, if it has them all with as many fields. */
function indexesOf(
  variants: readonly SiVariant[],
  ours: Parameters<typeof signaturesOf>[0],
): number[] | undefined {
  const indexes = signaturesOf(ours).map(({ name, fields }) =>
    variants
      .find((variant) => variant.name.toString() === name && variant.fields.length === fields.length)
      ?.index.toNumber(),
  )
  return indexes.every((index) => index !== undefined) ? indexes : undefined
}

/** The content directory as one runtime has it. */
export class Runtime {
  private readonly layouts = new Map<RecordName, RecordLayout>()

  private constructor(
    readonly types: ChainTypes,
    readonly pallet: PalletMetadataLatest,
    readonly rules: Rules,
    private readonly callIndexes: readonly number[],
    /** The chain's index for each of our events. */
    readonly eventIndexes: readonly number[],
  ) {}

  /** Finds the pallet by its calls and events, whatever the runtime names it. */
  static of(types: ChainTypes): Runtime {
    const named = types.pallet(PALLET_NAME)
    for (const pallet of named ? [named, ...types.pallets] : types.pallets) {
      // `standard` comes first: it has all that `joystream` has.
      for (const rules of RULES_NAMES.map(rulesNamed)) {
        const calls = indexesOf(variantsOf(types, pallet.calls), rules.wire.Call)
        const events = calls && indexesOf(variantsOf(types, pallet.events), rules.wire.Event)
        if (calls && events) return new Runtime(types, pallet, rules, calls, events)
      }
    }
    const runtime = printable(`${types.version.specName} ${types.version.specVersion}`)
    const why = named
      ? `its ${PALLET_NAME} pallet has other calls or events than either rule set`
      : 'none of its pallets has the calls of one'
    throw new UnsupportedError('UnsupportedChain', `this chain (${runtime}) has no content directory: ${why}`)
  }

  /** One of our calls, with this chain's indexes in front. */
  method(call: Uint8Array): Uint8Array {
    const index = this.callIndexes[call[0] ?? -1]
    if (index === undefined)
      throw new UnsupportedError('UnsupportedCall', `this chain has no call ${call[0]}`)
    return concatBytes(Uint8Array.of(this.pallet.index.toNumber(), index), call.subarray(1))
  }

  /** The sender and the call of an extrinsic that calls the directory directly. */
  callIn(extrinsic: Hex): EarlierCall | undefined {
    const envelope = this.types.envelopeOf(extrinsic)
    const method = fromHex(extrinsic).subarray(envelope?.size)
    const index = this.callIndexes.indexOf(method[1] ?? -1)
    if (!envelope || !this.pallet.index.eq(method[0]) || index < 0) return undefined
    return { account: envelope.account, call: concatBytes(Uint8Array.of(index), method.subarray(2)) }
  }

  layout(name: RecordName): RecordLayout {
    let layout = this.layouts.get(name)
    if (!layout) this.layouts.set(name, (layout = this.findLayout(name)))
    return layout
  }

  private findLayout(name: RecordName): RecordLayout {
    const { registry } = this.types
    const role = name in ROLE_STORAGE ? ROLE_STORAGE[name as keyof typeof ROLE_STORAGE] : undefined
    const ours = (role as StorageItem | undefined) ?? palletItem(this.rules.wire, name)
    const storage = (role ? this.types.pallet(role.pallet) : this.pallet)?.storage.unwrapOr(undefined)
    const entry = storage?.items.find((candidate) => candidate.name.toString() === ours?.name)
    // Nodes of the first release lack this item, which then reads as absent.
    if (ours && !entry && name === 'NulledVectorNonces') return { item: ours, decode: () => undefined }
    const hashers = entry?.type.isMap ? entry.type.asMap.hashers.map((hasher: Enum) => hasher.type) : []
    if (
      !ours ||
      !storage ||
      !entry ||
      hashers.length !== ours.keys.length ||
      !hashers.every((hasher) => HASHERS.includes(hasher))
    ) {
      throw new UnsupportedError(
        'UnsupportedStorage',
        `this chain has no storage item ${role?.pallet ?? PALLET_NAME}.${ours?.name ?? name} that the SDK can read`,
      )
    }
    const item = {
      prefix: storage.prefix.toString(),
      name: ours.name,
      keys: ours.keys.map(([, key], index) => [hashers[index] as Hasher, key] as const),
    }
    const field = ACCOUNT_FIELDS[name]
    if (!field) return { item, decode: (value) => ours.value.decode(value) }
    // These records belong to other pallets, so their layout is the metadata's or the user's.
    const type = registry.createLookupType(entry.type.asMap.value)
    const decode = (value: Hex): Hex | undefined => {
      const account = [...registry.createType<Struct>(type, fromHex(value))].find(
        ([key]) => key.replaceAll('_', '').toLowerCase() === field,
      )
      return account && toHex(account[1].toU8a())
    }
    return { item, decode }
  }
}

const described = new Recent<string, Runtime>(4)

/** Reading metadata is most of the cost of connecting, so backends of one process share the result. */
export async function runtimeOf(
  metadata: Hex,
  version: RuntimeVersion,
  known: KnownTypes | undefined,
): Promise<Runtime> {
  const read = async (): Promise<Runtime> => Runtime.of(new ChainTypes(metadata, version, known))
  const { specName, specVersion, transactionVersion } = version
  return known ? read() : described.get([specName, specVersion, transactionVersion, metadata].join(), read)
}
