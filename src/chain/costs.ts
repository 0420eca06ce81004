import type { Cost, CostOptions, Token } from '../backend/backend.js'
import { sign } from '../backend/sign.js'
import { TransactionError } from '../backend/transaction-error.js'
import type { UnsignedTransaction } from '../backend/transaction.js'
import { toAccountId } from '../codec/address.js'
import { blake2 } from '../codec/blake2b.js'
import { concatBytes, fromHex, isHex, toHex, utf8Encoder, type Hex } from '../codec/bytes.js'
import { compactU128, option, struct, u128, u32, u8 } from '../codec/scale/index.js'
import { Reader } from '../codec/scale/reader.js'
import { invalid } from '../errors/errors.js'
import { count, printable } from '../errors/wording.js'
import { maxCallBytes, type Weight } from './chain-types.js'
import type { Chain } from './chain.js'
import type { Rpc } from './rpc/rpc.js'
import type { Runtime } from './runtime.js'
import { weightIn } from './tariff.js'

const BLANK_SIGNATURE = new Uint8Array(65).fill(1)
const TRIAL_API = toHex(blake2(utf8Encoder.encode('ContentDirectoryApi'), 8))
const MODULE_ERROR = 3
const WeightBytes = struct({ time: compactU128, proof: compactU128 })
const DispatchInfo = struct({ weight: WeightBytes, class: u8, fee: u128 })
const FeeDetails = struct({ parts: option(struct({ base: u128, length: u128, weight: u128 })) })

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
function refundOf({ pallet }: Runtime, trial: Hex): Weight | undefined {
  const reader = new Reader(fromHex(trial))
  const [, refund] = [WeightBytes.read(reader), WeightBytes.read(reader)]
  const [isError, kind, palletIndex, errorIndex] = reader.take(reader.remaining)
  const error =
    kind === MODULE_ERROR &&
    palletIndex === pallet.index &&
    pallet.errors.find(({ index }) => index === errorIndex)
  if (error && error.name === 'CallTooHeavy')
    throw tooLarge(
      'it reads or changes more stored entities than one transaction may; do the work in smaller steps',
    )
  return isError ? undefined : refund
}

/** Throws `BatchTooLarge` for a transaction that no block would take, or that would fail for its weight. */
export async function costOf(
  chain: Chain,
  { payload, ...unsigned }: UnsignedTransaction,
  options: CostOptions,
): Promise<Cost> {
  const { rpc, blocks, heads } = chain
  const { address, method } = payload
  const block = (await heads.current()).best.hash
  const runtime = await blocks.runtimes.get(block)
  const { tariff, version } = runtime.types
  const [bytes, room] = [method.length / 2 - 2, maxCallBytes(runtime.types)]
  if (bytes > room) throw tooLarge(`is ${count(bytes, 'byte')}, a block takes ${count(room, 'byte')}`)

  const ask = (name: string, ...parts: Uint8Array[]): Promise<Hex> =>
    rpc.call('state_call', name, toHex(concatBytes(...parts)), block)
  const { extrinsic } = await sign({ payload, ...unsigned }, { address, sign: () => BLANK_SIGNATURE })
  const canTry = version.apis?.some(([id]) => id === TRIAL_API) ?? false
  const tryOut = async (): Promise<Weight | undefined> =>
    canTry
      ? refundOf(
          runtime,
          await ask('ContentDirectoryApi_try_call', fromHex(toAccountId(address)), fromHex(method)),
        )
      : undefined
  const isKnown = options.isSelfContained && !options.isExact
  const [{ fee: upfront, weight }, tried] = await Promise.all([
    quote(rpc, extrinsic, block),
    isKnown ? undefined : tryOut(),
  ])
  if (!tariff) return { fee: upfront, upfront, share: { time: 0, proof: 0 } }

  const shareOf = (whole: Weight): Cost['share'] => ({
    time: Number(weight.time) / Number(whole.time),
    proof: Number(weight.proof) / Number(whole.proof),
  })
  const most = Math.max(...Object.values(shareOf(tariff.perExtrinsic)))
  if (most > 1) throw tooLarge(`weighs ${Math.ceil(most * 100)}% of what one transaction may`)
  // The pallet caps what it declares, so a call at the cap may need more.
  const cap = isKnown ? runtime.pallet.constant('MaxCallWeight') : undefined
  const { time, proof } = cap ? WeightBytes.decode(cap) : tariff.perBlock
  if (isKnown && (weight.time >= time || weight.proof >= proof)) await tryOut()

  const cost = { fee: upfront, upfront, share: shareOf(tariff.perBlock) }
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

/** A fee that a transaction with this nonce has yet to pay. */
export interface Debt {
  readonly nonce: number
  readonly fee: bigint
}

/** The refusal, if an account cannot pay a fee after those of its transactions that are not in a block yet. */
export async function shortfall(
  chain: Chain,
  address: string,
  { nonce, fee }: Debt,
  queued: readonly Debt[],
): Promise<TransactionError | undefined> {
  const { blocks, heads, token } = chain
  const [account, block] = [toAccountId(address), (await heads.current()).best.hash]
  const { tariff } = (await blocks.runtimes.get(block)).types
  if (!tariff || !token || fee === 0n) return undefined
  const [info, used] = await Promise.all([blocks.accountAt(account, block), blocks.nonceAt(account, block)])
  const { spendable, balance } = info ? tariff.fundsIn(info) : { spendable: 0n, balance: 0n }
  const owed = queued.reduce(
    (sum, each) => (each.nonce >= used && each.nonce !== nonce ? sum + each.fee : sum),
    0n,
  )
  if (spendable - owed >= fee) return undefined
  const held = [
    ...(balance > spendable ? [`${token.format(balance - spendable)} must stay`] : []),
    ...(owed > 0n ? [`${token.format(owed)} is for the writes queued before this one`] : []),
  ]
  const summary = `the fee is up to ${token.format(fee)}, and ${address} has ${token.format(balance)}${held.length > 0 ? `, of which ${held.join(', and ')}` : ''}. Nothing was signed`
  return new TransactionError('InsufficientFunds', summary, { fee, balance })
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
