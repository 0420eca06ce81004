import { verifier } from '../backend/verify.js'
import type { Verify } from '../backend/verifiers.js'
import { concatBytes, fromHex, toHex, type Hex } from '../codec/bytes.js'
import { AccountId, type Decoded } from '../codec/pallet/records.js'
import { Weight } from '../codec/pallet/weight-limit.js'
import { compactU32, struct, text, u128, u32, u64, u8, vec } from '../codec/scale/index.js'
import { Reader } from '../codec/scale/reader.js'
import { storageKey } from '../codec/storage-keys.js'
import { present } from '../errors/guards.js'
import { messageOf } from '../errors/wording.js'
import { memoryStore } from '../storage/store.js'
import { OverlayHost } from '../wasm/overlay-host.js'
import { CODE_KEY, decompressed, TOKEN } from '../wasm/runtime-code.js'
import { ITEM_PREFIX_DIGITS } from '../wasm/wasm-host.js'
import { BlockStore, genesisWrites, type Header, type NewBlock } from './block-store.js'
import type { DevChain } from './dev-chain.js'
import type { Built, Engine } from './engine.js'
import { BEFORE_GENESIS, headerAfter } from './header.js'
import type { Pending } from './pool.js'
import { invalidParams, RpcError, ValidityFailure } from './rpc/rpc-error.js'
import { TIMESTAMP } from './runtime/system.js'
import { ValidityError } from './runtime/validity.js'
import { Version } from './runtime/version.js'
import { checkFormat, type Valid } from './validate.js'

const keyOf = (prefix: string, name: string): Hex => storageKey({ prefix, name, keys: [] }, [])
const NOW = storageKey(TIMESTAMP, [])
const EVENTS = keyOf('System', 'Events')
const EXTRINSIC_DATA = keyOf('System', 'ExtrinsicData')
const PENDING_CODE = keyOf('ParachainSystem', 'PendingValidationCode')
/** What a runtime clears when it finishes a block, which takes a relay chain. */
const PER_BLOCK = ['BlockWeight', 'BlockSize', 'ExtrinsicCount'].map((name) => keyOf('System', name))
/** In place of the relay chain's data: no validation data to speak of, and room for 3 MiB of new code. */
const FROM_RELAY = new Map([
  [keyOf('ParachainSystem', 'ValidationData'), new Uint8Array(41)],
  [keyOf('ParachainSystem', 'HostConfiguration'), concatBytes(u32.encode(3 << 20), new Uint8Array(40))],
])
const EXTERNAL_SOURCE = Uint8Array.of(2)

const DispatchInfo = struct({ weight: Weight, class: u8, fee: u128 })
const NonceTag = struct({ length: u8, account: AccountId, nonce: u32 })
/** The nonce is the only thing that gives a transaction a tag. */
const ValidTransaction = struct({
  priority: u64,
  requires: vec(text),
  provides: vec(NonceTag),
  longevity: u64,
})

/** Compiling takes longer than all the rest of a start, so a process does it once for each runtime. */
const hosts = new Map<Hex, OverlayHost>()

export function hostFor(code: Hex, verify: Verify): OverlayHost {
  const host = hosts.get(code) ?? new OverlayHost(decompressed(fromHex(code)), verify)
  hosts.set(code, host)
  return host
}

/** A chain in memory whose first block has this storage, the runtime's code included. */
export async function wasmBlocks(genesis: ReadonlyMap<Hex, Hex>): Promise<BlockStore> {
  const host = hostFor(present(genesis.get(CODE_KEY), "a genesis's code"), await verifier())
  const { specVersion } = Version.decode(host.call('Core_version'))
  const storage = new Map(genesis).set(NOW, toHex(u64.encode(Date.now())))
  const changes = [...storage].map(([key, value]) => [key, null, value] as const)
  const header = headerAfter(BEFORE_GENESIS, [], specVersion)
  const store = await memoryStore()
  await store.write(genesisWrites({ header, changes, extrinsics: [], events: '0x00' }, 'standard'))
  return new BlockStore(store)
}

/** Runs a chain on the Wasm in its storage, so that fees, weights and roles are those of a real chain. */
export class WasmEngine implements Engine {
  readonly properties = { ...TOKEN, ss58Format: 42 }
  /** As Parity's node has it. The runtime may take less. */
  readonly blockBytes = 4 * 1024 * 1024
  /** Every key that has had a value, by its storage item. A runtime cannot wait for the store to list them. */
  private readonly keysByItem = new Map<string, Set<Hex>>()

  private constructor(
    private readonly chain: DevChain,
    private readonly verify: Verify,
  ) {}

  static async of(chain: DevChain): Promise<WasmEngine> {
    const engine = new WasmEngine(chain, await verifier())
    for (const key of await chain.blocks.keys('0x', Infinity, undefined)) engine.noteKey(key)
    return engine
  }

  version(header: Header): Decoded<typeof Version> {
    return Version.decode(this.hostAt(header).call('Core_version'))
  }

  async metadata(header: Header): Promise<Hex> {
    return this.hostAt(header).metadata()
  }

  async call(name: string, input: Hex, header: Header): Promise<Hex> {
    return toHex(this.run(header, name, fromHex(input)))
  }

  feeInfo(extrinsic: Hex, header: Header): object {
    const bytes = fromHex(extrinsic)
    const info = DispatchInfo.decode(
      this.run(header, 'TransactionPaymentApi_query_info', bytes, u32.encode(bytes.length)),
    )
    return {
      weight: { ref_time: Number(info.weight.time), proof_size: Number(info.weight.proof) },
      class: ['normal', 'operational', 'mandatory'][info.class],
      partialFee: String(info.fee),
    }
  }

