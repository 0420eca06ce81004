import type { SubmitOptions } from '../../backend/backend.js'
import type { Call } from '../../codec/pallet/calls.js'
import { meaningOf } from '../../codec/pallet/error-names.js'
import { DirectoryError, DispatchError } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import type { CallFailure } from '../../executor/execute.js'
import type { ClassInfo } from '../../model/definitions.js'
import type { ClientContext } from '../context.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { dryRunCall } from './dry-run.js'
import { receiptOf, type Receipt } from './receipt.js'

/** One call, with what its messages need. */
export interface Planned {
  readonly call: Call
  readonly known?: ClassInfo | undefined
  readonly warnings?: readonly string[] | undefined
}

/** A refusal in words. `subject` names the property or nested entity at fault. */
export function explain({ name }: CallFailure, subject: string | undefined): string {
  return `${subject ? `${subject}: ` : ''}${meaningOf(name)} (${printable(name)})`
}

function refusal(
  place: string,
  failure: CallFailure,
  known: ClassInfo | undefined,
  transactionHash?: string,
): DispatchError {
  const property = known?.properties[failure.propertyId ?? -1]?.name
  return new DispatchError(failure.name, explain(failure, property && printable(property)), {
    place,
    transactionHash,
  })
}

/** Plans a call at the best block, dry-runs it, and submits it only if that passes. */
export async function write(
  context: ClientContext,
  place: string,
  options: SubmitOptions | undefined,
  plan: (reader: DirectoryReader) => Planned | Promise<Planned>,
): Promise<Receipt> {
  const signer = context.signer()
  const settings = context.settings(options)
  const reader = await context.reader({ timeout: settings.timeout, signal: settings.signal })
  const { call, known, warnings } = await plan(reader)
  const { Call } = reader.rules.wire
  const bytes = Call.encode(call)
  const { error } = await dryRunCall(reader, signer.address, Call.decode(bytes))
  if (error) throw refusal(place, error, known)
  const outcome = await context.backend.submit(bytes, signer, settings)
  if (outcome.error) throw refusal(place, outcome.error, known, outcome.hash)
  return receiptOf(outcome, undefined, warnings)
}

/** Runs the rest of an action of several calls. If it fails, the error says what stands already. */
export async function afterwards<T>(done: string, rest: () => Promise<T>): Promise<T> {
  try {
    return await rest()
  } catch (error) {
    if (error instanceof DirectoryError) error.message += `; ${done}`
    throw error
  }
}
