import { concatBytes, type Hex } from '../codec/bytes.js'
import { birthOf, MAX_EXTRINSIC_BYTES } from '../codec/extrinsic.js'
import type { Call } from '../codec/pallet/calls.js'
import type { Rules } from '../codec/rules.js'
import { CodecError } from '../errors/errors.js'
import { PALLET_INDEX, runtimeVersion, splitSigned, type SignatureCheck } from '../local/runtime.js'
import { invalidTransaction, RpcError } from './rpc/rpc-error.js'
import { BLOCK_HASH_COUNT } from './runtime/pallets.js'
import type { BlockStore } from './block-store.js'

/** A transaction whose signature holds. */
export interface Checked {
  readonly account: Hex
  readonly nonce: number
  readonly tip: bigint
  readonly call: Call
  /** The last block that may include it. */
  readonly until: number
  readonly specVersion: number
}

function decoded<T>(code: number, message: string, decode: () => T): T {
  try {
    return decode()
  } catch (error) {
    throw error instanceof CodecError ? new RpcError(code, message, error.message) : error
  }
}

/** The checks of Substrate's signed extensions, for the block after the best one. The nonce is the pool's to check. */
export function validate(
  extrinsic: Uint8Array,
  rules: Rules,
  blocks: BlockStore,
  genesisHash: Hex,
  isSigned: SignatureCheck,
): Checked {
  const signed = decoded(1001, 'Extrinsic has invalid format', () => splitSigned(extrinsic, rules))
  if (signed?.call[0] !== PALLET_INDEX) throw invalidTransaction('Transaction call is not expected')
  if (extrinsic.length > MAX_EXTRINSIC_BYTES)
    throw invalidTransaction('Transaction would exhaust the block limits')
  const call = decoded(1002, 'Verification Error', () => rules.wire.Call.decode(signed.call.subarray(1)))

  const { era, nonce, tip } = signed.extra
  const { number: best, specVersion } = blocks.head
  const birth = birthOf(era, best + 1)
  const blockHash = blocks.header(birth)?.hash
  if (!blockHash || (birth > 0 && best - birth >= BLOCK_HASH_COUNT))
    throw invalidTransaction('Transaction has an ancient birth block')
  // A runtime checks the signature over its own encoding of what it decoded, with sets and maps in order.
  const canonical = concatBytes(Uint8Array.of(PALLET_INDEX), rules.wire.Call.encode(call))
  if (!isSigned(signed, canonical, { ...runtimeVersion(rules), specVersion, genesisHash, blockHash }))
    throw invalidTransaction('Transaction has a bad signature')
  return {
    account: signed.address,
    nonce,
    tip,
    call,
    specVersion,
    until: era ? birth + era.period - 1 : Infinity,
  }
}
