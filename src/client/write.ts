import type { Call } from '../codec/pallet/calls.js'
import { meaningOf } from '../codec/pallet/error-names.js'
import { DirectoryError, DispatchError } from '../errors/errors.js'
import { printable } from '../errors/wording.js'
import type { CallFailure } from '../executor/execute.js'
import type { ClassInfo } from '../model/definitions.js'
import type { SubmitOptions } from './backend.js'
import type { Reading } from './reading.js'
import { receiptOf, type Receipt } from './receipt.js'
import type { Session } from './session.js'
import { simulate } from './simulate.js'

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
  session: Session,
  place: string,
  options: SubmitOptions | undefined,
  plan: (reading: Reading) => Planned | Promise<Planned>,
): Promise<Receipt> {
  const signer = session.signer()
  const settings = session.settings(options)
  const reading = await session.reading({ timeout: settings.timeout, signal: settings.signal })
  const { call, known, warnings } = await plan(reading)
  const { Call } = reading.rules.wire
  const bytes = Call.encode(call)
  const { error } = await simulate(reading, signer.address, Call.decode(bytes))
  if (error) throw refusal(place, error, known)
  const outcome = await session.backend.submit(bytes, signer, settings)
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
