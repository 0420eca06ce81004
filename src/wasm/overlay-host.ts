import { keccakAsU8a } from '@polkadot/util-crypto/keccak/asU8a'
import { secp256k1Compress } from '@polkadot/util-crypto/secp256k1/compress'
import { secp256k1Recover } from '@polkadot/util-crypto/secp256k1/recover'
import type { Verify } from '../backend/verifiers.js'
import { concatBytes, fromHex, toHex, type Hex } from '../codec/bytes.js'
import { withLength } from '../codec/extrinsic.js'
import type { Heap } from './heap.js'
import { decompressed } from './runtime-code.js'
import { WasmHost, type HostFunction } from './wasm-host.js'

/** The state that a runtime runs over. */
export interface BaseState {
  get(key: Hex): Hex | null
  /** The keys that begin with a prefix, and perhaps some that have no value. */
  keysUnder(prefix: Hex): Iterable<Hex>
}

/** `Err(EcdsaVerifyError::BadSignature)`. */
const NOT_RECOVERED = Uint8Array.of(1, 2)

function recover(signature: Uint8Array, message: Uint8Array): Uint8Array {
  try {
    const key = secp256k1Recover(message, signature.subarray(0, 64), signature[64] ?? 0)
    return concatBytes(Uint8Array.of(0), secp256k1Compress(key))
  } catch {
    return NOT_RECOVERED
  }
}

/** Runs a runtime over a state that it never changes, and checks signatures as a node does. */
export class OverlayHost extends WasmHost {
  private base: BaseState = { get: () => null, keysUnder: () => [] }
  /** What `base` has for each key that was touched. `storage` has what the runtime has made of it. */
  private readonly fetched = new Map<Hex, Hex | null>()
  private readonly written = new Set<Hex>()

  constructor(
    wasm: Uint8Array<ArrayBuffer>,
    private readonly verify: Verify,
  ) {
    super(wasm)
  }

  /** Forgets all writes, and goes on over this state. */
  over(base: BaseState): this {
    this.base = base
    this.transactions.length = 0
    for (const each of [this.storage, this.fetched, this.written]) each.clear()
    return this
  }

  /** Undoes what `work` wrote, unless it gives `true`. */
  keepIf(work: () => boolean): void {
    const depth = this.transactions.length
    let isKept = false
    this.begin()
    try {
      isKept = work()
    } finally {
      // A runtime that panics leaves its own transactions open.
      while (this.transactions.length > depth + 1) this.rollBack()
      if (isKept) this.commit()
      else this.rollBack()
    }
  }

  /** Each key whose value differs from the base's, with the value before and after. */
  changes(): (readonly [key: Hex, before: Hex | null, after: Hex | null])[] {
    return [...this.written].flatMap((key) => {
      const value = this.storage.get(key)
      const [before, after] = [this.fetched.get(key) ?? null, value ? toHex(value) : null]
      return before === after ? [] : [[key, before, after] as const]
    })
  }

  override get(key: Hex): Uint8Array | undefined {
    this.fetch(key)
    return super.get(key)
  }

  override set(key: Hex, value: Uint8Array | undefined): void {
    this.fetch(key)
    this.written.add(key)
    super.set(key, value)
  }

  override keysUnder(prefix: Hex): Hex[] {
    for (const key of this.base.keysUnder(prefix)) this.fetch(key)
    return super.keysUnder(prefix)
  }

  protected override functions(heap: Heap): Record<string, HostFunction> {
    const at = (address: number, length: number): Uint8Array =>
      heap.view((BigInt(length) << 32n) | BigInt(address)).slice()
    const checking =
      (type: 'Sr25519' | 'Ed25519') =>
      (signature: number, message: bigint, key: number): number =>
        Number(
          this.verify(
            { type, value: toHex(at(signature, 64)) },
            heap.view(message).slice(),
            toHex(at(key, 32)),
          ),
        )
    return {
      ...super.functions(heap),
      ext_crypto_sr25519_verify_version_2: checking('Sr25519'),
      ext_crypto_ed25519_verify_version_1: checking('Ed25519'),
      ext_crypto_secp256k1_ecdsa_recover_compressed_version_2: (signature: number, message: number) =>
        heap.span(recover(at(signature, 65), at(message, 32))),
      ext_hashing_keccak_256_version_1: (span: bigint) => heap.put(keccakAsU8a(heap.view(span).slice())),
      ext_misc_runtime_version_version_1: (code: bigint) => {
        const version = new WasmHost(decompressed(heap.view(code).slice())).call('Core_version')
        return heap.span(concatBytes(Uint8Array.of(1), withLength(version)))
      },
    }
  }

  private fetch(key: Hex): void {
    if (this.fetched.has(key)) return
    const value = this.base.get(key)
    this.fetched.set(key, value)
    if (value !== null) this.storage.set(key, fromHex(value))
  }
}
