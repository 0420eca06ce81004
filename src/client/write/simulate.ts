import type { Backend, CostOptions } from '../../backend/backend.js'
import { count } from '../../errors/wording.js'
import type { CallResult } from '../../executor/execute.js'
import { toId } from '../../model/scalars.js'
import * as compat from '../compat/index.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { dryRunCall, isSelfContained } from './dry-run.js'
import type { Plan, Simulated } from './plan.js'
import { forecast, type Receipt } from './receipt.js'
import { causeOf, refusalOf } from './refusals.js'

/**
 * Runs a call over the reader's state as `address`, and throws what the directory would refuse.
 * With `null` for the address it only encodes the call.
 */
export async function simulate<P extends Plan>(
  reader: DirectoryReader,
  address: string | null,
  place: string,
  plan: P,
): Promise<Simulated<P>> {
  const { wire, entityBytes } = reader.rules
  const bytes = plan.bytes ?? wire.Call.encode(plan.call)
  // Encoding sorts sets and maps, as the executor needs them.
  const call = plan.bytes ? plan.call : wire.Call.decode(bytes)
  const result: CallResult =
    address === null ? { error: null, events: [] } : await dryRunCall(reader, address, call)
  if (result.error) {
    const cause = await causeOf(reader, call, result.error)
    throw refusalOf({ ...plan, place }, result.error, undefined, cause)
  }
  const sizeWarnings = (result.oversized ?? []).map(
    (id) =>
      `the values of entity ${id} take more than ${count(entityBytes ?? 0, 'byte')}, which a real chain refuses as EntityTooLarge`,
  )
  return {
    ...plan,
    call,
    bytes,
    place,
    reader,
    address,
    events: result.events,
    warnings: [...(plan.warnings ?? []), ...sizeWarnings, ...(await compat.warningsFor(reader, call))],
    isSelfContained: call.type === 'transaction' && isSelfContained(call.value),
    carried: compat.guardsToCarry(reader.rules, plan),
  }
}

/** The receipt that a simulated call would get. Throws if the call is too heavy, or cannot be paid for. */
export async function forecastReceipt(
  backend: Backend,
  { bytes, reader, events, ordinals, warnings }: Simulated,
  address: string,
  options: CostOptions,
): Promise<Receipt> {
  let fee = 0n
  if (backend.token) {
    const cost = await backend.cost(bytes, address, { spent: 0n, ...options, isExact: true })
    fee = cost.fee + toId(options.tip ?? 0, 'tip')
  }
  return forecast(bytes, reader.view.block, { events, fee }, ordinals, warnings)
}
