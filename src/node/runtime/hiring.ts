import { byteLength, type Hex } from '../../codec/bytes.js'
import { HIRING_STORAGE, OPENING_TYPES, type Caller, type RoleCall } from '../../codec/host/role-calls.js'
import { AccountId } from '../../codec/pallet/records.js'
import type { StorageItem } from '../../codec/pallet/storage.js'
import { bool, enumeration, struct, text, u64, type Codec } from '../../codec/scale/index.js'
import { present } from '../../errors/guards.js'
import { SUDO_KEY } from '../../executor/role-calls.js'
import { leadAccount, type RoleTable } from '../../executor/roles.js'
import type { State } from '../../executor/state/state.js'
import type { ROLE_PALLET_INDEXES } from './role-pallets.js'

/** The state of a block in the making, beyond the directory's own. */
export interface HiringState {
  readonly state: State
  get<Keys extends readonly unknown[], T>(item: StorageItem<Keys, T>, keys: Keys): T | undefined
  set<Keys extends readonly unknown[], T>(item: StorageItem<Keys, T>, keys: Keys, value: T): void
  /** Gives an account the next id of a table. `details` are the other fields of its record. */
  enrol(table: RoleTable, account: Hex, details: object): bigint
}

export interface RuntimeEvent {
  readonly type: string
  readonly value: unknown
}

const BAD_ORIGIN = { type: 'BadOrigin' } as const
const OTHER = { type: 'Other' } as const
export type HiringError = typeof BAD_ORIGIN | typeof OTHER

const HANDLE_BYTES = { least: 5, most: 40 }

// The node's own records. Their layouts are not Joystream's, so the metadata does not name them.
const own = <Key, T>(name: string, key: Codec<Key>, value: Codec<T>): StorageItem<[Key], T> => ({
  prefix: 'DevelopmentHiring',
  name,
  keys: [['Blake2_128Concat', key]],
  value,
})
const OPENINGS = own(
  'Openings',
  u64,
  struct({ isForLead: bool, stage: enumeration({ Open: null, Review: null, Filled: null }) }),
)
const APPLICATIONS = own(
  'Applications',
  u64,
  struct({ opening_id: u64, member_id: u64, role_account_id: AccountId }),
)
const HANDLES = own('Handles', text, u64)

type ArgsOfRole<Name extends RoleCall['type']> = Extract<RoleCall, { type: Name }>['value']

/** Runs the calls of one extrinsic. Each checks before it writes, since this runtime has no rollback. */
export class Hiring {
  readonly events: RuntimeEvent[] = []

  constructor(private readonly block: HiringState) {}

  dispatch(caller: Caller, { type, value }: RoleCall): HiringError | undefined {
    switch (type) {
      case 'batch':
        return this.batch(caller, value.calls)
      case 'sudo':
      case 'sudo_as':
        return caller === SUDO_KEY ? this.sudo('who' in value ? value.who : 'root', value.call) : BAD_ORIGIN
      case 'buy_membership':
        return caller === 'root' ? BAD_ORIGIN : this.buyMembership(caller, value)
      case 'add_opening':
        return this.addOpening(caller, value.opening_type === OPENING_TYPES.lead)
      case 'apply_on_opening':
        return this.apply(caller, value)
      case 'begin_applicant_review':
        return this.beginReview(caller, value.opening_id)
      case 'fill_opening':
        return this.fill(caller, value)
      case 'transfer':
        return OTHER
    }
  }

  private emit(pallet: keyof typeof ROLE_PALLET_INDEXES, type: string, value?: object): undefined {
    this.events.push({ type: pallet, value: { type, value } })
  }

  private take(counter: StorageItem<[], bigint>): bigint {
    const id = this.block.get(counter, []) ?? 0n
    this.block.set(counter, [], id + 1n)
    return id
  }

  private batch(caller: Caller, calls: readonly RoleCall[]): undefined {
    for (const [index, call] of calls.entries()) {
      const error = this.dispatch(caller, call)
      if (error) return this.emit('Utility', 'BatchInterrupted', { index, error })
    }
    return this.emit('Utility', 'BatchCompleted')
  }

