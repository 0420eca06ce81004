import { createHash } from 'node:crypto'
import { fromHex, type Hex } from '../../../codec/bytes.js'
import { hashHex } from '../../../codec/hashing.js'
import { present } from '../../../errors/guards.js'
import type { Header } from '../../block-store.js'
import type { DevChain } from '../../dev-chain.js'
import { WAITING } from './follow.js'

export const QUERY_TYPES = [
  'value',
  'hash',
  'closestDescendantMerkleValue',
  'descendantsValues',
  'descendantsHashes',
] as const

export interface StorageQuery {
  readonly key: Hex
  readonly type: (typeof QUERY_TYPES)[number]
}

const KEYS_PER_PAGE = 1000
/** Characters of values in one event. */
const EVENT_SIZE = 1 << 20

async function* descendants(
  chain: DevChain,
  prefix: Hex,
  header: Header,
): AsyncGenerator<[key: Hex, value: Hex]> {
  for (let after: Hex | undefined; ;) {
    const keys = await chain.keys(prefix, KEYS_PER_PAGE, after, header)
    for (const key of keys) yield [key, present(chain.storage(key, header), "a listed key's value")]
    if (keys.length < KEYS_PER_PAGE) return
    after = keys.at(-1)
  }
}

async function* itemsOf(
  chain: DevChain,
  { key, type }: StorageQuery,
  header: Header,
): AsyncGenerator<{ key: Hex; value?: Hex; hash?: Hex; closestDescendantMerkleValue?: Hex }> {
  const itemOf = (found: Hex, value: Hex): { key: Hex } => ({
    key: found,
    ...(/hash/i.test(type) ? { hash: hashHex(fromHex(value)) } : { value }),
  })
  if (type === 'value' || type === 'hash') {
    const value = chain.storage(key, header)
    if (value) yield itemOf(key, value)
  } else if (type === 'closestDescendantMerkleValue') {
    // There is no trie. Clients only compare this value, and it changes just when something below the key does.
    let digest: ReturnType<typeof createHash> | undefined
    for await (const entry of descendants(chain, key, header))
      (digest ??= createHash('sha256')).update(entry.join())
    if (digest) yield { key, closestDescendantMerkleValue: `0x${digest.digest('hex')}` }
  } else {
    for await (const entry of descendants(chain, key, header)) yield itemOf(...entry)
  }
}

/** The events of `chainHead_v1_storage`. */
export async function* storageEvents(
  chain: DevChain,
  queries: readonly StorageQuery[],
  header: Header,
): AsyncGenerator<object, object> {
  let [items, size] = [[] as object[], 0]
  for (const query of queries) {
    for await (const item of itemsOf(chain, query, header)) {
      items.push(item)
      if ((size += item.key.length + (item.value?.length ?? 66)) < EVENT_SIZE) continue
      yield { event: 'operationStorageItems', items }
      ;[items, size] = [[], 0]
      if (query.type.startsWith('descendants')) yield WAITING
    }
  }
  if (items.length > 0) yield { event: 'operationStorageItems', items }
  return { event: 'operationStorageDone' }
}
