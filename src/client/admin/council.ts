import type { SubmitOptions } from '../../backend/backend.js'
import { toAccountId } from '../../codec/address.js'
import { collatorCall } from '../../codec/host/collators.js'
import { missingCall } from '../../codec/host/pallet-call.js'
import type { GeneralLimits } from '../../codec/pallet/records.js'
import { HARD_BOUNDS } from '../../codec/rules.js'
import { invalid, UnsupportedError } from '../../errors/errors.js'
import type { Id } from '../../model/definitions.js'
import { checkKeys } from '../../model/model.js'
import { toId } from '../../model/scalars.js'
import type { ClientContext } from '../context.js'
import { requireModeration } from '../moderation-support.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { LIMIT_FIELDS, type Limits } from '../read/permissions.js'
import type { Plan } from '../write/plan.js'
import type { Receipt } from '../write/receipt.js'
import { refusalOf } from '../write/refusals.js'
import { write } from '../write/transact.js'
import { planOf } from './role-calls.js'

/**
 * The calls that only the council's account may sign.
 *
 * @example await client.council.setLimits({ operationsPerBatch: 2000 })
 */
export class CouncilCalls {
  constructor(private readonly context: ClientContext) {}

  /** Appoints the lead. The former lead is no longer a curator. */
  setLead(address: string, options?: SubmitOptions): Promise<Receipt> {
    return this.appoint('setLead', 'set_lead', address, options)
  }

  /** Makes another account the council. Only that account, or the chain's sudo key, can hand it back. */
  handOver(address: string, options?: SubmitOptions): Promise<Receipt> {
    return this.appoint('handOver', 'set_account', address, options)
  }

  /** Lets an account make blocks, from about a minute later. It must have set a session key. */
  addCollator(address: string, options?: SubmitOptions): Promise<Receipt> {
    return this.changeCollator('addCollator', 'add_invulnerable', address, options)
  }

  /** Its node must keep running for about a minute more. The last collator cannot be removed. */
  removeCollator(address: string, options?: SubmitOptions): Promise<Receipt> {
    return this.changeCollator('removeCollator', 'remove_invulnerable', address, options)
  }

  /** Changes the limits given, and leaves the others. Lowering one blocks growth and removes nothing. */
  setLimits(
    changes: { readonly [Name in keyof Limits]?: Id | undefined },
    options?: SubmitOptions,
  ): Promise<Receipt> {
    const place = 'setLimits'
    return write(this.context, place, options, async (reader) => {
      const { rules } = reader
      if (!rules.councilSetsLimits)
        throw new UnsupportedError(
          'UnsupportedCouncilLimits',
          `the limits are constants under ${rules.name} rules`,
          { place },
        )
      checkKeys(place, changes, Object.keys(LIMIT_FIELDS))
      const limits: Record<keyof GeneralLimits, Id> = { ...(await reader.limits()) }
      for (const name of Object.keys(LIMIT_FIELDS) as (keyof Limits)[]) {
        const field = LIMIT_FIELDS[name]
        const value = toId(changes[name] ?? limits[field], name)
        if (value > HARD_BOUNDS[field])
          throw invalid(
            'LimitExceedsHardBound',
            place,
            `${name} is ${value}, the hard bound is ${HARD_BOUNDS[field]}`,
          )
        limits[field] = Number(value)
      }
      return { call: { type: 'update_general_limits', value: { limits: limits as GeneralLimits } } }
    })
  }

  private changeCollator(
    place: string,
    name: Parameters<typeof collatorCall>[0],
    address: string,
    options: SubmitOptions | undefined,
  ): Promise<Receipt> {
    return write(this.context, place, options, async (reader) => {
      const call = collatorCall(name, toAccountId(address))
      if (!reader.pallets.indexOf(call.pallet, name)) throw missingCall(call.pallet, name)
      return this.asCouncil(reader, { call }, place)
    })
  }

  private appoint(
    place: string,
    type: 'set_lead' | 'set_account',
    address: string,
    options: SubmitOptions | undefined,
  ): Promise<Receipt> {
    return write(this.context, place, options, (reader) => {
      requireModeration(reader.rules, 'People', place)
      return this.asCouncil(reader, planOf([{ type, value: { account: toAccountId(address) } }]), place)
    })
  }

  /** The pallets would say only that the origin is bad. */
  private async asCouncil(reader: DirectoryReader, plan: Plan, place: string): Promise<Plan> {
    if ((await reader.get('Council', [])) === toAccountId(this.context.signer().address)) return plan
    throw refusalOf({ ...plan, place }, { name: 'CouncilAuthFailed' })
  }
}
