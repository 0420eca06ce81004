import type { Hex } from '../../codec/bytes.js'
import { hashHex } from '../../codec/hashing.js'
import { sharedWeakMap } from '../../errors/across-builds.js'
import type { Draft } from '../../model/draft.js'
import { type Build, draftOrder } from './built-batch.js'
import type { Ordinals } from './receipt.js'

// Keyed by the call's hash, so that a receipt knows the drafts after the transaction has travelled as JSON.
const ordinalsByCall = sharedWeakMap<Draft, Map<Hex, number | bigint>>('drafts')

export function rememberDrafts(build: Build): void {
  const call = hashHex(build.bytes)
  for (const [draft, ordinal] of draftOrder(build))
    ordinalsByCall.set(
      draft,
      (ordinalsByCall.get(draft) ?? new Map<Hex, number | bigint>()).set(call, ordinal),
    )
}

export function rememberedOrdinals(callBytes: Uint8Array): Ordinals {
  const call = hashHex(callBytes)
  return (draft) => (typeof draft === 'string' ? undefined : ordinalsByCall.get(draft)?.get(call))
}
