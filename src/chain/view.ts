import type { FinalBlock, IdTable, ReadOptions, StateView } from '../backend/backend.js'
import type { BlockRef } from '../backend/block.js'
import { READ_TIMEOUT, type WaitOptions, withDeadline } from '../backend/deadline.js'
import type { Hex } from '../codec/bytes.js'
import type { StorageItem } from '../codec/pallet/storage.js'
import { parseStorageKey, storageKey } from '../codec/storage-keys.js'
import { present } from '../errors/guards.js'
import type { KeysOf, RecordName } from '../executor/state/records.js'
import type { Chain } from './chain.js'
import { otherPallets } from './other-pallets.js'
import { BlockState, KEYS_PER_PAGE, rawState } from './raw-state.js'
import { retrying } from './rpc/retry.js'

async function blockAt({ blocks, heads }: Chain, at: ReadOptions['at'] = 'best'): Promise<BlockRef> {
  if (at === 'finalized') return heads.finalized()
  if (at !== 'best')
    return blocks.ref(
      typeof at === 'number' ? await blocks.hashAt(at) : typeof at === 'object' ? at.hash : at,
    )
  const best = await blocks.best()
  await heads.checkCurrent(best)
  return best
}

export async function openView(chain: Chain, options: ReadOptions): Promise<StateView> {
  const { rpc, blocks } = chain
  const bounded = <T>(attempt: () => Promise<T>, isHead = false): Promise<T> =>
    withDeadline('the read', options, READ_TIMEOUT, (race) =>
      retrying(rpc, race, attempt, isHead ? 'exist' : 'mayBeUnknown'),
    )
  const { block, runtime } = await bounded(
    async () => {
      const found = await blockAt(chain, options.at)
      return { block: found, runtime: await blocks.runtimes.get(found.hash) }
    },
    [undefined, 'best', 'finalized'].includes(options.at as string),
  )
  const state = new BlockState(chain, block.hash, bounded)
  async function* keyPages(
    item: Omit<StorageItem, 'value'>,
    prefix: Hex,
    pageSize: number,
    start = prefix,
  ): AsyncGenerator<(readonly unknown[])[]> {
    for await (const keys of state.keyPages(prefix, pageSize, start))
      yield keys.map((key) => parseStorageKey(item, key))
  }
  return {
    block,
    rules: runtime.rules,
    pallets: otherPallets(chain, runtime, block.hash, bounded),
    raw: rawState(state, runtime),
    async read(refs) {
      const wanted = refs.map(([name, keys]) => {
        const layout = runtime.layout(name)
        return { name, layout, key: storageKey(layout.item, keys) }
      })
      const records: unknown[] = []
      for await (const values of state.valuePages(wanted)) {
        for (const value of values)
          records.push(value ? wanted[records.length]?.layout.decode(value) : undefined)
      }
      return records
    },
    async *ids(table: IdTable, pageSize, afterId) {
      const { item } = runtime.layout(typeof table === 'string' ? table : 'EntitiesByClass')
      const first = typeof table === 'string' ? [] : [table.classId]
      const after = afterId === undefined ? undefined : storageKey(item, [...first, afterId])
      for await (const page of keyPages(item, storageKey(item, first), pageSize, after))
        yield page.map((keys) => keys.at(-1) as bigint)
    },
    keys<N extends RecordName>(name: N) {
      const { item } = runtime.layout(name)
      const pages = item.keys.length > 0 ? keyPages(item, storageKey(item, []), KEYS_PER_PAGE) : [[[]]]
      return pages as AsyncIterable<KeysOf<N>[]>
    },
  }
}

export function readFinalBlock(
  { rpc, blocks }: Chain,
  number: number,
  head: BlockRef,
  options: WaitOptions,
): Promise<FinalBlock> {
  const attempt = async (): Promise<FinalBlock> => {
    const [hash] = await blocks.ancestors(head, number, number)
    const block = { number, hash: present(hash, 'a block below the head') }
    const [{ parentHash }, events] = await Promise.all([
      blocks.headers.get(block.hash),
      blocks.directoryEvents(block),
    ])
    return { block, parentHash, events }
  }
  return withDeadline('the read', options, READ_TIMEOUT, (race) =>
    retrying(rpc, race, attempt, 'mayBeUnknown'),
  )
}
