import type { Backend, CostOptions } from '../../backend/backend.js'
import { encodePalletCall, type PalletCall } from '../../codec/host/pallet-call.js'
import { count } from '../../errors/wording.js'
import type { CallResult } from '../../executor/execute.js'
import { toId } from '../../model/scalars.js'
import * as compat from '../compat/index.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { dryRunCall, isSelfContained } from './dry-run.js'
import { encodedCall, type Plan, type Simulated } from './plan.js'
import { forecast, type Receipt } from './receipt.js'
import { causeOf, refusalOf, whyNotLead } from './refusals.js'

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
  if (plan.call.type === 'PalletCall') return simulateOnChain(reader, address, place, plan, plan.call)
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

/** The executor knows only the directory's calls, so the chain itself tries those of other pallets. */
async function simulateOnChain<P extends Plan>(
  reader: DirectoryReader,
  address: string | null,
  place: string,
  plan: P,
  call: PalletCall,
): Promise<Simulated<P>> {
  const { pallets } = reader
  const bytes = encodePalletCall(call, pallets.indexOf)
  const error = address === null ? null : await pallets.tryCall(address, call)
  if (error !== null) {
    const cause = error === 'LeadAuthFailed' ? await whyNotLead(reader) : undefined
    throw refusalOf({ ...plan, place }, { name: error }, undefined, cause)
  }
  return { ...plan, bytes, place, reader, address, events: [], isSelfContained: false, carried: undefined }
}

/** The receipt that a simulated call would get. Throws if the call is too heavy, or cannot be paid for. */
export async function forecastReceipt(
  backend: Backend,
  plan: Simulated,
  address: string,
  options: CostOptions,
): Promise<Receipt> {
  const { bytes, reader, events, ordinals, warnings } = plan
  let fee = 0n
  if (backend.token) {
    const cost = await backend.cost(encodedCall(plan), address, { spent: 0n, ...options, isExact: true })
    fee = cost.fee + toId(options.tip ?? 0, 'tip')
  }
  return forecast(bytes, reader.view.block, { events, fee }, ordinals, warnings)
}
