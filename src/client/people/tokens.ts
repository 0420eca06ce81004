import type { ReadOptions, SubmitOptions } from '../../backend/backend.js'
import { READ_OPTIONS, WRITE_OPTIONS } from '../../backend/options.js'
import { TransactionError } from '../../backend/transaction-error.js'
import { toAccountId } from '../../codec/address.js'
import { IdAddress } from '../../codec/extrinsic.js'
import { toPalletCall } from '../../codec/host/role-calls.js'
import { invalid, UnsupportedError } from '../../errors/errors.js'
import { warnOfUnknownOptions } from '../../errors/unknown-options.js'
import { toAmount } from '../../model/amounts.js'
import { checkKeys } from '../../model/model.js'
import { toId } from '../../model/scalars.js'
import type { ClientContext } from '../context.js'
import type { Receipt } from '../write/receipt.js'
import { write } from '../write/transact.js'

export async function readBalance(
  context: ClientContext,
  address: string | undefined,
  options?: ReadOptions,
): Promise<bigint | null> {
  warnOfUnknownOptions('balance', options, READ_OPTIONS)
  const account = toAccountId(address ?? context.signer().address)
  if (!context.backend.token) return null
  return (await (await context.reader(options)).pallets.fundsOf(account))?.balance ?? null
}

export async function transferTokens(
  context: ClientContext,
  to: string,
  given: unknown,
  options: SubmitOptions = {},
): Promise<Receipt> {
  const place = 'transferTokens'
  // A misspelt `dryRun` must not move tokens.
  checkKeys(place, options, WRITE_OPTIONS)
  const { backend } = context
  const { token } = backend
  const signer = context.signer()
  const [dest, value] = [toAccountId(to), toAmount(given, 'amount')]
  if (value === 0n) throw invalid('InvalidValue', place, 'the amount is 0')
  return write(context, place, options, async ({ pallets, rules }) => {
    const [own, theirs] = await Promise.all([
      pallets.fundsOf(toAccountId(signer.address)),
      pallets.fundsOf(dest),
    ])
    if (!token || !own || !theirs || rules.name !== 'standard')
      throw new UnsupportedError(
        'UnsupportedTransfer',
        token ? `the SDK transfers no tokens under ${rules.name} rules` : 'this chain has no token',
        { place },
      )
    if (theirs.balance + value < theirs.minimum)
      throw invalid(
        'BelowMinimumBalance',
        place,
        `an account holds at least ${token.format(theirs.minimum)}, and ${to} would have ${token.format(theirs.balance + value)}`,
      )

    const call = toPalletCall({ type: 'transfer_keep_alive', value: { dest, value } }, IdAddress)
    const { timeout, signal, tip } = context.settings(options)
    const fee =
      (await backend.cost(call, signer.address, { timeout, signal, signer, isExact: true })).fee +
      toId(tip ?? 0, 'tip')
    if (value + fee <= own.spendable) return { call }
    const most = own.spendable > fee ? own.spendable - fee : 0n
    const why = `${signer.address} has ${token.format(own.balance)}. The fee is ${token.format(fee)} and ${token.format(own.balance - own.spendable)} must stay, so it can send ${token.format(most)} at most. Nothing was signed`
    throw new TransactionError('InsufficientFunds', why, { place, fee, balance: own.balance })
  })
}
