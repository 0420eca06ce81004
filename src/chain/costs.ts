import type { Cost, CostOptions } from '../backend/backend.js'
import { sign } from '../backend/sign.js'
import type { UnsignedTransaction } from '../backend/transaction.js'
import { concatBytes, fromHex, toHex, type Hex } from '../codec/bytes.js'
import { Weight, withLimit } from '../codec/pallet/weight-limit.js'
import { option, struct, u128, u32, u64, u8 } from '../codec/scale/index.js'
import { Reader } from '../codec/scale/reader.js'
import { storageKey } from '../codec/storage-keys.js'
import { invalid } from '../errors/errors.js'
import { count } from '../errors/wording.js'
import { apiVersion, maxCallBytes, type FeeRules } from './chain-types.js'
import type { Chain } from './chain.js'
import { REQUEST_TOO_BIG, rpcCode } from './rpc/failures.js'
import type { Rpc } from './rpc/rpc.js'
import type { Runtime } from './runtime.js'
import { tryCall, type Trial } from './try-call.js'

/** An address does not tell its key's type, so funds are checked for the longest signature. */
const ECDSA_SIGNATURE = new Uint8Array(66).fill(2)
const SR25519_SIGNATURE = new Uint8Array(65).fill(1)
const DispatchInfo = struct({ weight: Weight, class: u8, fee: u128 })
/** Before proofs were weighed, a weight was one number. */
const FirstDispatchInfo = struct({ time: u64, class: u8, fee: u128 })
const FeeDetails = struct({ parts: option(struct({ base: u128, length: u128, weight: u128 })) })
const MULTIPLIER_KEY = storageKey({ prefix: 'TransactionPayment', name: 'NextFeeMultiplier', keys: [] }, [])
const MULTIPLIER_UNIT = 10n ** 18n

/** What is taken before a call runs, and the weight that it declares. */
interface Quote {
  readonly fee: bigint
  readonly weight: Weight
  /** As the block counts it, with the transaction's own bytes in the proof. */
  readonly load: Weight
}

function dispatchInfoIn(info: Hex, version: number | undefined): Omit<Quote, 'load'> {
  if (version !== 1) return DispatchInfo.decode(info)
  const { time, fee } = FirstDispatchInfo.decode(info)
  return { fee, weight: { time, proof: 0n } }
}

const tooLarge = (why: string): Error => invalid('BatchTooLarge', 'batch', why)

const shareOf = (weight: Weight, whole: Weight): Cost['share'] => ({
  time: Number(weight.time) / Number(whole.time),
  proof: Number(weight.proof) / Number(whole.proof),
})

const fullness = ({ load }: Quote, { perExtrinsic }: FeeRules): number =>
  Math.max(...Object.values(shareOf(load, perExtrinsic)))

/** Room for what others change before the call runs: an eighth more, 2 ms, and a few more records. */
const withMargin = ({ time, proof }: Weight): Weight => ({
  time: time + time / 8n + 2_000_000_000n,
  proof: proof + proof / 8n + 32_768n,
})

/** Asks the runtime at one block about one transaction, or about the same with another method. */
class Pricing {
  constructor(
    private readonly rpc: Rpc,
    readonly runtime: Runtime,
    private readonly block: Hex,
    private readonly unsigned: UnsignedTransaction,
  ) {}

  static async atBest({ rpc, blocks, heads }: Chain, unsigned: UnsignedTransaction): Promise<Pricing> {
    const { hash } = (await heads.current()).best
    return new Pricing(rpc, await blocks.runtimes.get(hash), hash, unsigned)
  }

  async quote(method: Uint8Array, signature = ECDSA_SIGNATURE): Promise<Quote> {
    const extrinsic = fromHex(await this.extrinsicOf(method, signature))
    // A light client has no `payment_queryInfo` for a current runtime.
    const info = await this.ask('TransactionPaymentApi_query_info', extrinsic, u32.encode(extrinsic.length))
    const { fee, weight } = dispatchInfoIn(info, apiVersion(this.runtime.types, 'TransactionPaymentApi'))
    return { fee, weight, load: { ...weight, proof: weight.proof + BigInt(extrinsic.length) } }
  }

  /** `undefined` if the runtime cannot try calls, or this one fails for some other cause than its weight. */
  async try(method: Uint8Array): Promise<Trial | undefined> {
    const trial = await tryCall(this.rpc, this.runtime, this.block, this.unsigned.payload.address, method)
    if (trial?.error === 'CallTooHeavy')
      throw tooLarge(
        'it reads or changes more stored entities than one transaction may; do the work in smaller steps',
      )
    return trial?.error === null ? trial : undefined
  }

