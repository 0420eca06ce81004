import { fromHex } from '../../codec/bytes.js'
import type { Weight } from '../../codec/pallet/weight-limit.js'
import { Reader } from '../../codec/scale/reader.js'
import type { FeeRules } from '../chain-types.js'
import { fieldOf, type DescribedPallet, type Description } from './description.js'

const UNLIMITED = 2n ** 64n

const amount = (value: unknown, fallback = 0n): bigint => (typeof value === 'bigint' ? value : fallback)

/** An optional weight. Before proofs were weighed it was one number. */
function limitIn(optional: unknown): Weight {
  const weight = fieldOf(optional, 'value')
  return {
    time: amount(fieldOf(weight, 'reftime') ?? weight, UNLIMITED),
    proof: amount(fieldOf(weight, 'proofsize'), UNLIMITED),
  }
}

/** `undefined` where the runtime reports no fees, as on our development node and on Joystream's chain. */
export function feeRulesOf({ pallets, read }: Description): FeeRules | undefined {
  const named = (wanted: string): DescribedPallet | undefined => pallets.find(({ name }) => name === wanted)
  const account = named('System')?.entries.find(({ name }) => name === 'Account')
  const reportsFees = named('TransactionPayment')?.events.some(({ name }) => name === 'TransactionFeePaid')
  if (!account || !reportsFees) return undefined

  const constant = (pallet: string, wanted: string): unknown => {
    const found = named(pallet)?.constants.find(({ name }) => name === wanted)
    return found && read(found.type, new Reader(found.value))
  }
  const ordinary = fieldOf(constant('System', 'BlockWeights'), 'perclass', 'normal')
  const existentialDeposit = amount(constant('Balances', 'ExistentialDeposit'))
  return {
    perExtrinsic: limitIn(fieldOf(ordinary, 'maxextrinsic')),
    perBlock: limitIn(fieldOf(ordinary, 'maxtotal')),
    existentialDeposit,
    fundsIn(info) {
      const data = fieldOf(read(account.value, new Reader(fromHex(info))), 'data')
      const part = (name: string): bigint => amount(fieldOf(data, name))
      const locked = part('frozen') - part('reserved') + part('feefrozen')
      return {
        balance: part('free'),
        total: part('free') + part('reserved'),
        spendable: part('free') - (locked > existentialDeposit ? locked : existentialDeposit),
      }
    },
  }
}