  async dryRun(extrinsic: Hex, header: Header): Promise<Hex> {
    return toHex(this.begin(header, 0).call('BlockBuilder_apply_extrinsic', fromHex(extrinsic)))
  }

  async validate(extrinsic: Uint8Array): Promise<Valid> {
    checkFormat(extrinsic, (why) => new RpcError(1001, `Extrinsic has invalid format: ${why}`))
    const { head } = this.chain.blocks
    const host = this.hostAt(head)
    let result: Uint8Array
    try {
      result = host.call(
        'TaggedTransactionQueue_validate_transaction',
        concatBytes(EXTERNAL_SOURCE, extrinsic, fromHex(head.hash)),
      )
    } catch (error) {
      throw new RpcError(1002, `Verification Error: ${messageOf(error)}`)
    }
    if (result[0] !== 0) throw new ValidityFailure(reasonIn(result))
    const { priority, provides, longevity } = ValidTransaction.read(new Reader(result.subarray(1)))
    const { account, nonce } = present(provides[0], "a transaction's nonce")
    return { account, nonce, priority, until: head.number + Number(longevity), specVersion: head.specVersion }
  }

  build(candidates: readonly Pending[], time: number): Built {
    const { head } = this.chain.blocks
    const host = this.begin(head, time)
    const included: Pending[] = []
    const invalid: Pending[] = []
    for (const transaction of candidates) {
      host.keepIf(() => {
        const result = host.call('BlockBuilder_apply_extrinsic', fromHex(transaction.hex))
        const reason = result[0] === 0 ? undefined : reasonIn(result).value.type
        const mayWait = reason === 'Future' || (reason === 'ExhaustsResources' && included.length > 0)
        if (!reason) included.push(transaction)
        else if (!mayWait) invalid.push(transaction)
        return !reason
      })
    }
    return { block: this.finish(host, head, included), included, invalid }
  }

  setRoles(): never {
    throw invalidParams('a node that runs the runtime takes its roles from its options, and from calls')
  }

  raiseVersion(): never {
    throw invalidParams('a node that runs the runtime is upgraded as a chain is, with `cdir upgrade`')
  }

  note({ changes }: NewBlock): void {
    for (const [key] of changes) this.noteKey(key)
  }

  private noteKey(key: Hex): void {
    const item = key.slice(0, ITEM_PREFIX_DIGITS)
    this.keysByItem.set(item, (this.keysByItem.get(item) ?? new Set<Hex>()).add(key))
  }

  private hostAt(header: Header): OverlayHost {
    const { blocks } = this.chain
    const at = this.chain.stateAt(header)
    const get = (key: Hex): Hex | null => blocks.get(key, at)
    const keysUnder = (prefix: Hex): Hex[] =>
      [...this.keysByItem]
        .filter(([item]) => item.startsWith(prefix.slice(0, ITEM_PREFIX_DIGITS)))
        .flatMap(([, keys]) => [...keys].filter((key) => key.startsWith(prefix)))
    return hostFor(present(get(CODE_KEY), "a chain's code"), this.verify).over({ get, keysUnder })
  }

  private run(header: Header, name: string, ...input: Uint8Array[]): Uint8Array {
    const host = this.hostAt(header)
    try {
      return host.call(name, concatBytes(...input))
    } catch (error) {
      throw new RpcError(4003, `Client error: Execution failed: ${messageOf(error)}`)
    }
  }

  /** Starts the block after `parent`, and does what its inherents would. */
  private begin(parent: Header, time: number): OverlayHost {
    const host = this.hostAt(parent)
    for (const key of PER_BLOCK) host.set(key, undefined)
    // The parent's hash, the number, the two roots, and no digest.
    const header = concatBytes(fromHex(parent.hash), compactU32.encode(parent.number + 1), new Uint8Array(65))
    host.call('Core_initialize_block', header)
    const before = Number(u64.decode(present(host.get(NOW), "a block's time")))
    host.set(NOW, u64.encode(Math.max(time, before + 1)))
    for (const [key, value] of FROM_RELAY) host.set(key, value)
    return host
  }

  private finish(host: OverlayHost, parent: Header, included: readonly Pending[]): NewBlock {
    // A relay chain would let new code in some blocks later. Here it runs from the next.
    const pending = host.get(PENDING_CODE)
    const reader = pending && new Reader(pending)
    const code = reader?.take(reader.compact())
    if (code) {
      host.set(CODE_KEY, code)
      host.set(PENDING_CODE, undefined)
    }
    const events = toHex(host.get(EVENTS) ?? Uint8Array.of(0))
    const changes = host.changes().filter(([key]) => key !== EVENTS && !key.startsWith(EXTRINSIC_DATA))
    const { specVersion } = code
      ? Version.decode(hostFor(toHex(code), this.verify).call('Core_version'))
      : parent
    const extrinsics = included.map(({ hex }) => hex)
    const header = headerAfter(
      parent,
      included.map(({ hash }) => hash),
      specVersion,
    )
    return { header, changes, events, extrinsics }
  }
}

/** The error in a runtime's answer. One that this node has no name for counts as an unexpected call. */
function reasonIn(result: Uint8Array): ValidityError {
  try {
    return ValidityError.decode(result.subarray(1))
  } catch {
    return { type: 'Invalid', value: { type: 'Call' } }
  }
}