  /** The fee of a transaction that weighs this much after its refund. */
  async feeFor(method: Uint8Array, used: Weight, signature: Uint8Array): Promise<bigint> {
    const extrinsic = fromHex(await this.extrinsicOf(method, signature))
    const [price, details, multiplier] = await Promise.all([
      this.ask('TransactionPaymentApi_query_weight_to_fee', Weight.encode(used)),
      this.ask('TransactionPaymentApi_query_fee_details', extrinsic, u32.encode(extrinsic.length)),
      this.rpc.call<Hex | null>('state_getStorage', MULTIPLIER_KEY, this.block),
    ])
    const { base = 0n, length = 0n } = FeeDetails.read(new Reader(fromHex(details))).parts ?? {}
    // The part for weight is multiplied by how busy the chain is.
    const factor = multiplier ? u128.decode(multiplier) : MULTIPLIER_UNIT
    return base + length + (u128.decode(price) * factor) / MULTIPLIER_UNIT
  }

  private ask(name: string, ...parts: Uint8Array[]): Promise<Hex> {
    return this.rpc.call('state_call', name, toHex(concatBytes(...parts)), this.block)
  }

  private async extrinsicOf(method: Uint8Array, signature: Uint8Array): Promise<Hex> {
    const payload = { ...this.unsigned.payload, method: toHex(method) }
    const signer = { address: payload.address, sign: () => signature }
    return (await sign({ ...this.unsigned, payload }, signer)).extrinsic
  }
}

/** A way to send a call: as it is, or with a limit. */
interface Offer {
  readonly method: Uint8Array
  readonly quote: Quote
  readonly limit?: Weight
  /** Of this very method, if it was tried and passed. */
  readonly trial?: Trial | undefined
}

/** A limit from a dry run lowers the balance that a call needs, and the room that it takes in a block. */
async function offerWithLimit(pricing: Pricing, plain: Uint8Array, rules: FeeRules): Promise<Offer> {
  const trial = await pricing.try(plain)
  if (trial) {
    const limit = withMargin(trial.used)
    const method = withLimit(plain, limit)
    const quote = await pricing.quote(method)
    if (fullness(quote, rules) <= 1) return { method, quote, limit }
  }
  return { method: plain, quote: await pricing.quote(plain), trial }
}

async function offerWithCeiling(pricing: Pricing, method: Uint8Array, options: CostOptions): Promise<Offer> {
  const isKnown = options.isSelfContained && !options.isExact
  const [quote, trial] = await Promise.all([pricing.quote(method), isKnown ? undefined : pricing.try(method)])
  // The pallet caps what it declares, so a call at the cap may need more.
  const cap = isKnown ? pricing.runtime.pallet.constant('MaxCallWeight') : undefined
  const isAtCap = cap && Math.max(...Object.values(shareOf(quote.load, Weight.decode(cap)))) >= 1
  return { method, quote, trial: isAtCap ? await pricing.try(method) : trial }
}

async function exactFee(pricing: Pricing, offer: Offer, { signer }: CostOptions): Promise<bigint> {
  const { method, quote, limit } = offer
  const signature =
    signer && 'type' in signer && signer.type === 'ecdsa' ? ECDSA_SIGNATURE : SR25519_SIGNATURE
  const trial = limit ? await pricing.try(method) : offer.trial
  if (!trial) return (await pricing.quote(method, signature)).fee
  const { time, proof } = quote.weight
  return pricing.feeFor(
    method,
    { time: time - trial.refund.time, proof: proof - trial.refund.proof },
    signature,
  )
}

async function askCost(chain: Chain, unsigned: UnsignedTransaction, options: CostOptions): Promise<Cost> {
  const pricing = await Pricing.atBest(chain, unsigned)
  const { runtime } = pricing
  const { feeRules } = runtime.types
  const method = fromHex(unsigned.payload.method)
  const [bytes, maxBytes] = [method.length - 1, maxCallBytes(runtime.types)]
  if (bytes > maxBytes) throw tooLarge(`is ${count(bytes, 'byte')}, a block takes ${count(maxBytes, 'byte')}`)

  const offer = await (feeRules && runtime.takesLimit(method)
    ? offerWithLimit(pricing, method, feeRules)
    : offerWithCeiling(pricing, method, options))
  const { quote, limit } = offer
  if (!feeRules) return { fee: quote.fee, upfront: quote.fee, share: { time: 0, proof: 0 } }
  const most = fullness(quote, feeRules)
  if (most > 1) throw tooLarge(`weighs ${Math.ceil(most * 100)}% of what one transaction may`)
  const fee = options.isExact ? await exactFee(pricing, offer, options) : quote.fee
  return { fee, upfront: quote.fee, share: shareOf(quote.load, feeRules.perBlock), limit }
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

/** What is taken before a transaction runs, just as it stands. */
export async function upfrontOf(chain: Chain, unsigned: UnsignedTransaction): Promise<bigint> {
  const pricing = await Pricing.atBest(chain, unsigned)
  return (await pricing.quote(fromHex(unsigned.payload.method))).fee
}
