import type { ReadOptions, SubmitOptions } from '../../backend/backend.js'
import { READ_OPTIONS } from '../../backend/options.js'
import { toAccountId } from '../../codec/address.js'
import type { RoleCall } from '../../codec/host/role-calls.js'
import { ascending } from '../../codec/scale/index.js'
import { chunks } from '../../errors/collections.js'
import { warnOfUnknownOptions } from '../../errors/unknown-options.js'
import { toAmount } from '../../model/amounts.js'
import type { Id, IdInput } from '../../model/definitions.js'
import { toId } from '../../model/scalars.js'
import type { ClientContext } from '../context.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { memberIdsOf, readMembers, type Member } from '../read/members.js'
import { RecordCache } from '../read/record-cache.js'
import { eventOf, extended, type Receipt } from '../write/receipt.js'
import { writePeopleCall } from './people-call.js'

const MEMBERS_PER_PAGE = 250

/**
 * Finds members, and lets the lead or an inviter invite, sponsor and suspend them.
 *
 * @example
 * const { memberId } = await server.members.invite(address, { allowance: backend.token?.parse('0.5') })
 */
export class MemberCalls {
  constructor(private readonly context: ClientContext) {}

  /** Makes an account a member. The signer pays up to `allowance` of its fees each day. */
  async invite(
    address: string,
    { allowance = 0n, ...options }: SubmitOptions & { allowance?: Id | undefined } = {},
  ): Promise<Receipt & { memberId: bigint }> {
    const value = { account: toAccountId(address), allowance: toAmount(allowance, 'allowance') }
    let forecast = 0n
    const call = async (reader: DirectoryReader): Promise<RoleCall> => {
      if (options.dryRun) forecast = (await reader.get('NextMemberId', [])) ?? 0n
      return { type: 'invite', value }
    }
    const receipt = await writePeopleCall(this.context, 'invite', options, call, ['allowance'])
    return extended(receipt, { memberId: options.dryRun ? forecast : eventOf(receipt, 'Joined').memberId })
  }

  /** The member with an id or an address, or `null`. */
  async get(idOrAddress: IdInput, options?: ReadOptions): Promise<Member | null> {
    warnOfUnknownOptions('members.get', options, READ_OPTIONS)
    const reader = await this.context.reader(options)
    const isAddress = typeof idOrAddress === 'string' && !/^\d+$/.test(idOrAddress)
    const ids = isAddress
      ? await memberIdsOf(reader, toAccountId(idOrAddress))
      : [toId(idOrAddress, 'member id')]
    const [found] = await readMembers(reader, ids.slice(0, 1), () => this.timeOf(reader, options))
    return found ?? null
  }

  /** Every member by rising id, as of one block. */
  async *list(options?: ReadOptions): AsyncGenerator<Member, void, undefined> {
    warnOfUnknownOptions('members.list', options, READ_OPTIONS)
    const reader = await this.context.reader(options)
    const ids: bigint[] = []
    for await (const page of reader.view.ids('Members', MEMBERS_PER_PAGE)) ids.push(...page)
    // A cache for each page, so that a long listing keeps no members.
    for (const page of chunks(ids.sort(ascending), MEMBERS_PER_PAGE))
      yield* await readMembers(new RecordCache(reader.view), page, () => this.timeOf(reader, options))
  }

  /** The signer becomes the member's sponsor. `0n` ends the allowance. What was spent today still counts. */
  setAllowance(memberId: IdInput, limit: Id, options?: SubmitOptions): Promise<Receipt> {
    return writePeopleCall(this.context, 'setAllowance', options, () => ({
      type: 'set_allowance',
      value: { member_id: toId(memberId, 'member id'), limit: toAmount(limit, 'allowance') },
    }))
  }

  /** The member can no longer write, and is not sponsored. The content stays. */
  suspend(memberId: IdInput, options?: SubmitOptions): Promise<Receipt> {
    return this.onMember('suspend', memberId, options)
  }

  /** Only the lead lifts the lead's suspension. */
  reinstate(memberId: IdInput, options?: SubmitOptions): Promise<Receipt> {
    return this.onMember('reinstate', memberId, options)
  }

  private onMember(
    type: 'suspend' | 'reinstate',
    memberId: IdInput,
    options: SubmitOptions | undefined,
  ): Promise<Receipt> {
    return writePeopleCall(this.context, type, options, () => ({
      type,
      value: { member_id: toId(memberId, 'member id') },
    }))
  }

  /** Allowances renew by the chain's clock. Where they are never used, the chain may have none. */
  private async timeOf({ view }: DirectoryReader, options: ReadOptions | undefined): Promise<Date> {
    const { backend } = this.context
    const time = backend.token && (await backend.blockTime?.(view.block, this.context.settings(options)))
    return time ?? new Date()
  }
}