  private sudo(caller: Caller, call: RoleCall): undefined {
    const error = this.dispatch(caller, call)
    if (caller !== 'root') return this.emit('Sudo', 'SudoAsDone', { isDone: !error })
    return this.emit('Sudo', 'Sudid', { result: error ? { type: 'Err', value: error } : { type: 'Ok' } })
  }

  private buyMembership(account: Hex, { handle }: ArgsOfRole<'buy_membership'>): HiringError | undefined {
    const size = handle === null ? 0 : byteLength(handle)
    if (!handle || size < HANDLE_BYTES.least || size > HANDLE_BYTES.most) return OTHER
    if (this.block.get(HANDLES, [handle]) !== undefined) return OTHER
    const id = this.block.enrol('Members', account, { handle, entry: { type: 'Paid', value: 0n } })
    this.block.set(HANDLES, [handle], id)
    return this.emit('Members', 'MemberRegistered', { id, account })
  }

  private employs(caller: Caller, isForLead: boolean): boolean {
    return caller === (isForLead ? 'root' : leadAccount(this.block.state))
  }

  private addOpening(caller: Caller, isForLead: boolean): HiringError | undefined {
    if (!this.employs(caller, isForLead)) return BAD_ORIGIN
    const opening_id = this.take(HIRING_STORAGE.NextOpeningId)
    this.block.set(OPENINGS, [opening_id], { isForLead, stage: { type: 'Open' } })
    return this.emit('ContentDirectoryWorkingGroup', 'OpeningAdded', { opening_id })
  }

  private apply(caller: Caller, application: ArgsOfRole<'apply_on_opening'>): HiringError | undefined {
    const { member_id, opening_id } = application
    if (this.block.state.get('Members', [member_id]) !== caller) return BAD_ORIGIN
    if (this.block.get(OPENINGS, [opening_id])?.stage.type !== 'Open') return OTHER
    const id = this.take(HIRING_STORAGE.NextApplicationId)
    this.block.set(APPLICATIONS, [id], application)
    return this.emit('ContentDirectoryWorkingGroup', 'AppliedOnOpening', { opening_id, id })
  }

  private beginReview(caller: Caller, opening_id: bigint): HiringError | undefined {
    const opening = this.block.get(OPENINGS, [opening_id])
    if (opening?.stage.type !== 'Open') return OTHER
    if (!this.employs(caller, opening.isForLead)) return BAD_ORIGIN
    this.block.set(OPENINGS, [opening_id], { ...opening, stage: { type: 'Review' } })
    return this.emit('ContentDirectoryWorkingGroup', 'BeganApplicationReview', { opening_id })
  }

  private fill(caller: Caller, args: ArgsOfRole<'fill_opening'>): HiringError | undefined {
    const { block } = this
    const { opening_id, successful_application_ids: ids } = args
    const opening = block.get(OPENINGS, [opening_id])
    if (opening?.stage.type !== 'Review') return OTHER
    if (!this.employs(caller, opening.isForLead)) return BAD_ORIGIN
    if (opening.isForLead && (ids.length > 1 || leadAccount(block.state))) return OTHER
    if (ids.some((id) => block.get(APPLICATIONS, [id])?.opening_id !== opening_id)) return OTHER

    block.set(OPENINGS, [opening_id], { ...opening, stage: { type: 'Filled' } })
    const hired = new Map<bigint, bigint>()
    for (const application of ids) {
      const { member_id, role_account_id } = present(block.get(APPLICATIONS, [application]), 'an application')
      const id = block.enrol('Curators', role_account_id, { member_id })
      hired.set(application, id)
      if (!opening.isForLead) continue
      block.state.set('CurrentLead', [], id)
      this.emit('ContentDirectoryWorkingGroup', 'LeaderSet', { id })
    }
    return this.emit('ContentDirectoryWorkingGroup', 'OpeningFilled', { opening_id, hired })
  }
}
