import { fromHex, toHex, type Hex } from '../../codec/bytes.js'
import { Reader } from '../../codec/scale/reader.js'
import { UnsupportedError } from '../../errors/errors.js'
import type { ChainTypes, RuntimeVersion } from '../chain-types.js'
import { Recent } from '../recent.js'
import { Runtime, type RuntimeSource } from '../runtime.js'
import { MetadataTypes } from './metadata-types.js'
import type { KnownTypes } from './named-types.js'
import { describePortable } from './portable.js'

/** The letters `meta`. */
const MAGIC = '0x6d657461'
const FIRST_WITH_TYPES = 14

export async function readMetadata(
  metadata: Hex,
  version: RuntimeVersion,
  known?: KnownTypes,
): Promise<ChainTypes> {
  const reader = new Reader(fromHex(metadata))
  if (toHex(reader.take(4)) !== MAGIC)
    throw new UnsupportedError('UnsupportedMetadata', 'what the node gave as its metadata is something else')
  const format = reader.byte()
  if (format >= FIRST_WITH_TYPES && !known)
    return new MetadataTypes(describePortable(format, reader), version)
  const named = new (await import('./named-types.js')).NamedTypes(metadata, version, known)
  const description =
    format >= FIRST_WITH_TYPES
      ? describePortable(format, reader, named.declaredExtensions())
      : named.describe()
  return new MetadataTypes(description, version)
}

const described = new Recent<string, Runtime>(4)

/** Reading metadata is most of the cost of connecting, so backends of one process share the result. */
export function byMetadata(given?: Omit<KnownTypes, 'chainName'>): RuntimeSource {
  return async (rpc, version, block) => {
    const known = given && { ...given, chainName: await rpc.call<string>('system_chain') }
    const metadata = await rpc.call<Hex>('state_getMetadata', block)
    const read = async (): Promise<Runtime> => Runtime.of(await readMetadata(metadata, version, known))
    return known ? read() : described.get(JSON.stringify(version) + metadata, read)
  }
}
