import type { IdTable, ReadOptions, StateView } from '../backend/backend.js'
import { READ_TIMEOUT, withDeadline } from '../backend/deadline.js'
import type { Hex } from '../codec/bytes.js'
import { parseStorageKey, storageKey } from '../codec/storage-keys.js'
import { ConnectionError } from '../errors/errors.js'
import type { Chain } from './chain.js'
import { rpcCode } from './rpc.js'

const KEYS_PER_REQUEST = 1000
const RESPONSE_TOO_BIG = -32008

function hashOf({ rpc, blocks }: Chain, at: ReadOptions['at'] = 'best'): Promise<Hex> | Hex {
  if (at === 'best') return blocks.hashAt()
  if (at === 'finalized') return rpc.call<Hex>('chain_getFinalizedHead')
  return typeof at === 'number' ? blocks.hashAt(at) : typeof at === 'object' ? at.hash : at
}

/** Raw values, so that an absent entry is not mistaken for the default that the metadata declares. */
async function query(
  chain: Chain,
  keys: readonly Hex[],
  block: Hex,
): Promise<(readonly [Hex, Hex | null])[]> {
  try {
    const sets = await chain.rpc.call<{ changes: [Hex, Hex | null][] }[]>('state_queryStorageAt', keys, block)
    return sets.flatMap(({ changes }) => changes)
  } catch (error) {
    if (keys.length < 2 || !(error instanceof ConnectionError) || rpcCode(error.cause) !== RESPONSE_TOO_BIG)
      throw error
    const half = keys.length >> 1
    return [
      ...(await query(chain, keys.slice(0, half), block)),
      ...(await query(chain, keys.slice(half), block)),
    ]
  }
}

export async function openView(chain: Chain, options: ReadOptions): Promise<StateView> {
  const bounded = <T>(request: () => Promise<T>): Promise<T> =>
    withDeadline('the read', options, READ_TIMEOUT, (race) => race(request()))
  const [block, runtime] = await bounded(async () => {
    const hash = await hashOf(chain, options.at)
    return Promise.all([chain.blocks.ref(hash), chain.blocks.runtimes.get(hash)])
  })
  return {
    block,
    rules: runtime.rules,
    async read(refs) {
      const records: unknown[] = []
      for (let start = 0; start < refs.length; start += KEYS_PER_REQUEST) {
        const wanted = refs.slice(start, start + KEYS_PER_REQUEST).map(([name, keys]) => {
          const layout = runtime.layout(name)
          return { layout, key: storageKey(layout.item, keys) }
        })
        const values = new Map(
          await bounded(() =>
            query(
              chain,
              wanted.map(({ key }) => key),
              block.hash,
            ),
          ),
        )
        for (const { layout, key } of wanted) {
          const value = values.get(key)
          records.push(value ? layout.decode(value) : undefined)
        }
      }
      return records
    },
    async *ids(table: IdTable, pageSize) {
      const { item } = runtime.layout(typeof table === 'string' ? table : 'EntitiesByClass')
      const prefix = storageKey(item, typeof table === 'string' ? [] : [table.classId])
      for (let after: Hex | undefined = prefix; after;) {
        const keys: Hex[] = await bounded(() =>
          chain.rpc.call<Hex[]>('state_getKeysPaged', prefix, pageSize, after, block.hash),
        )
        if (keys.length > 0) yield keys.map((key) => parseStorageKey(item, key).at(-1) as bigint)
        after = keys.length < pageSize ? undefined : keys.at(-1)
      }
    },
  }
}
