import type { RawState } from '../backend/backend.js'
import type { Hex } from '../codec/bytes.js'
import { parseStorageKey, storageKey } from '../codec/storage-keys.js'
import { present } from '../errors/guards.js'
import type { RecordName } from '../executor/state/records.js'
import { ACCOUNT } from './blocks.js'
import type { Chain } from './chain.js'
import type { Runtime } from './runtime.js'

/** The most that a node gives. */
export const KEYS_PER_PAGE = 1000

/** Gives a request its deadline and its retries. */
export type Bounded = <T>(attempt: () => Promise<T>) => Promise<T>

/** Reads the keys and values of one block. */
export class BlockState {
  constructor(
    private readonly chain: Chain,
    private readonly block: Hex,
    private readonly bounded: Bounded,
  ) {}

  async *keyPages(prefix: Hex, pageSize = KEYS_PER_PAGE, start = prefix): AsyncGenerator<Hex[]> {
    for (let after: Hex | undefined = start; after;) {
      const keys: Hex[] = await this.request('state_getKeysPaged', prefix, pageSize, after, this.block)
      if (keys.length > 0) yield keys
      after = keys.length < pageSize ? undefined : keys.at(-1)
    }
  }

  /** As many values at a time as the node can answer with. A record's name tells how large it may be. */
  async *valuePages(
    wanted: readonly { name?: RecordName | undefined; key: Hex }[],
  ): AsyncGenerator<(Hex | null)[]> {
    for (let start = 0; start < wanted.length;) {
      const values = await this.bounded(() => this.chain.storage.readSome(wanted, start, this.block))
      start += values.length
      yield values
    }
  }

  async *entries(prefix: Hex, name?: RecordName): AsyncGenerator<(readonly [Hex, Hex])[]> {
    for await (const keys of this.keyPages(prefix)) {
      let next = 0
      for await (const values of this.valuePages(keys.map((key) => ({ name, key }))))
        yield values.map((value) => [
          present(keys[next++], 'a key'),
          present(value, 'the value of a listed key'),
        ])
    }
  }

  get(key: Hex): Promise<Hex | null> {
    return this.request('state_getStorage', key, this.block)
  }

  request<T>(method: string, ...params: unknown[]): Promise<T> {
    return this.bounded(() => this.chain.rpc.call<T>(method, ...params))
  }
}

export function rawState(state: BlockState, runtime: Runtime): RawState {
  const { version, feeRules } = runtime.types
  return {
    runtime: version,
    get: (key) => state.get(key),
    entries: (prefix) => state.entries(prefix),
    method: (call) => runtime.method(call),
    request: (method, ...params) => state.request(method, ...params),
    async *records(name) {
      const { item } = runtime.layout(name)
      const prefix = storageKey(item, [])
      if (item.keys.length === 0) {
        const value = await state.get(prefix)
        if (value !== null) yield [[[], value]]
        return
      }
      for await (const page of state.entries(prefix, name))
        yield page.map(([key, value]) => [parseStorageKey(item, key), value])
    },
    async *balances() {
      if (!feeRules) return
      for await (const page of state.entries(storageKey<[Hex]>(ACCOUNT, [])))
        yield page.map(([key, info]) => [
          parseStorageKey<[Hex]>(ACCOUNT, key)[0],
          feeRules.fundsIn(info).total,
        ])
    },
  }
}
