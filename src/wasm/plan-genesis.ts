import { toAddress } from '../codec/address.js'
import type { Hex } from '../codec/bytes.js'
import type { EntityController } from '../codec/pallet/records.js'
import { rulesNamed } from '../codec/rules.js'
import { invalid } from '../errors/errors.js'
import { count } from '../errors/wording.js'
import { genesisState } from '../executor/execute.js'
import { DEV_ACCOUNTS, DEV_ROLES, type RoleTable } from '../executor/roles.js'
import type { State } from '../executor/state/state.js'
import type { Collator, Genesis, Holders } from './genesis.js'
import { TOKEN } from './runtime-code.js'

const ONE_TOKEN = 10n ** BigInt(TOKEN.tokenDecimals)
export const DEV_BALANCE = 1_000_000n * ONE_TOKEN
const EXISTENTIAL_DEPOSIT = ONE_TOKEN / 1000n
const MOST_COLLATORS = 100
/** An interrupted transfer parks entities with ids from here on, which nobody is to get. */
const FIRST_PARKING_ID = 2n ** 63n

/** What the flags of `cdir chain-spec` ask for. */
export interface Wishes {
  readonly isDev: boolean
  readonly paraId: number
  readonly sudo?: Hex | undefined
  readonly council?: Hex | undefined
  readonly lead?: Hex | undefined
  readonly collators: readonly Hex[]
  readonly funds: readonly (readonly [Hex, bigint])[]
  /** Accounts whose secret everyone knows. */
  readonly publicKeys: ReadonlySet<Hex>
}

/** What a genesis takes over from the directory that a chain starts with. */
export interface Content {
  readonly summary: {
    readonly sudo: Hex | null
    readonly collators: readonly Collator[]
    readonly nextIds: Readonly<Record<RoleTable, string>>
  }
  /** The roles, and the records that name their ids. */
  readonly roles: State
  readonly balances: ReadonlyMap<Hex, bigint>
  /** Whether the balances, the sudo key and the collators come along. */
  readonly isWholeChain: boolean
  /** The development keys that were inviters, and are left out. */
  readonly droppedInviters: ReadonlySet<Hex>
}

/** Every id of a role that the content gives some right, whether or not anyone still holds it. */
function* idsNamed(state: State, table: RoleTable): Generator<bigint> {
  const member = (controller: EntityController): bigint[] =>
    controller.type === 'Member' ? [controller.value] : []
  for (const [[id]] of state.entries(table)) yield id
  if (table === 'Curators')
    for (const [, group] of state.entries('CuratorGroupById')) yield* group?.curators ?? []
  // Whoever controls an entity has a budget.
  else for (const [[, controller]] of state.entries('EntityCreationVouchers')) yield* member(controller)
}

function holdersIn(
  state: State,
  table: RoleTable,
  mayKeep: (account: Hex) => boolean,
  firstFree = 0n,
): Holders {
  let nextId = firstFree
  for (const id of idsNamed(state, table)) if (id >= nextId && id < FIRST_PARKING_ID) nextId = id + 1n
  const accounts = new Map<bigint, Hex>()
  for (const [[id], account] of state.entries(table))
    if (account && mayKeep(account)) accounts.set(id, account)
  return { nextId, accounts }
}

/** Those of the flags, or else of the backup, or else the development one. */
function collatorsOf({ collators, isDev, publicKeys }: Wishes, content?: Content): readonly Collator[] {
  const withOwnKey = (account: Hex): Collator => ({ account, key: account })
  if (collators.length > 0) return collators.map(withOwnKey)
  const kept = (content?.isWholeChain ? content.summary.collators : []).filter(
    ({ account, key }) => isDev || !(publicKeys.has(account) || publicKeys.has(key)),
  )
  return kept.length === 0 && isDev ? [withOwnKey(DEV_ACCOUNTS['//Alice'])] : kept
}

/** It needs none of the content's records, and so can come before they are read. */
export function checkWishes(wishes: Wishes, content?: Content): void {
  const { isDev, sudo, council, lead, collators, funds, publicKeys } = wishes
  const named = {
    sudo: [sudo],
    council: [council],
    lead: [lead],
    collator: collators,
    fund: funds.map(([account]) => account),
  }
  for (const [flag, accounts] of Object.entries(named)) {
    if (!isDev && accounts.some((account) => account && publicKeys.has(account)))
      throw invalid('DevelopmentKey', `--${flag}`, 'anyone can sign for a development key, so it needs --dev')
    if (new Set(accounts).size < accounts.length)
      throw invalid('InvalidValue', `--${flag}`, 'names an account twice')
  }
  if (collatorsOf(wishes, content).length === 0)
    throw invalid(
      'InvalidValue',
      '--collator',
      'a chain needs a key that makes its blocks; name one, or pass --dev',
    )
  if (collators.length > MOST_COLLATORS)
    throw invalid('InvalidValue', '--collator', `the runtime takes ${MOST_COLLATORS} at most`)
  if (funds.some(([, amount]) => amount < EXISTENTIAL_DEPOSIT))
    throw invalid('InvalidValue', '--fund', `an account needs at least 0.001 ${TOKEN.tokenSymbol} to exist`)
  if (funds.reduce((sum, [, amount]) => sum + amount, 0n) >= 2n ** 127n)
    throw invalid('InvalidValue', '--fund', 'the amounts add up to more than the runtime can count')
}

