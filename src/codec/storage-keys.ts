import { CodecError } from '../errors/errors.js'
import { blake2 } from './blake2b.js'
import { concatBytes, fromHex, type Hex, toHex, utf8Encoder } from './bytes.js'
import type { Hasher, StorageItem } from './pallet/storage.js'
import { withWriter } from './scale/index.js'
import { toCodecError } from './scale/mismatch.js'
import { Reader } from './scale/reader.js'
import { xxhash64 } from './xxhash64.js'

function twox128(name: string): Uint8Array {
  const bytes = utf8Encoder.encode(name)
  return concatBytes(xxhash64(bytes, 0n), xxhash64(bytes, 1n))
}

const hashers: Record<Hasher, { size: number; hash: (key: Uint8Array) => Uint8Array }> = {
  Blake2_128Concat: { size: 16, hash: (key) => blake2(key, 16) },
  Twox64Concat: { size: 8, hash: (key) => xxhash64(key, 0n) },
  Identity: { size: 0, hash: () => new Uint8Array() },
}

type ItemName = Pick<StorageItem, 'prefix' | 'name'>

const prefixes = new WeakMap<ItemName, Uint8Array>()

function prefixBytes(item: ItemName): Uint8Array {
  let prefix = prefixes.get(item)
  if (!prefix) prefixes.set(item, (prefix = concatBytes(twox128(item.prefix), twox128(item.name))))
  return prefix
}

/**
 * The key of a storage entry. With fewer keys than the item has, the prefix that its entries share.
 *
 * @example storageKey(wire('standard').storage.EntityById, [7n])
 */
export function storageKey<Keys extends readonly unknown[]>(
  item: Omit<StorageItem<Keys>, 'value'>,
  keys: Readonly<Partial<Keys>>,
): Hex {
  const layouts = item.keys as StorageItem['keys']
  if (keys.length > layouts.length)
    throw new CodecError('InvalidValue', `takes at most ${layouts.length} keys`, { place: item.name })
  return withWriter((writer) => {
    writer.raw(prefixBytes(item))
    for (let index = 0; index < keys.length; index++) {
      const [hasher, codec] = layouts[index] as StorageItem['keys'][number]
      const { size, hash } = hashers[hasher]
      const start = writer.claim(size)
      try {
        codec.write(writer, keys[index])
      } catch (error) {
        throw toCodecError('InvalidValue', codec.shape.kind === 'named' ? codec.shape.name : undefined, error)
      }
      if (size > 0) writer.bytes.set(hash(writer.bytes.subarray(start + size, writer.length)), start)
    }
  }, toHex)
}

/**
 * The keys within a full storage key.
 *
 * @example parseStorageKey(wire('standard').storage.EntityById, key) // [7n]
 */
export function parseStorageKey<Keys extends readonly unknown[]>(
  item: Omit<StorageItem<Keys>, 'value'>,
  key: string,
): Keys {
  const reader = new Reader(fromHex(key))
  try {
    const prefix = prefixBytes(item)
    const ours = reader.take(prefix.length).every((byte, index) => byte === prefix[index])
    const keys = (ours ? (item.keys as StorageItem['keys']) : []).map(([hasher, codec]) => {
      reader.advance(hashers[hasher].size)
      return codec.read(reader)
    })
    if (ours && reader.remaining === 0) return keys as unknown as Keys
  } catch (error) {
    throw toCodecError('InvalidBytes', item.name, error)
  }
  throw new CodecError('InvalidBytes', 'not a key of this storage item', { place: item.name })
}
