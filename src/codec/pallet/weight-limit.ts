import { concatBytes } from '../bytes.js'
import { compactU128, struct } from '../scale/index.js'
import type { CallName } from './calls.js'

// `with_weight_limit` wraps a call on entities. Only chains with fees have it, so it is not among the wire's calls.

/** Picoseconds, and bytes of proof. */
export interface Weight {
  readonly time: bigint
  readonly proof: bigint
}

export const Weight = struct({ time: compactU128, proof: compactU128 })

export const LIMIT_CALL = { name: 'with_weight_limit', index: 26 } as const

export const CALLS_WITH_LIMITS: readonly string[] = [
  'update_entity_permissions',
  'transfer_entity_ownership',
  'create_entity',
  'remove_entity',
  'add_schema_support_to_entity',
  'update_entity_property_values',
  'clear_entity_property_vector',
  'remove_at_entity_property_vector',
  'insert_at_entity_property_vector',
  'transaction',
  'update_at_entity_property_vector',
  'transfer_entities',
  'take_down',
  'force_transfer_entities',
] satisfies CallName[]

/** A method is a pallet's index and a call. */
export function withLimit(method: Uint8Array, limit: Weight): Uint8Array {
  return concatBytes(method.subarray(0, 1), Uint8Array.of(LIMIT_CALL.index), Weight.encode(limit), method)
}

/** The bytes of a compact number, which its first byte tells. */
const compactSize = (first = 0): number => [1, 2, 4][first & 3] ?? (first >> 2) + 5

/** The work that a method stands for. It is the same whatever limit a dry run gave it. */
export function withoutLimit(method: Uint8Array): Uint8Array {
  if (method[1] !== LIMIT_CALL.index) return method
  const proofAt = 2 + compactSize(method[2])
  return method.subarray(proofAt + compactSize(method[proofAt]))
}
