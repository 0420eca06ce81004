import { blake2 } from '../codec/blake2b.js'
import { concatBytes, fromHex, toHex, type Hex } from '../codec/bytes.js'
import { withLength } from '../codec/extrinsic.js'
import { compactU32, u32 } from '../codec/scale/index.js'
import { Reader } from '../codec/scale/reader.js'
import { xxhash64 } from '../codec/xxhash64.js'
import { Heap } from './heap.js'

/** A runtime walks the keys of one storage item at a time, so the next key is looked for only there. */
export const ITEM_PREFIX_DIGITS = 66

export type HostFunction = (...args: never[]) => unknown

const optional = (bytes: Uint8Array | undefined): Uint8Array =>
  bytes ? concatBytes(Uint8Array.of(1), bytes) : Uint8Array.of(0)

const twoxHashes = new Map<Hex, Uint8Array>()

/** A runtime hashes the same few names of storage items again and again. */
function twox128(bytes: Uint8Array): Uint8Array {
  const hash = twoxHashes.get(toHex(bytes)) ?? concatBytes(xxhash64(bytes, 0n), xxhash64(bytes, 1n))
  twoxHashes.set(toHex(bytes), hash)
  return hash
}

/** Runs a Substrate runtime with no node, over storage in a map. It has no trie and no cryptography but hashes. */
export class WasmHost {
  readonly storage = new Map<Hex, Uint8Array>()
  private readonly module: WebAssembly.Module
  /** For each open storage transaction, the values from before it. */
  protected readonly transactions: Map<Hex, Uint8Array | undefined>[] = []

  constructor(wasm: Uint8Array<ArrayBuffer>) {
    this.module = new WebAssembly.Module(wasm)
  }

  /** Calls a runtime API, such as `Core_version`, on encoded arguments. */
  call(name: string, input: Uint8Array = new Uint8Array()): Uint8Array {
    const heap = new Heap()
    const functions = this.functions(heap)
    const env = Object.fromEntries(
      WebAssembly.Module.imports(this.module).map(({ name: wanted, kind }) => {
        const missing = (): never => {
          throw new Error(`the runtime called ${wanted}, which this host lacks`)
        }
        return [wanted, kind === 'memory' ? heap.memory : (functions[wanted] ?? missing)]
      }),
    )
    const { exports } = new WebAssembly.Instance(this.module, { env })
    heap.top = (exports.__heap_base as WebAssembly.Global).value as number
    const entry = exports[name] as (address: number, length: number) => bigint
    return heap.view(entry(heap.put(input), input.length)).slice()
  }

  metadata(): Hex {
    const reader = new Reader(this.call('Metadata_metadata'))
    return toHex(reader.take(reader.compact()))
  }

  protected get(key: Hex): Uint8Array | undefined {
    return this.storage.get(key)
  }

  protected keysUnder(prefix: Hex): Hex[] {
    return [...this.storage.keys()].filter((key) => key.startsWith(prefix))
  }

  protected set(key: Hex, value: Uint8Array | undefined): void {
    const before = this.transactions.at(-1)
    if (before && !before.has(key)) before.set(key, this.storage.get(key))
    this.store(key, value)
  }

  protected functions(heap: Heap): Record<string, HostFunction> {
    const key = (span: bigint): Hex => toHex(heap.view(span))
    const hashing = (hash: (bytes: Uint8Array) => Uint8Array) => (span: bigint) =>
      heap.put(hash(heap.view(span)))
    return {
      ext_allocator_malloc_version_1: (size: number) => heap.allocate(size),
      ext_allocator_free_version_1: (address: number) => heap.free(address),
      ext_logging_max_level_version_1: () => 1,
      // Only errors are logged, and a panic's message comes this way.
      ext_logging_log_version_1: (_level: number, _target: bigint, message: bigint) => {
        throw new Error(new TextDecoder().decode(heap.view(message)))
      },
      ext_hashing_blake2_128_version_1: hashing((bytes) => blake2(bytes, 16)),
      ext_hashing_blake2_256_version_1: hashing((bytes) => blake2(bytes, 32)),
      ext_hashing_twox_64_version_1: hashing((bytes) => xxhash64(bytes, 0n)),
      ext_hashing_twox_128_version_1: hashing(twox128),
      ext_storage_exists_version_1: (at: bigint) => Number(this.get(key(at)) !== undefined),
      ext_storage_get_version_1: (at: bigint) => {
        const value = this.get(key(at))
        return heap.span(optional(value && withLength(value)))
      },
      ext_storage_read_version_1: (at: bigint, into: bigint, offset: number) => {
        const rest = this.get(key(at))?.subarray(offset)
        const buffer = heap.view(into)
        if (rest) buffer.set(rest.subarray(0, buffer.length))
        return heap.span(optional(rest && u32.encode(rest.length)))
      },
      ext_storage_set_version_1: (at: bigint, value: bigint) => this.set(key(at), heap.view(value).slice()),
      ext_storage_clear_version_1: (at: bigint) => this.set(key(at), undefined),
      ext_storage_clear_prefix_version_2: (at: bigint) => {
        const keys = this.keysUnder(key(at))
        for (const each of keys) this.set(each, undefined)
        // It says that all are removed, and how many.
        return heap.span(concatBytes(Uint8Array.of(0), u32.encode(keys.length)))
      },
      ext_storage_next_key_version_1: (at: bigint) => {
        const after = key(at)
        const [next] = this.keysUnder(after.slice(0, ITEM_PREFIX_DIGITS) as Hex)
          .filter((each) => each > after)
          .sort()
        return heap.span(optional(next && withLength(fromHex(next))))
      },
      // There is no trie, and so no true root and no proof to measure.
      ext_storage_root_version_2: () => heap.span(new Uint8Array(32)),
      ext_trie_blake2_256_ordered_root_version_2: () => heap.put(new Uint8Array(32)),
      ext_storage_proof_size_storage_proof_size_version_1: () => -1n,
      ext_storage_append_version_1: (at: bigint, item: bigint) => {
        const list = new Reader(this.get(key(at)) ?? Uint8Array.of(0))
        const length = compactU32.encode(list.compact() + 1)
        this.set(key(at), concatBytes(length, list.take(list.remaining), heap.view(item)))
      },
      ext_storage_start_transaction_version_1: () => this.begin(),
      ext_storage_rollback_transaction_version_1: () => this.rollBack(),
      ext_storage_commit_transaction_version_1: () => this.commit(),
    }
  }

  protected begin(): void {
    this.transactions.push(new Map())
  }

  protected rollBack(): void {
    for (const [changed, before] of this.transactions.pop() ?? []) this.store(changed, before)
  }

  protected commit(): void {
    const [inner, outer] = [this.transactions.pop(), this.transactions.at(-1)]
    for (const [changed, before] of inner ?? []) if (outer && !outer.has(changed)) outer.set(changed, before)
  }

  private store(key: Hex, value: Uint8Array | undefined): void {
    if (value) this.storage.set(key, value)
    else this.storage.delete(key)
  }
}
