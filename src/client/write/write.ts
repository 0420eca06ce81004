import type { Outcome, SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import type { Guard } from '../../batch/unchanged.js'
import type { Path } from '../../batch/value-compiler.js'
import { toHex } from '../../codec/bytes.js'
import type { Call } from '../../codec/pallet/calls.js'
import { DispatchError } from '../../errors/errors.js'
import { warnOfUnknownOptions } from '../../errors/unknown-options.js'
import type { CallFailure } from '../../executor/execute.js'
import type { ClassInfo } from '../../model/definitions.js'
import type { ClientContext } from '../context.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { budgetWarnings } from './budget-wrap.js'
import { dryRunCall, forecastFee, isSelfContained, sizeWarnings } from './dry-run.js'
import { planOnFinalLookups } from './final-lookups.js'
import { findOverwrites } from './overwrites.js'
import { extended, forecast, receiptOf, type Ordinals, type Receipt } from './receipt.js'
import { causeOf, explain, pathOf } from './refusals.js'
import { Submission, type Work } from './submission.js'

/** One call, with what its messages need. */
export interface Planned {
  readonly call: Call
  readonly bytes?: Uint8Array | undefined
  readonly known?: ClassInfo | undefined
  readonly warnings?: readonly string[] | undefined
  /** Those that the chain does not enforce. */
  readonly unenforced?: readonly Guard[] | undefined
  readonly ordinals?: Ordinals | undefined
  /** For a call that would apply twice if it were made twice: the block whose state asked for it. */
  readonly plannedAt?: Work['plannedAt']
  /** For a batch: the step and the property at fault. */
  locate?(failure: CallFailure): { place: string; path: Path }
}

/** A planned call, frozen with the state that it was planned from. */
export interface Checked extends Omit<Planned, 'bytes' | 'plannedAt'>, Work {
  readonly place: string
  readonly reader: DirectoryReader
  readonly address: string | null
  /** What its dry run gave. */
  readonly events: Outcome['events']
}

export function refusalOf(
  planned: Planned & { place: string },
  failure: CallFailure,
  transactionHash?: string,
  cause?: string,
): DispatchError {
  const { place, path } = planned.locate?.(failure) ?? {
    place: planned.place,
    path: pathOf(failure, planned.known),
  }
  return new DispatchError(failure.name, explain(failure, path, cause), {
    place,
    path: path.length > 0 ? path : undefined,
    operation: failure.operation,
    transactionHash,
  })
}

/** Dry-runs a call for an address, unless that is `null`, and throws what the directory would refuse. */
export async function check<P extends Planned>(
  reader: DirectoryReader,
  address: string | null,
  place: string,
  planned: P,
): Promise<P & Checked> {
  const { rules } = reader
  const bytes = planned.bytes ?? rules.wire.Call.encode(planned.call)
  // Encoding sorts sets and maps, as the executor needs them.
  const call = planned.bytes ? planned.call : rules.wire.Call.decode(bytes)
  const result = address === null ? { error: null, events: [] } : await dryRunCall(reader, address, call)
  if (result.error)
    throw refusalOf({ ...planned, place }, result.error, undefined, await causeOf(reader, call, result.error))
  const carried = planned.unenforced?.map(({ id, entity, written }) => ({
    id: String(id),
    entity: toHex(rules.wire.Entity.encode(entity)),
    written,
  }))
  return {
    ...planned,
    call,
    bytes,
    place,
    reader,
    address,
    events: result.events,
    warnings: [
      ...(planned.warnings ?? []),
      ...sizeWarnings(rules, result),
      ...(await budgetWarnings(reader, call)),
    ],
    isAtomic: rules.atomicBatches,
    isSelfContained: call.type === 'transaction' && isSelfContained(call.value),
    carried: carried?.length ? carried : undefined,
  }
}

/** The receipt that a checked call would have. */
export async function foresee(
  { backend }: ClientContext,
  checked: Checked,
  address: string,
  options: SubmitOptions,
): Promise<Receipt> {
  const { bytes, reader, events, ordinals, warnings } = checked
  const fee = await forecastFee(backend, bytes, address, options)
  return forecast(bytes, reader.view.block, { events, fee }, ordinals, warnings)
}

/** The receipt of a call that has landed, with what it may have overwritten. It never throws. */
export async function conclude(
  context: ClientContext,
  { ordinals, warnings, unenforced = [] }: Planned,
  outcome: Outcome,
  options: SubmitOptions,
): Promise<Receipt> {
  return extended(
    receiptOf(outcome, ordinals, warnings),
    await findOverwrites(context, outcome, unenforced, options),
  )
}

/** Signs and sends a checked call. Its receipt is there even if it failed, since part of a batch may stand. */
export async function submit(
  context: ClientContext,
  checked: Checked,
  options: SubmitOptions,
): Promise<{ receipt: Receipt; refusal: DispatchError | null }> {
  const { outcome } = await new Submission<Checked>(context.backend).land(
    async () => checked,
    () => context.signer(),
    options,
  )
  const refusal = outcome.error && refusalOf(checked, outcome.error, outcome.hash)
  return {
    refusal,
    receipt: await conclude(
      context,
      refusal && checked.isAtomic ? { call: checked.call } : checked,
      outcome,
      options,
    ),
  }
}

/** Plans one call at the best block, dry-runs it, and submits it only if that passes. */
export async function write(
  context: ClientContext,
  place: string,
  options: SubmitOptions | undefined,
  plan: (reader: DirectoryReader) => Planned | Promise<Planned>,
): Promise<Receipt> {
  warnOfUnknownOptions(place.replace(/ .*/s, ''), options, WRITE_OPTIONS)
  const { address } = context.signer()
  const settings = context.settings(options)
  const checked = await planOnFinalLookups(context, settings, async () => {
    const reader = await context.reader({ timeout: settings.timeout, signal: settings.signal })
    return check(reader, address, place, await plan(reader))
  })
  if (settings.dryRun) return foresee(context, checked, address, settings)
  const { receipt, refusal } = await submit(context, checked, settings)
  if (refusal) throw refusal
  return receipt
}
