import type { Outcome } from '../../backend/backend.js'
import type { BlockRef } from '../../backend/block.js'
import type { Hex } from '../../codec/bytes.js'
import { hashHex } from '../../codec/hashing.js'
import type { DirectoryEvent } from '../../codec/pallet/events.js'
import { invalid } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { printable, show } from '../../errors/wording.js'
import { Draft } from '../../model/draft.js'
import { jsonable } from '../../model/json-values.js'

/** What a call did, or in a dry run would do. */
export interface Effects {
  readonly events: readonly DirectoryEvent[]
  /** Ids of the entities created, rising. */
  readonly created: readonly bigint[]
  /** What was paid, with any tip, in the chain's smallest unit. `0n` where there are no fees. */
  readonly fee: bigint
  /** The id of a draft's entity. A draft's label also names it. */
  id(draft: Draft | string): bigint
}

/** Values that another write stored after the dry run, and that this one then replaced. */
export interface Overwritten {
  readonly className: string
  readonly id: bigint
  readonly values: Readonly<Record<string, unknown>>
}

export interface Receipt extends Effects {
  /** The transaction's hash. */
  readonly hash: Hex
  readonly block: BlockRef
  /** What the chain could not guarantee for this write. */
  readonly warnings: readonly string[]
  /** Set when nothing was written. Then `hash` is the call's, `block` is the one read, and ids are a forecast. */
  readonly dryRun?: true
  /** Set if a write that could not be guarded replaced what another had stored since the dry run. */
  readonly overwritten?: readonly Overwritten[]
}

/** For a draft or label, its place among the entities that a call creates, or the id that an upsert found. */
export type Ordinals = (draft: Draft | string) => number | bigint | undefined

export function effectsOf({ events, fee }: Pick<Outcome, 'events' | 'fee'>, ordinals?: Ordinals): Effects {
  const created = events.flatMap((event) => (event.name === 'EntityCreated' ? [event.entityId] : []))
  return {
    events,
    created,
    fee,
    id(draft) {
      const place = ordinals?.(draft) ?? -1
      const id = typeof place === 'bigint' ? place : created[place]
      if (id !== undefined) return id
      const wanted =
        draft instanceof Draft
          ? `this draft of ${printable(String(draft.className))}`
          : `exactly one draft labelled ${show(draft)}`
      throw invalid('DraftNotCreated', 'receipt', `the transaction did not create ${wanted}`)
    },
  }
}

export function receiptOf(outcome: Outcome, ordinals?: Ordinals, warnings: readonly string[] = []): Receipt {
  return jsonable({ hash: outcome.hash, block: outcome.block, ...effectsOf(outcome, ordinals), warnings })
}

/** A receipt with more to say. Warnings add to its own. */
export function extended<R extends Receipt, T extends object>(
  receipt: R,
  more: T & Partial<Pick<Receipt, 'warnings'>>,
): R & T {
  return jsonable({ ...receipt, ...more, warnings: [...receipt.warnings, ...(more.warnings ?? [])] })
}

/** One receipt for a whole action: the last transaction's, with the events, fees and reports of all. */
export function combined({ receipts, fee }: { receipts: readonly Receipt[]; fee: bigint }): Receipt {
  const overwritten = receipts.flatMap((receipt) => receipt.overwritten ?? [])
  const last = present(receipts.at(-1), "an action's last receipt")
  return extended(
    { ...last, warnings: [] },
    {
      events: receipts.flatMap(({ events }) => events),
      fee,
      warnings: receipts.flatMap(({ warnings }) => warnings),
      ...(overwritten.length > 0 && { overwritten }),
    },
  )
}

export function forecast(
  call: Uint8Array,
  block: BlockRef,
  { events, fee }: Pick<Outcome, 'events' | 'fee'>,
  ordinals?: Ordinals,
  warnings?: readonly string[],
): Receipt {
  return extended(receiptOf({ hash: hashHex(call), block, events, fee, error: null }, ordinals, warnings), {
    dryRun: true as const,
  })
}

/** The one event of a name that a successful call must have emitted. */
export function eventOf<Name extends DirectoryEvent['name']>(
  { events, hash }: Receipt,
  name: Name,
): Extract<DirectoryEvent, { name: Name }> {
  const event = events.find((candidate) => candidate.name === name)
  if (event) return event as Extract<DirectoryEvent, { name: Name }>
  throw invalid('EventMissing', `transaction ${hash}`, `succeeded, but the chain emitted no ${name}`)
}
