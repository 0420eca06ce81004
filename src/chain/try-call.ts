import { toAccountId } from '../codec/address.js'
import { concatBytes, fromHex, toHex, type Hex } from '../codec/bytes.js'
import { Weight } from '../codec/pallet/weight-limit.js'
import { struct } from '../codec/scale/index.js'
import { Reader } from '../codec/scale/reader.js'
import { errorName } from './block-events.js'
import { hasApi } from './chain-types.js'
import type { Rpc } from './rpc/rpc.js'
import type { Runtime } from './runtime.js'

/** The variants of Substrate's `DispatchError`, by index. */
const DISPATCH_ERRORS = [
  'Other',
  'CannotLookup',
  'BadOrigin',
  'Module',
  'ConsumerRemaining',
  'NoProviders',
  'TooManyConsumers',
  'Token',
  'Arithmetic',
]
const MODULE_ERROR = DISPATCH_ERRORS.indexOf('Module')
const TrialWeights = struct({ used: Weight, refund: Weight })

/** What the runtime says of a call that it has run and thrown away. */
export interface Trial {
  readonly used: Weight
  readonly refund: Weight
  /** The name of the error that it failed with. */
  readonly error: string | null
}

/** `undefined` where the runtime has no API for trying a call. */
export async function tryCall(
  rpc: Rpc,
  { types }: Runtime,
  block: Hex,
  address: string,
  method: Uint8Array,
): Promise<Trial | undefined> {
  if (!hasApi(types, 'ContentDirectoryApi')) return undefined
  const args = toHex(concatBytes(fromHex(toAccountId(address)), method))
  const reader = new Reader(
    fromHex(await rpc.call<Hex>('state_call', 'ContentDirectoryApi_try_call', args, block)),
  )
  const weights = TrialWeights.read(reader)
  const [isError, kind = 0, palletIndex = 0, errorIndex = 0] = reader.take(reader.remaining)
  if (!isError) return { ...weights, error: null }
  const failure =
    kind === MODULE_ERROR ? ([palletIndex, errorIndex] as const) : (DISPATCH_ERRORS[kind] ?? 'Other')
  return { ...weights, error: errorName(types, failure) }
}
