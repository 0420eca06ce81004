import { toAddress } from '../codec/address.js'
import type { Hex } from '../codec/bytes.js'
import { DEFAULT_STANDING, type Authority, type Standing } from '../codec/host/people.js'
import type { PeopleCall } from '../codec/host/role-calls.js'
import { ensure, ensureLead, signerOf, type RoleContext } from './role-context.js'
import { addHolder, idOfHolder, setHolder } from './roles.js'
import type { State } from './state/state.js'

// The People pallet. There are no fees here, so an allowance is kept and never used.

type ArgsOf<Name extends PeopleCall['type']> = Extract<PeopleCall, { type: Name }>['value']

const standingOf = (state: State, memberId: bigint): Standing =>
  state.get('Standings', [memberId]) ?? DEFAULT_STANDING

function changeStanding(state: State, memberId: bigint, change: Partial<Standing>): void {
  state.set('Standings', [memberId], { ...standingOf(state, memberId), ...change })
}

function authorityOf(context: RoleContext): Authority {
  const { state } = context
  const signer = signerOf(context)
  const leadId = state.get('CurrentLead', [])
  if (leadId !== undefined && state.get('Curators', [leadId]) === signer)
    return { type: 'Lead', value: leadId }
  const inviterId = state.get('InviterIdOf', [signer])
  ensure(inviterId !== undefined, 'InviterAuthFailed')
  return { type: 'Inviter', value: inviterId }
}

function authorityOver(context: RoleContext, memberId: bigint): Authority {
  const { state } = context
  const authority = authorityOf(context)
  ensure(state.get('Members', [memberId]) !== undefined, 'MemberNotFound')
  ensure(
    authority.type === 'Lead' || standingOf(state, memberId).inviter === authority.value,
    'NotInvitedBySigner',
  )
  return authority
}

const hasRole = (state: State, account: Hex): boolean =>
  idOfHolder(state, 'Members', account) !== undefined ||
  idOfHolder(state, 'Curators', account) !== undefined ||
  state.get('InviterIdOf', [account]) !== undefined

function ensureMovable(state: State, from: Hex, to: Hex): void {
  ensure(hasRole(state, from), 'KeyHasNoRole')
  ensure(!hasRole(state, to), 'KeyHasRole')
}

function seatInviter(state: State, id: bigint, account: Hex): void {
  state.set('InviterById', [id], account)
  state.set('InviterIdOf', [account], id)
}

export function addMember({ state, events }: RoleContext, account: Hex): bigint {
  ensure(idOfHolder(state, 'Members', account) === undefined, 'AlreadyMember')
  const memberId = addHolder(state, 'Members', account)
  events.push({ name: 'Joined', memberId, address: toAddress(account) })
  return memberId
}

function setJoining(context: RoleContext, { policy }: ArgsOf<'set_joining'>): void {
  ensureLead(context)
  context.state.set('Joining', [], policy)
  context.events.push({ name: 'JoiningSet', joining: policy })
}

function setInviter(context: RoleContext, { account, is_inviter: isInviter }: ArgsOf<'set_inviter'>): void {
  const { state, events } = context
  ensureLead(context)
  const id = state.get('InviterIdOf', [account])
  if (isInviter === (id !== undefined)) return
  if (id === undefined) {
    const next = state.get('NextInviterId', []) ?? 0n
    state.set('NextInviterId', [], next + 1n)
    seatInviter(state, next, account)
  } else {
    state.set('InviterById', [id], undefined)
    state.set('InviterIdOf', [account], undefined)
  }
  events.push({ name: 'InviterSet', address: toAddress(account), isInviter })
}

function invite(context: RoleContext, { account, allowance }: ArgsOf<'invite'>): void {
  const authority = authorityOf(context)
  const memberId = addMember(context, account)
  if (authority.type === 'Inviter') changeStanding(context.state, memberId, { inviter: authority.value })
  if (allowance > 0n) setAllowance(context, { member_id: memberId, limit: allowance })
}

function setAllowance(context: RoleContext, { member_id: memberId, limit }: ArgsOf<'set_allowance'>): void {
  const sponsor = authorityOver(context, memberId)
  changeStanding(context.state, memberId, { allowance: limit > 0n ? { sponsor, limit } : null })
  context.events.push({ name: 'AllowanceSet', memberId, sponsor: toAddress(signerOf(context)), limit })
}

function suspend(context: RoleContext, { member_id: memberId }: ArgsOf<'suspend'>): void {
  const { state, events } = context
  const isLead = authorityOver(context, memberId).type === 'Lead'
  const before = standingOf(state, memberId).suspension
  changeStanding(state, memberId, {
    suspension: isLead ? { type: 'ByLead' } : (before ?? { type: 'ByInviter' }),
  })
  if (!before) events.push({ name: 'MemberSuspended', memberId })
}

function reinstate(context: RoleContext, { member_id: memberId }: ArgsOf<'reinstate'>): void {
  const { state, events } = context
  const isLead = authorityOver(context, memberId).type === 'Lead'
  const { suspension } = standingOf(state, memberId)
  if (!suspension) return
  ensure(isLead || suspension.type === 'ByInviter', 'SuspendedByLead')
  changeStanding(state, memberId, { suspension: null })
  events.push({ name: 'MemberReinstated', memberId })
}

function offerKey(context: RoleContext, { to }: ArgsOf<'offer_key'>): void {
  const from = signerOf(context)
  ensureMovable(context.state, from, to)
  context.state.set('KeyOffers', [from], to)
  context.events.push({ name: 'KeyOffered', from: toAddress(from), to: toAddress(to) })
}

function acceptKey(context: RoleContext, { from }: ArgsOf<'accept_key'>): void {
  const { state, events } = context
  const to = signerOf(context)
  ensure(state.get('KeyOffers', [from]) === to, 'KeyNotOffered')
  ensureMovable(state, from, to)
  state.set('KeyOffers', [from], undefined)
  for (const table of ['Members', 'Curators'] as const) {
    const id = idOfHolder(state, table, from)
    if (id !== undefined) setHolder(state, table, id, to)
  }
  const inviterId = state.get('InviterIdOf', [from])
  if (inviterId !== undefined) {
    state.set('InviterIdOf', [from], undefined)
    seatInviter(state, inviterId, to)
  }
  events.push({ name: 'KeyChanged', from: toAddress(from), to: toAddress(to) })
}

function setMemberKey(
  context: RoleContext,
  { member_id: memberId, account }: ArgsOf<'set_member_key'>,
): void {
  const { state, events } = context
  ensureLead(context)
  const former = state.get('Members', [memberId])
  ensure(former !== undefined, 'MemberNotFound')
  ensure(!hasRole(state, account), 'KeyHasRole')
  state.set('KeyOffers', [former], undefined)
  setHolder(state, 'Members', memberId, account)
  events.push({ name: 'MemberKeySet', memberId, address: toAddress(account) })
}

const handlers: { [Name in PeopleCall['type']]: (context: RoleContext, args: ArgsOf<Name>) => void } = {
  set_joining: setJoining,
  set_inviter: setInviter,
  invite,
  set_allowance: setAllowance,
  suspend,
  reinstate,
  offer_key: offerKey,
  accept_key: acceptKey,
  set_member_key: setMemberKey,
}

export function dispatchPeopleCall(context: RoleContext, { type, value }: PeopleCall): void {
  const handler = handlers[type] as (context: RoleContext, args: PeopleCall['value']) => void
  handler(context, value)
}
