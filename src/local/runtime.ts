import { verifier } from '../backend/verify.js'
import type { Hex } from '../codec/bytes.js'
import {
  Additional,
  Extra,
  IdAddress,
  type SignedExtrinsic,
  signingMessage,
  splitExtrinsic,
} from '../codec/extrinsic.js'
import { AccountId, type Decoded } from '../codec/pallet/records.js'
import type { Rules } from '../codec/rules.js'
import type { Encodable } from '../codec/scale/codec.js'
import type { Codec } from '../codec/scale/index.js'

// The runtime that the local backend and the development node put around the pallet.

export const PALLET_INDEX = 29

export interface RuntimeVersion {
  readonly specName: string
  readonly specVersion: number
  readonly transactionVersion: number
}

export function runtimeVersion({ runtime }: Rules): RuntimeVersion {
  return runtime === 'substrate-2'
    ? { specName: 'joystream-node', specVersion: 3, transactionVersion: 1 }
    : { specName: 'content-directory', specVersion: 1, transactionVersion: 1 }
}

export function addressCodec({ runtime }: Rules): Codec<Hex> {
  return runtime === 'substrate-2' ? AccountId : IdAddress
}

export function splitSigned(extrinsic: Uint8Array | Hex, rules: Rules): SignedExtrinsic<Hex> | undefined {
  const parts = splitExtrinsic(extrinsic, addressCodec(rules))
  return 'signature' in parts ? parts : undefined
}

/** Whether an extrinsic is signed by its sender. `call` is the node's own encoding of what it decoded. */
export type SignatureCheck = (
  extrinsic: SignedExtrinsic<Hex>,
  call: Uint8Array,
  additional: Encodable<Decoded<typeof Additional>>,
) => boolean

export async function signatureCheck({ runtime }: Rules): Promise<SignatureCheck> {
  const verify = await verifier()
  return ({ address, signature, extra }, call, additional) =>
    (signature.type !== 'Eth' || runtime === 'current') &&
    verify(signature, signingMessage(call, Extra.encode(extra), Additional.encode(additional)), address)
}
