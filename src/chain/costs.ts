import type { Cost, CostOptions, Token } from '../backend/backend.js'
import { sign } from '../backend/sign.js'
import type { UnsignedTransaction } from '../backend/transaction.js'
import { toAccountId } from '../codec/address.js'
import { blake2 } from '../codec/blake2b.js'
import { concatBytes, fromHex, isHex, toHex, utf8Encoder, type Hex } from '../codec/bytes.js'
import { compactU128, option, struct, u128, u32, u8 } from '../codec/scale/index.js'
import { Reader } from '../codec/scale/reader.js'
import { invalid } from '../errors/errors.js'
import { count, printable } from '../errors/wording.js'
import { errorName } from './block-events.js'
import { maxCallBytes, type Weight } from './chain-types.js'
import type { Chain } from './chain.js'
import { REQUEST_TOO_BIG, rpcCode } from './rpc/failures.js'
import type { Rpc } from './rpc/rpc.js'
import type { Runtime } from './runtime.js'
import { weightIn } from './fee-rules.js'

const BLANK_SIGNATURE = new Uint8Array(65).fill(1)
const TRIAL_API = toHex(blake2(utf8Encoder.encode('ContentDirectoryApi'), 8))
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
const WeightBytes = struct({ time: compactU128, proof: compactU128 })
const TrialWeights = struct({ used: WeightBytes, refund: WeightBytes })
const DispatchInfo = struct({ weight: WeightBytes, class: u8, fee: u128 })
const FeeDetails = struct({ parts: option(struct({ base: u128, length: u128, weight: u128 })) })

/** What the runtime says of a call that it has run and thrown away. */
interface Trial {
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
  if (!types.version.apis?.some(([id]) => id === TRIAL_API)) return undefined
  const args = toHex(concatBytes(fromHex(toAccountId(address)), method))
  const reader = new Reader(
    fromHex(await rpc.call<Hex>('state_call', 'ContentDirectoryApi_try_call', args, block)),
  )
  const { refund } = TrialWeights.read(reader)
  const [isError, kind = 0, palletIndex = 0, errorIndex = 0] = reader.take(reader.remaining)
  if (!isError) return { refund, error: null }
  const failure =
    kind === MODULE_ERROR ? ([palletIndex, errorIndex] as const) : (DISPATCH_ERRORS[kind] ?? 'Other')
  return { refund, error: errorName(types, failure) }
}

const tooLarge = (why: string): Error => invalid('BatchTooLarge', 'batch', why)

/** What is taken before the call runs, and the weight that it declares. */
async function quote(rpc: Rpc, extrinsic: Hex, block: Hex): Promise<{ fee: bigint; weight: Weight }> {
  const info = await rpc.call<Hex | { partialFee: string | number; weight: unknown }>(
    'payment_queryInfo',
    extrinsic,
    block,
  )
  // Chopsticks gives the runtime's bytes.
  return isHex(info)
    ? DispatchInfo.decode(info)
    : { fee: BigInt(info.partialFee), weight: weightIn(info.weight) }
}

/** What the pallet refunds of its declared weight. `undefined` if the call fails for some other cause than its weight. */
function refundOf({ refund, error }: Trial): Weight | undefined {
  if (error === 'CallTooHeavy')
    throw tooLarge(
      'it reads or changes more stored entities than one transaction may; do the work in smaller steps',
    )
  return error === null ? refund : undefined
}

/** Throws `BatchTooLarge` for a transaction that no block would take, or that would fail for its weight. */
export async function costOf(
  chain: Chain,
  unsigned: UnsignedTransaction,
  options: CostOptions,
): Promise<Cost> {
  try {
    return await askCost(chain, unsigned, options)
  } catch (error) {
    if (rpcCode(error) !== REQUEST_TOO_BIG) throw error
    throw tooLarge('is more than the node takes in one request')
  }
}

