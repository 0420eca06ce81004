import { readFileSync } from 'node:fs'
import { readBlockLog } from '../../src/chain/block-events.js'
import { buildGenesis, genesisPatch } from '../../src/wasm/genesis.js'
import { planGenesis } from '../../src/wasm/plan-genesis.js'
import { decompressed, RUNTIME_FILE } from '../../src/wasm/runtime-code.js'
import { WasmHost } from '../../src/wasm/wasm-host.js'
import { readMetadata } from '../../src/chain/metadata/read-metadata.js'
import { Runtime } from '../../src/chain/runtime.js'
import { concatBytes, fromHex, toHex } from '../../src/codec/bytes.js'
import { withLength } from '../../src/codec/extrinsic.js'
import { Weight } from '../../src/codec/pallet/weight-limit.js'
import { compactU128, compactU32, u32 } from '../../src/codec/scale/index.js'
import { Reader } from '../../src/codec/scale/reader.js'
import { storageKey } from '../../src/codec/storage-keys.js'
import { ROLES } from './random-calls.js'
import { STRANGERS } from './random-role-calls.js'

/** The committed runtime, or the fresh build that `RUNTIME_WASM` names. */
export const wasm = decompressed(readFileSync(process.env.RUNTIME_WASM ?? RUNTIME_FILE))

const system = (name) => storageKey({ prefix: 'System', name, keys: [] }, [])
const [EVENTS, EVENT_COUNT] = [system('Events'), system('EventCount')]
const PER_BLOCK = [EVENTS, EVENT_COUNT, system('BlockWeight'), system('BlockSize')]
export const DIRECTORY_PREFIX = storageKey({ prefix: 'ContentDirectory', name: '', keys: [] }, []).slice(
  0,
  34,
)
export const DEV_WISHES = { isDev: true, paraId: 2000, collators: [], funds: [], publicKeys: new Set() }

export const metadata = new WasmHost(wasm).metadata()
export const runtime = Runtime.of(
  await readMetadata(metadata, { specName: 'wasm', specVersion: 1, transactionVersion: 1 }),
)

function patchWithSpareCurators() {
  const accounts = new Map(Object.entries(ROLES.curators).map(([id, account]) => [BigInt(id), account]))
  const funds = STRANGERS.map((account) => [account, 10n ** 18n])
  return genesisPatch({ ...planGenesis({ ...DEV_WISHES, funds }).genesis, curators: { accounts, nextId: 1000n } })
}

/** An immortal extrinsic, with a signature of zeros. */
export function extrinsicOf(account, method, { nonce, tip = 0n, metadataHashMode = 0 }) {
  const envelope = [Uint8Array.of(0x84, 0), fromHex(account), Uint8Array.of(1), new Uint8Array(64)]
  const extensions = [Uint8Array.of(0), compactU32.encode(nonce), compactU128.encode(tip), Uint8Array.of(metadataHashMode)]
  return withLength(...envelope, ...extensions, method)
}

/** The runtime in the middle of its first block, which never fills. It takes any signature. */
export class WasmChain extends WasmHost {
  /** What the latest call read, with each value's size, and what it wrote. */
  reads = new Map()
  writes = new Set()
  /** The messages that the latest call wanted a signature of. */
  signed = []
  #appended = []
  #nonces = new Map()

  constructor(code = wasm, patch = patchWithSpareCurators()) {
    super(code)
    buildGenesis(this, patch)
    // The parent's hash, the number, the two roots, and no digest.
    this.call(
      'Core_initialize_block',
      concatBytes(new Uint8Array(32), compactU32.encode(1), new Uint8Array(65)),
    )
  }

  call(name, input) {
    for (const key of PER_BLOCK) this.storage.delete(key)
    this.reads = new Map()
    this.writes = new Set()
    this.signed = []
    return super.call(name, input)
  }

  #applyNext(account, method, options) {
    const nonce = this.#nonces.get(account) ?? 0
    this.#nonces.set(account, nonce + 1)
    const result = this.call('BlockBuilder_apply_extrinsic', extrinsicOf(account, method, { nonce, ...options }))
    if (result[0] !== 0) throw new Error(`the extrinsic is invalid: ${toHex(result)}`)
    return result
  }

  /** Applies a call of another pallet. Gives its events and its error as the client reads them. */
  applyOther(account, call) {
    this.#applyNext(account, runtime.method(call))
    const { events, results } = readBlockLog(runtime.types, runtime, toHex(this.storage.get(EVENTS)))
    return { events: events.map(([, event]) => event), error: [...results.values()][0] }
  }

  /** Applies a call of the directory as a signed extrinsic. Gives the bytes of its events, and its error. */
  apply(account, call, options) {
    const result = this.#applyNext(account, runtime.method(call), options)
    // A record is the phase, the pallet's index, the event, and no topics.
    const records = this.#appended.slice(0, u32.decode(this.storage.get(EVENT_COUNT)))
    const events = records
      .filter((record) => record[5] === runtime.pallet.index)
      .map((record) => toHex(record.subarray(6, -1)))
    return { events, error: errorIn(result.subarray(1)) }
  }

  /** Runs a call as `ContentDirectoryApi` does, and undoes it. */
  weigh(account, call) {
    const method = runtime.method(call)
    const declared = Weight.read(
      new Reader(this.call('TransactionPaymentCallApi_query_call_info', concatBytes(method, u32.encode(0)))),
    )
    const before = new Map(this.storage)
    const trial = new Reader(this.call('ContentDirectoryApi_try_call', concatBytes(fromHex(account), method)))
    this.storage.clear()
    for (const [key, value] of before) this.storage.set(key, value)
    const [paid] = [Weight.read(trial), Weight.read(trial)]
    return { declared, paid, error: errorIn(trial.take(trial.remaining)) }
  }

  get(key) {
    const value = super.get(key)
    if (!this.writes?.has(key)) this.reads?.set(key, value?.length ?? 0)
    return value
  }

  set(key, value) {
    this.writes?.add(key)
    super.set(key, value)
  }

  functions(heap) {
    const inherited = super.functions(heap)
    return {
      ...inherited,
      ext_crypto_sr25519_verify_version_2: (_, message) => (this.signed.push(toHex(heap.view(message))), 1),
      ext_storage_append_version_1: (key, item) => {
        // After a rollback the count is lower again, so what was undone is overwritten.
        if (toHex(heap.view(key)) === EVENTS)
          this.#appended[new Reader(this.storage.get(EVENTS) ?? Uint8Array.of(0)).compact()] = heap
            .view(item)
            .slice()
        inherited.ext_storage_append_version_1(key, item)
      },
    }
  }
}

function errorIn(result) {
  const [isError, kind, pallet, index, hasPosition, low, high] = result
  if (!isError) return null
  if (kind !== 3 || pallet !== runtime.pallet.index) return { name: toHex(result) }
  return { name: runtime.pallet.errors[index].name, operation: hasPosition ? low + 256 * high : undefined }
}
