import type { SubmitOptions } from '../../backend/backend.js'
import type { WaitOptions } from '../../backend/deadline.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import type { Guard } from '../../batch/unchanged.js'
import type { Call } from '../../codec/pallet/calls.js'
import { DirectoryError, DispatchError } from '../../errors/errors.js'
import { warnOfUnknownOptions } from '../../errors/unknown-options.js'
import type { CallFailure } from '../../executor/execute.js'
import type { ClassInfo } from '../../model/definitions.js'
import { ClientContext } from '../context.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { dryRunBackend } from './dry-run-backend.js'
import { dryRunCall, forecastFee, sizeWarnings } from './dry-run.js'
import { findOverwrites } from './overwrites.js'
import { extended, forecast, receiptOf, type Receipt } from './receipt.js'
import { causeOf, explain, subjectOf } from './refusals.js'

/** One call, with what its messages need. */
export interface Planned {
  readonly call: Call
  readonly known?: ClassInfo | undefined
  readonly warnings?: readonly string[] | undefined
  readonly guards?: readonly Guard[] | undefined
}

/** Plans a call at the best block, dry-runs it, and submits it only if that passes. */
export async function write(
  context: ClientContext,
  place: string,
  options: SubmitOptions | undefined,
  plan: (reader: DirectoryReader) => Planned | Promise<Planned>,
): Promise<Receipt> {
  warnOfUnknownOptions(place.replace(/ .*/s, ''), options, WRITE_OPTIONS)
  const signer = context.signer()
  const settings = context.settings(options)
  const reader = await context.reader({ timeout: settings.timeout, signal: settings.signal })
  const { call, known, warnings: planned = [], guards = [] } = await plan(reader)
  const refusal = (failure: CallFailure, cause?: string, transactionHash?: string): DispatchError =>
    new DispatchError(failure.name, explain(failure, subjectOf(failure, known), cause), {
      place,
      transactionHash,
    })
  const { Call } = reader.rules.wire
  const bytes = Call.encode(call)
  const trial = await dryRunCall(reader, signer.address, Call.decode(bytes))
  const { error, events } = trial
  const warnings = [...planned, ...sizeWarnings(reader.rules, trial)]
  if (error) throw refusal(error, await causeOf(reader, call, error))
  if (settings.dryRun) {
    const fee = await forecastFee(context.backend, bytes, signer.address, settings)
    return forecast(bytes, reader.view.block, { events, fee }, undefined, warnings)
  }
  const outcome = await context.backend.submit(bytes, signer, settings)
  if (outcome.error) throw refusal(outcome.error, undefined, outcome.hash)
  return extended(
    receiptOf(outcome, undefined, warnings),
    await findOverwrites(context, outcome, guards, settings),
  )
}

/** Runs the rest of an action of several calls. If it fails, the error says what stands already. */
export async function afterwards<T>(done: string | (() => string), rest: () => Promise<T>): Promise<T> {
  try {
    return await rest()
  } catch (error) {
    if (error instanceof DirectoryError) error.message += `; ${typeof done === 'string' ? done : done()}`
    throw error
  }
}

/** A client whose writes stay with it, for trying an action of several calls before the first is sent. */
export async function dryRunContext(context: ClientContext, options?: WaitOptions): Promise<ClientContext> {
  const { timeout, signal } = context.settings(options)
  return new ClientContext({
    ...context.options,
    mirror: undefined,
    backend: await dryRunBackend(context.backend, { timeout, signal }),
  })
}

/** Gives nothing where a write is more than one transaction can do. It has then changed nothing. */
export async function unlessTooLarge<T>(perform: () => Promise<T>): Promise<T | undefined> {
  try {
    return await perform()
  } catch (error) {
    if (error instanceof DirectoryError && ['BatchTooLarge', 'CallTooHeavy'].includes(error.code))
      return undefined
    throw error
  }
}

const AT_ONCE = 200

/** Runs writes that do not depend on each other at the same time. After a failure, those under way are seen to their end. */
export async function together<T, Result>(
  items: readonly T[],
  perform: (item: T) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = []
  for (let start = 0; start < items.length; start += AT_ONCE) {
    for (const result of await Promise.allSettled(items.slice(start, start + AT_ONCE).map(perform))) {
      if (result.status === 'rejected') throw result.reason
      results.push(result.value)
    }
  }
  return results
}
