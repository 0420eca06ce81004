import type { Backend, ReadOptions } from '../backend/backend.js'
import { READ_OPTIONS } from '../backend/options.js'
import { type Rules, type RulesName, rulesNamed } from '../codec/rules.js'
import { invalid } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'
import { genesisState } from '../executor/execute.js'
import { DEV_ROLES, type Roles } from '../executor/roles.js'
import type { State } from '../executor/state/state.js'
import { checkKeys } from '../model/model.js'
import { copyDirectory } from './copy-directory.js'
import { type Dump, fromDump } from './dump.js'
import { Ledger, randomHash } from './ledger.js'
import { LocalBackend } from './local-backend.js'

export interface LocalOptions {
  /** `standard` unless given. */
  rules?: RulesName | undefined
  /** The development roles unless given. */
  roles?: Roles | undefined
  /** Starts from what `dump()` gave, as an object or as JSON text. */
  load?: Dump | string | undefined
}

export interface ForkOptions extends ReadOptions, Pick<LocalOptions, 'rules'> {
  /**
   * The directory to copy, which is only read. It is copied at its final block unless `at` names another.
   * It is read whole, so the node must keep that block's state until the copy is made.
   */
  fork: Backend
  /** Changes to the roles that are copied. */
  roles?: Roles | undefined
}

function newChain(rules: Rules, state: State): LocalBackend {
  const genesisHash = randomHash()
  return new LocalBackend(new Ledger({ rules, genesisHash, block: { number: 0, hash: genesisHash }, state }))
}

async function forkOf(options: ForkOptions): Promise<LocalBackend> {
  checkKeys('localBackend', options, ['fork', 'rules', 'roles', ...READ_OPTIONS])
  const { rules, state } = await copyDirectory(options.fork, options)
  const backend = newChain(rules, state)
  if (options.roles) backend.setRoles(options.roles)
  return backend
}

/**
 * A directory in memory: empty, loaded from a dump, or with `fork` a copy of another, which must be awaited.
 *
 * @example
 * const backend = localBackend({ rules: 'joystream' })
 * const copy = await localBackend({ fork: await connect(url) })
 */
export function localBackend(options: ForkOptions): Promise<LocalBackend>
export function localBackend(options?: LocalOptions): LocalBackend
export function localBackend(options: LocalOptions | ForkOptions = {}): LocalBackend | Promise<LocalBackend> {
  if (isRecord(options) && 'fork' in options) return forkOf(options as unknown as ForkOptions)
  return startFrom(options)
}

function startFrom(options: LocalOptions): LocalBackend {
  checkKeys('localBackend', options, ['rules', 'roles', 'load'])
  if (options.load === undefined) {
    const rules = rulesNamed(options.rules)
    return newChain(rules, genesisState(rules, options.roles ?? DEV_ROLES))
  }
  const saved = fromDump(options.load)
  if ((options.rules ?? saved.rules.name) !== saved.rules.name)
    throw invalid('WrongRules', 'localBackend', `the dump was made under ${saved.rules.name} rules`)
  const backend = new LocalBackend(new Ledger(saved))
  if (options.roles) backend.setRoles(options.roles)
  return backend
}
