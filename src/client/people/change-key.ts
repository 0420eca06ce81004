import type { SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import type { Signer } from '../../backend/signer.js'
import { toAccountId } from '../../codec/address.js'
import type { RoleCall } from '../../codec/host/role-calls.js'
import { DirectoryError, invalid } from '../../errors/errors.js'
import { checkWriteOptions } from '../../errors/unknown-options.js'
import { planOf } from '../admin/role-calls.js'
import { ClientContext } from '../context.js'
import { combined, extended, type Receipt } from '../write/receipt.js'
import { MemberCalls } from './members.js'
import { writePeopleCall } from './people-call.js'

/** What the new key would pay to accept. It throws `InsufficientFunds` if nobody could. */
async function acceptanceFee(
  context: ClientContext,
  address: string,
  accept: RoleCall,
  options: SubmitOptions,
): Promise<bigint> {
  if (!context.backend.token) return 0n
  const wait = { timeout: options.timeout, signal: options.signal }
  const member = await new MemberCalls(context).get(context.signer().address, wait)
  const { call } = planOf([accept])
  const { fee } = await context.backend.cost(call, address, wait)
  // The chain sponsors the new key only once it has the offer, so it cannot be asked yet.
  const isSponsored = !options.tip && !member?.suspended && (member?.allowance?.left ?? 0n) >= fee
  if (!isSponsored) await context.backend.cost(call, address, { ...wait, tip: options.tip, spent: 0n })
  return fee
}

/** The old key offers its roles, and the new one accepts them. So a mistyped address can take nothing away. */
export async function changeKey(
  context: ClientContext,
  signer: Signer,
  given?: SubmitOptions,
): Promise<Receipt> {
  const place = 'changeKey'
  checkWriteOptions(place, given, WRITE_OPTIONS)
  if (typeof signer?.address !== 'string')
    throw invalid(
      'InvalidValue',
      place,
      'expected the new signer, which must sign too; for a lost key, see lead.setMemberKey',
    )
  const options = context.settings(given)
  const [from, to] = [toAccountId(context.signer().address), toAccountId(signer.address)]
  const accept: RoleCall = { type: 'accept_key', value: { from } }
  const offer = (each: SubmitOptions): Promise<Receipt> =>
    writePeopleCall(context, place, each, () => ({ type: 'offer_key', value: { to } }))

  const reader = await context.reader({ timeout: options.timeout, signal: options.signal })
  const isOffered =
    reader.rules.moderates &&
    (await reader.get('KeyOffers', [from])) === to &&
    (await reader.pallets.hasAccount(to))
  const receipts: Receipt[] = []
  if (!isOffered) {
    const forecast = await offer({ ...options, dryRun: true })
    const fee = forecast.fee + (await acceptanceFee(context, signer.address, accept, options))
    if (options.dryRun) return extended(forecast, { fee })
    receipts.push(await offer(options))
  }
  try {
    receipts.push(
      await writePeopleCall(new ClientContext({ ...context.options, signer }), place, options, () => accept),
    )
  } catch (error) {
    if (error instanceof DirectoryError)
      error.message +=
        '; the old key has made its offer, and changeKey with the same keys finishes the change'
    throw error
  }
  return combined({ receipts, fee: receipts.reduce((sum, { fee }) => sum + fee, 0n) })
}