async function askCost(
  chain: Chain,
  { payload, ...unsigned }: UnsignedTransaction,
  options: CostOptions,
): Promise<Cost> {
  const { rpc, blocks, heads } = chain
  const { address, method } = payload
  const block = (await heads.current()).best.hash
  const runtime = await blocks.runtimes.get(block)
  const { feeRules } = runtime.types
  const bytes = method.length / 2 - 2
  const maxBytes = maxCallBytes(runtime.types)
  if (bytes > maxBytes) throw tooLarge(`is ${count(bytes, 'byte')}, a block takes ${count(maxBytes, 'byte')}`)

  const ask = (name: string, ...parts: Uint8Array[]): Promise<Hex> =>
    rpc.call('state_call', name, toHex(concatBytes(...parts)), block)
  const { extrinsic } = await sign({ payload, ...unsigned }, { address, sign: () => BLANK_SIGNATURE })
  const tryOut = async (): Promise<Weight | undefined> => {
    const trial = await tryCall(rpc, runtime, block, address, fromHex(method))
    return trial && refundOf(trial)
  }
  const isKnown = options.isSelfContained && !options.isExact
  const [{ fee: upfront, weight }, tried] = await Promise.all([
    quote(rpc, extrinsic, block),
    isKnown ? undefined : tryOut(),
  ])
  if (!feeRules) return { fee: upfront, upfront, share: { time: 0, proof: 0 } }

  const shareOf = (whole: Weight): Cost['share'] => ({
    time: Number(weight.time) / Number(whole.time),
    proof: Number(weight.proof) / Number(whole.proof),
  })
  const most = Math.max(...Object.values(shareOf(feeRules.perExtrinsic)))
  if (most > 1) throw tooLarge(`weighs ${Math.ceil(most * 100)}% of what one transaction may`)
  // The pallet caps what it declares, so a call at the cap may need more.
  const cap = isKnown ? runtime.pallet.constant('MaxCallWeight') : undefined
  const { time, proof } = cap ? WeightBytes.decode(cap) : feeRules.perBlock
  if (isKnown && (weight.time >= time || weight.proof >= proof)) await tryOut()

  const cost = { fee: upfront, upfront, share: shareOf(feeRules.perBlock) }
  if (!tried || !options.isExact) return cost
  const priceOf = async (of: Weight): Promise<bigint> =>
    u128.decode(await ask('TransactionPaymentApi_query_weight_to_fee', WeightBytes.encode(of)))
  const [declared, used, details] = await Promise.all([
    priceOf(weight),
    priceOf({ time: weight.time - tried.time, proof: weight.proof - tried.proof }),
    ask('TransactionPaymentApi_query_fee_details', fromHex(extrinsic), u32.encode(extrinsic.length / 2 - 1)),
  ])
  // The part for weight is multiplied by how busy the chain is.
  const adjusted = FeeDetails.read(new Reader(fromHex(details))).parts?.weight ?? 0n
  return declared === 0n ? cost : { ...cost, fee: upfront - adjusted + (adjusted * used) / declared }
}

/** The token that a chain's specification names. Without one, amounts are in its smallest unit. */
export async function tokenOf(rpc: Rpc): Promise<Token> {
  const properties = await rpc.call<{ tokenSymbol?: unknown; tokenDecimals?: unknown } | null>(
    'system_properties',
  )
  const [[named], [places]] = [[properties?.tokenSymbol].flat(), [properties?.tokenDecimals].flat()]
  const isNamed =
    typeof named === 'string' &&
    typeof places === 'number' &&
    Number.isInteger(places) &&
    places >= 0 &&
    places <= 38
  const [symbol, decimals] = isNamed ? [printable(named), places] : ['units', 0]
  return {
    symbol,
    decimals,
    format(amount) {
      const unit = 10n ** BigInt(decimals)
      const fraction = (amount % unit).toString().padStart(decimals, '0').replace(/0+$/, '')
      return `${(amount / unit).toLocaleString('en-US')}${fraction && `.${fraction}`} ${symbol}`
    },
  }
}
