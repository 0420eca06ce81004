import { concatBytes, fromHex } from '../../codec/bytes.js'
import type { Reader } from '../../codec/scale/reader.js'
import { UnsupportedError } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import type {
  DescribedEntry,
  DescribedExtension,
  DescribedPallet,
  Description,
  Variant,
} from './description.js'
import { fillNothing, USUAL_FILLS } from './extensions.js'
import {
  ExtrinsicV14,
  ExtrinsicV15,
  ExtrinsicV16,
  palletsOf,
  PortableTypes,
  type PortableEntry,
  type PortablePallet,
} from './portable-layout.js'
import { TypeTable } from './portable-types.js'

const LATEST_VERSION = 16

interface Extrinsic {
  readonly address: number
  readonly signature: number
  readonly extensions: readonly { name: string; extra: number; additional: number }[]
}

function readExtrinsic(version: number, reader: Reader, types: TypeTable): Extrinsic {
  if (version === 15) return ExtrinsicV15.read(reader)
  if (version === 14) {
    const { type, extensions } = ExtrinsicV14.read(reader)
    const param = (wanted: string): number =>
      present(types.get(type).params.find(({ name }) => name === wanted)?.type, `the extrinsic's ${wanted}`)
    return { address: param('Address'), signature: param('Signature'), extensions }
  }
  const { extensionsByVersion, extensions, ...parts } = ExtrinsicV16.read(reader)
  // A signed extrinsic of version 4 has the extensions of version 0.
  const [, positions = []] = extensionsByVersion.find(([each]) => each === 0) ?? []
  return { ...parts, extensions: positions.flatMap((position) => extensions[position] ?? []) }
}

function describeEntry({ name, type }: PortableEntry): DescribedEntry {
  if (type.type === 'Plain') return { name, hashers: [], key: undefined, value: type.value }
  return { name, ...type.value, hashers: type.value.hashers.map((hasher) => hasher.type) }
}

function describePallet(pallet: PortablePallet, types: TypeTable): DescribedPallet {
  const members = (part: { type: number } | null): Variant[] => (part ? types.variantsOf(part.type) : [])
  return {
    name: pallet.name,
    index: pallet.index,
    calls: members(pallet.calls),
    events: members(pallet.events),
    errors: members(pallet.errors),
    prefix: pallet.storage?.prefix ?? '',
    entries: pallet.storage?.entries.map(describeEntry) ?? [],
    constants: pallet.constants,
  }
}

/** Reads metadata that has its own types, from after its version. `declared` has the extensions that a user described. */
export function describePortable(
  version: number,
  reader: Reader,
  declared: readonly DescribedExtension[] = [],
): Description {
  if (version > LATEST_VERSION) {
    const summary = `this chain's metadata is V${version}, which is too new; update content-directory-sdk`
    throw new UnsupportedError('UnsupportedMetadata', summary)
  }
  const types = new TypeTable(PortableTypes.read(reader))
  const pallets = palletsOf(version).read(reader)
  const { address, signature, extensions } = readExtrinsic(version, reader, types)
  const byId = types.variantsOf(address).find(({ name }) => name === 'Id')
  return {
    pallets: pallets.map((pallet) => describePallet(pallet, types)),
    extensions: extensions.map(({ name, extra, additional }) => {
      const isEmpty = types.layoutOf(extra) === '' && types.layoutOf(additional) === ''
      const fill = isEmpty ? fillNothing : USUAL_FILLS.get(name)
      const skip = (from: Reader): void => void types.read(extra, from)
      return declared.find((each) => each.name === name) ?? { name, skip, fill }
    }),
    addressType: address,
    signatureType: signature,
    addressOf: (account) => concatBytes(Uint8Array.from(byId ? [byId.index] : []), fromHex(account)),
    read: (type, from) => types.read(type, from),
    layoutOf: (type) => types.layoutOf(type),
  }
}
