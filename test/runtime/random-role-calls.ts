import { DEV_ACCOUNTS, leadAccount } from '../../src/executor/roles.js'

export const accountNumbered = (number) => `0x${number.toString(16).padStart(2, '0').repeat(32)}`

/** They have tokens, and at first no role. */
export const STRANGERS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12].map(accountNumbered)
const ACCOUNTS = [...Object.values(DEV_ACCOUNTS), ...STRANGERS]

/** A signer and a call of the role pallets. No allowance covers a fee, since the executor has none. */
export function randomRoleCall({ between, chance, pick }, state) {
  const anyone = () => pick(ACCOUNTS)
  const mostly = (account) => (account && chance(0.9) ? account : anyone())
  const accountsIn = (name) => [...state.entries(name)].map(([, account]) => account)
  const [lead, council] = [mostly(leadAccount(state)), mostly(state.get('Council', []))]
  const standings = [...state.entries('Standings')]
  const memberId = () => BigInt(between(0, Number(state.get('NextMemberId', []))))
  /** The lead, or the member's inviter. */
  const overseer = (id) => (chance(0.6) && state.get('InviterById', [state.get('Standings', [id])?.inviter ?? 0n])) || lead
  const onMember = (id, more) => [overseer(id), { member_id: id, ...more }]
  const idWhere = (test) => pick(standings.filter(([, standing]) => test(standing)))?.[0][0] ?? memberId()
  const [[from] = [anyone()], to] = pick([...state.entries('KeyOffers')]) ?? []
  const calls = {
    join: () => [anyone(), {}],
    set_joining: () => [lead, { policy: pick(['open', 'invited']) }],
    set_inviter: () => [lead, { account: chance(0.3) ? mostly(pick(accountsIn('InviterById'))) : anyone(), is_inviter: chance(0.7) }],
    invite: () => [chance(0.7) ? mostly(pick(accountsIn('InviterById'))) : lead, { account: anyone(), allowance: pick([0n, 5n]) }],
    set_allowance: () => onMember(memberId(), { limit: pick([0n, 7n]) }),
    suspend: () => onMember(chance(0.5) ? memberId() : idWhere(({ inviter }) => inviter !== null)),
    reinstate: () => onMember(idWhere(({ suspension }) => suspension)),
    offer_key: () => [anyone(), { to: pick(STRANGERS) }],
    accept_key: () => [mostly(to), { from }],
    set_member_key: () => [lead, { member_id: memberId(), account: anyone() }],
    hire_curator: () => [lead, { account: anyone() }],
    dismiss_curator: () => [lead, { curator_id: pick([state.get('CurrentLead', []), 3n, 1000n, 1001n]) }],
    set_lead: () => [council, { account: anyone() }],
    set_account: () => [council, { account: anyone() }],
  }
  const type = pick([...Object.keys(calls), 'reinstate', 'reinstate', 'invite'])
  const [signer, value] = calls[type]()
  return [signer, { role: { type, value } }]
}
