import { concatBytes, type Hex } from '../codec/bytes.js'
import { birthOf, MAX_EXTRINSIC_BYTES } from '../codec/extrinsic.js'
import { type RoleCall, roleCallCodec } from '../codec/host/role-calls.js'
import type { Call } from '../codec/pallet/calls.js'
import type { Rules } from '../codec/rules.js'
import { named, text } from '../codec/scale/index.js'
import { CodecError } from '../errors/errors.js'
import { DEV_CALL_INDEXES, DevRoleCall } from '../local/role-pallets.js'
import { PALLET_INDEX, runtimeVersion, type SignatureCheck, splitSigned } from '../local/runtime.js'
import type { BlockStore } from './block-store.js'
import { invalidTransaction, RpcError, ValidityFailure } from './rpc/rpc-error.js'
import { BLOCK_HASH_COUNT } from './runtime/pallets.js'
import { ROLE_CALL_INDEXES } from './runtime/role-pallets.js'

/** A transaction that a pool may hold. */
export interface Valid {
  readonly account: Hex
  readonly nonce: number
  /** Of two with one nonce, the higher stays. */
  readonly priority: bigint
  /** The last block that may include it. */
  readonly until: number
  readonly specVersion: number
}

/** A transaction whose signature holds, with its call. */
export interface Checked extends Valid {
  readonly call: Call | { readonly role: RoleCall }
}

const JoystreamRoleCall = roleCallCodec(ROLE_CALL_INDEXES)
const OpaqueExtrinsic = named('OpaqueExtrinsic', {
  ...text,
  read: (reader) => reader.advance(reader.compact()),
})

function decoded<T>(refusal: (why: string) => RpcError, decode: () => T): T {
  try {
    return decode()
  } catch (error) {
    throw error instanceof CodecError ? refusal(error.message) : error
  }
}

/** Throws unless the bytes are one length-prefixed extrinsic, which is all that a node checks before the runtime does. */
export function checkFormat(extrinsic: Uint8Array, refusal: (why: string) => RpcError): void {
  decoded(refusal, () => OpaqueExtrinsic.decode(extrinsic))
}

/** A call, with the runtime's own encoding of it: a signature is checked over that, with sets and maps in order. */
export function readCall(method: Uint8Array, rules: Rules): { call: Checked['call']; canonical: Uint8Array } {
  if (method[0] === PALLET_INDEX) {
    const call = rules.wire.Call.decode(method.subarray(1))
    return { call, canonical: concatBytes(Uint8Array.of(PALLET_INDEX), rules.wire.Call.encode(call)) }
  }
  const isOld = rules.runtime === 'substrate-2'
  const known = Object.values(isOld ? ROLE_CALL_INDEXES : DEV_CALL_INDEXES)
  if (!known.some((indexes) => indexes?.[0] === method[0])) throw invalidTransaction('Call')
  const codec = isOld ? JoystreamRoleCall : DevRoleCall
  const role = codec.decode(method)
  return { call: { role }, canonical: codec.encode(role) }
}

/** The checks of Substrate's signed extensions, for the block after the best one. The nonce is the pool's to check. */
export function validate(
  extrinsic: Uint8Array,
  rules: Rules,
  blocks: Pick<BlockStore, 'head' | 'header'>,
  genesisHash: Hex,
  isSigned: SignatureCheck,
): Checked {
  checkFormat(extrinsic, (why) => new RpcError(1001, `Extrinsic has invalid format: ${why}`))
  const unreadable = (why: string): RpcError => new RpcError(1002, `Verification Error: ${why}`, why)
  const signed = decoded(unreadable, () => splitSigned(extrinsic, rules))
  if (!signed) throw new ValidityFailure({ type: 'Unknown', value: { type: 'NoUnsignedValidator' } })
  if (extrinsic.length > MAX_EXTRINSIC_BYTES) throw invalidTransaction('ExhaustsResources')
  const { call, canonical } = decoded(unreadable, () => readCall(signed.call, rules))

  const { era, nonce, tip } = signed.extra
  const { number: best, specVersion } = blocks.head
  const birth = birthOf(era, best + 1)
  const blockHash = blocks.header(birth)?.hash
  if (!blockHash || (birth > 0 && best - birth >= BLOCK_HASH_COUNT))
    throw invalidTransaction('AncientBirthBlock')
  if (!isSigned(signed, canonical, { ...runtimeVersion(rules), specVersion, genesisHash, blockHash }))
    throw invalidTransaction('BadProof')
  return {
    account: signed.address,
    nonce,
    priority: tip,
    call,
    specVersion,
    until: era ? birth + era.period - 1 : Infinity,
  }
}
