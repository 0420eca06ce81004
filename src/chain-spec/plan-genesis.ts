import { toAddress } from '../codec/address.js'
import type { Hex } from '../codec/bytes.js'
import { rulesNamed } from '../codec/rules.js'
import { invalid } from '../errors/errors.js'
import { count } from '../errors/wording.js'
import { genesisState } from '../executor/execute.js'
import { DEV_ACCOUNTS, DEV_ROLES } from '../executor/roles.js'
import type { State } from '../executor/state/state.js'
import { holdersIn } from './content.js'
import type { Genesis, Holders } from './genesis.js'
import { TOKEN } from './runtime-code.js'

const ONE_TOKEN = 10n ** BigInt(TOKEN.tokenDecimals)
const DEV_BALANCE = 1_000_000n * ONE_TOKEN
const EXISTENTIAL_DEPOSIT = ONE_TOKEN / 1000n
const MOST_COLLATORS = 100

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

function check({ isDev, sudo, council, lead, collators, funds, publicKeys }: Wishes): void {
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
  if (!isDev && collators.length === 0)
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

/** The roles are those of the content, or else the development ones, as the flags change them. */
export function planGenesis(wishes: Wishes, content?: State): { genesis: Genesis; notes: string[] } {
  check(wishes)
  const { isDev, paraId, publicKeys } = wishes
  const state = content ?? genesisState(rulesNamed('standard'), isDev ? DEV_ROLES : {})
  const dropped = new Set<Hex>()
  const mayKeep = (account: Hex): boolean => isDev || !publicKeys.has(account) || !dropped.add(account)
  const [members, curators] = [holdersIn(state, 'Members', mayKeep), holdersIn(state, 'Curators', mayKeep)]
  const alice = isDev ? DEV_ACCOUNTS['//Alice'] : undefined
  const council = state.get('Council', [])
  const lead = wishes.lead ?? curators.accounts.get(state.get('CurrentLead', []) ?? -1n) ?? alice
  const devFunds = isDev ? Object.values(DEV_ACCOUNTS).map((account) => [account, DEV_BALANCE] as const) : []
  const genesis = {
    paraId,
    members,
    curators,
    collators: wishes.collators.length === 0 && alice ? [alice] : wishes.collators,
    balances: new Map<Hex, bigint>([...devFunds, ...wishes.funds]),
    sudo: wishes.sudo ?? alice,
    council: wishes.council ?? (council && mayKeep(council) ? council : alice),
    lead: lead && curatorId(curators, lead),
  }
  const loss = `the roles of ${count(dropped.size, 'development key')} were left out. Their entities keep their controllers, whose ids nobody will get; the lead can transfer them`
  return { genesis, notes: [...(dropped.size > 0 ? [loss] : []), ...notesOn(genesis)] }
}
