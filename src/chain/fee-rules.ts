import type { TypeRegistry } from '@polkadot/types'
import type { PalletMetadataLatest, SiLookupTypeId } from '@polkadot/types/interfaces'
import { fromHex } from '../codec/bytes.js'
import type { Weight } from '../codec/pallet/weight-limit.js'
import { isRecord } from '../errors/guards.js'
import type { PalletTypes, FeeRules } from './chain-types.js'

const UNLIMITED = 2n ** 64n

const fieldOf = (value: unknown, ...path: string[]): unknown =>
  path.reduce((inner, name) => (isRecord(inner) ? inner[name] : undefined), value)

/** A number as JSON has it, which may be text, or hex. */
const amount = (value: unknown, fallback = 0n): bigint =>
  typeof value === 'number' || typeof value === 'string' ? BigInt(value) : fallback

/** A weight as a node or polkadot.js gives it. Before proofs were weighed it was one number. */
export const weightIn = (json: unknown, fallback = 0n): Weight => ({
  time: amount(fieldOf(json, 'refTime') ?? fieldOf(json, 'ref_time') ?? json, fallback),
  proof: amount(fieldOf(json, 'proofSize') ?? fieldOf(json, 'proof_size'), fallback),
})

/** `undefined` where the runtime reports no fees, as on our development node and on Joystream's chain. */
export function feeRulesOf(
  registry: TypeRegistry,
  described: readonly PalletMetadataLatest[],
  pallets: readonly PalletTypes[],
): FeeRules | undefined {
  const payment = pallets.find(({ name }) => name === 'TransactionPayment')
  const named = (name: string): PalletMetadataLatest | undefined =>
    described.find((pallet) => pallet.name.eq(name))
  const account = named('System')
    ?.storage.unwrapOr(undefined)
    ?.items.find(({ name }) => name.eq('Account'))
  if (!account || !payment?.events.some(({ name }) => name === 'TransactionFeePaid')) return undefined

  const decode = (type: SiLookupTypeId, bytes: Uint8Array): unknown =>
    registry.createTypeUnsafe(registry.createLookupType(type), [bytes]).toJSON()
  const constant = (pallet: string, name: string): unknown => {
    const found = named(pallet)?.constants.find((each) => each.name.eq(name))
    return found && decode(found.type, found.value.toU8a(true))
  }
  const ordinary = fieldOf(constant('System', 'BlockWeights'), 'perClass', 'normal')
  const existentialDeposit = amount(constant('Balances', 'ExistentialDeposit'))
  return {
    perExtrinsic: weightIn(fieldOf(ordinary, 'maxExtrinsic'), UNLIMITED),
    perBlock: weightIn(fieldOf(ordinary, 'maxTotal'), UNLIMITED),
    existentialDeposit,
    fundsIn(info) {
      const data = fieldOf(decode(account.type.asMap.value, fromHex(info)), 'data')
      const part = (name: string): bigint => amount(fieldOf(data, name))
      const locked = part('frozen') - part('reserved') + part('feeFrozen')
      return {
        balance: part('free'),
        total: part('free') + part('reserved'),
        spendable: part('free') - (locked > existentialDeposit ? locked : existentialDeposit),
      }
    },
  }
}