function curatorId(curators: Holders, account: Hex): bigint {
  const [id = curators.nextId++] = [...curators.accounts].find(([, holder]) => holder === account) ?? []
  curators.accounts.set(id, account)
  return id
}

function notesOn({ balances, sudo, council, lead, curators }: Genesis): string[] {
  const powers = { 'sudo key': sudo, council, lead: curators.accounts.get(lead ?? -1n) }
  const unfunded = Object.entries(powers).flatMap(([power, account]) =>
    account && !balances.has(account)
      ? `the ${power}, ${toAddress(account)}, has no funds to pay fees with; see --fund`
      : [],
  )
  return [
    ...unfunded,
    ...(sudo ? [] : ['there is no sudo key, so the runtime can never be upgraded; see --sudo']),
    ...(Object.values(powers).some(Boolean) ? [] : ['there is no lead, and nobody who could appoint one']),
  ]
}

/** What `--with-content` does not take along. */
function notesOnContent({ isWholeChain, balances, summary }: Content): string[] {
  if (isWholeChain) return []
  const left = [
    ...(balances.size > 0 ? [`the balances of ${count(balances.size, 'account')}`] : []),
    ...(summary.sudo ? ['the sudo key'] : []),
    ...(summary.collators.length > 0 ? ['the collators'] : []),
  ]
  return left.length > 0
    ? [
        `--with-content leaves out ${left.join(', ')}. To keep those, run \`cdir backup\` and pass its file to --backup`,
      ]
    : []
}

/** The roles and balances are those of the content, or else the development ones, as the flags change them. */
export function planGenesis(wishes: Wishes, content?: Content): { genesis: Genesis; notes: string[] } {
  checkWishes(wishes, content)
  const { isDev, paraId, publicKeys } = wishes
  const state = content?.roles ?? genesisState(rulesNamed('standard'), isDev ? DEV_ROLES : {})
  const dropped = new Set(content?.droppedInviters)
  const mayKeep = (account: Hex): boolean => {
    const isPublic = !isDev && publicKeys.has(account)
    if (isPublic) dropped.add(account)
    return !isPublic
  }
  const holders = (table: RoleTable): Holders =>
    holdersIn(state, table, mayKeep, BigInt(content?.summary.nextIds[table] ?? 0))
  const [members, curators] = [holders('Members'), holders('Curators')]
  const alice = isDev ? DEV_ACCOUNTS['//Alice'] : undefined
  const keptOrAlice = (account: Hex | null | undefined): Hex | undefined =>
    account && mayKeep(account) ? account : alice
  const leadId = state.get('CurrentLead', [])
  const keptLead = leadId !== undefined && curators.accounts.has(leadId) ? leadId : undefined
  const newLead = wishes.lead ?? (keptLead === undefined ? alice : undefined)
  const chain = content?.isWholeChain ? content : undefined
  const keptFunds = [...(chain?.balances ?? [])].filter(([account]) => mayKeep(account))
  const devFunds = isDev ? Object.values(DEV_ACCOUNTS).map((account) => [account, DEV_BALANCE] as const) : []
  const genesis = {
    paraId,
    members,
    curators,
    collators: collatorsOf(wishes, content),
    balances: new Map<Hex, bigint>([...(keptFunds.length > 0 ? keptFunds : devFunds), ...wishes.funds]),
    sudo: wishes.sudo ?? keptOrAlice(chain?.summary.sudo),
    council: wishes.council ?? keptOrAlice(state.get('Council', [])),
    lead: newLead ? curatorId(curators, newLead) : keptLead,
  }
  const what = keptFunds.length < (chain?.balances.size ?? 0) ? 'roles and balances' : 'roles'
  const loss = `the ${what} of ${count(dropped.size, 'development key')} were left out. Their entities keep their controllers, whose ids nobody will get; the lead can transfer them`
  const notes = [...(content ? notesOnContent(content) : []), ...(dropped.size > 0 ? [loss] : [])]
  return { genesis, notes: [...notes, ...notesOn(genesis)] }
}
