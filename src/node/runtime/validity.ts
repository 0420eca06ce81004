import type { Decoded } from '../../codec/pallet/records.js'
import { named } from '../../codec/scale/codec.js'
import { vec } from '../../codec/scale/collections.js'
import { enumeration, struct } from '../../codec/scale/composites.js'
import { bool, text, u64 } from '../../codec/scale/primitives.js'

/** Why a runtime refuses a transaction, with the words that a node's RPC has for it. */
export const INVALIDITIES = {
  Call: 'Transaction call is not expected',
  Payment: 'Inability to pay some fees (e.g. account balance too low)',
  Stale: 'Transaction is outdated',
  Future: 'Transaction will be valid in the future',
  BadProof: 'Transaction has a bad signature',
  AncientBirthBlock: 'Transaction has an ancient birth block',
  ExhaustsResources: 'Transaction would exhaust the block limits',
} as const

const InvalidTransaction = named(
  'InvalidTransaction',
  enumeration({
    Call: null,
    Payment: null,
    Future: null,
    Stale: null,
    BadProof: null,
    AncientBirthBlock: null,
    ExhaustsResources: null,
  }),
)
const UnknownTransaction = named(
  'UnknownTransaction',
  enumeration({ CannotLookup: null, NoUnsignedValidator: null }),
)

export const ValidityError = named(
  'TransactionValidityError',
  enumeration({ Invalid: InvalidTransaction, Unknown: UnknownTransaction }),
)
export type ValidityError = Decoded<typeof ValidityError>

const ValidTransaction = named(
  'ValidTransaction',
  struct({ priority: u64, requires: vec(text), provides: vec(text), longevity: u64, propagate: bool }),
)

export const TransactionValidity = named('Result', enumeration({ Ok: ValidTransaction, Err: ValidityError }))

export const TransactionSource = named(
  'TransactionSource',
  enumeration({ InBlock: null, Local: null, External: null }),
)
