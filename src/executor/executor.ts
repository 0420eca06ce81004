import { toAccountId } from '../codec/address.js'
import type { Hex } from '../codec/bytes.js'
import { rulesNamed, type RulesName } from '../codec/rules.js'
import { warnOfUnknownOptions } from '../errors/unknown-options.js'
import { execute, genesisState, type CallResult } from './execute.js'
import { DEV_ROLES, type Roles } from './roles.js'
import { rawStorage } from './state/raw.js'

export interface ExecutorOptions {
  /** `standard` unless given. */
  rules?: RulesName | undefined
  /** The development roles unless given. */
  roles?: Roles | undefined
}

export interface Executor {
  /** Runs a call (index and arguments, as bytes or hex) for an address. Throws only if they do not decode. */
  dispatch(address: string, call: Uint8Array | string): CallResult
  /** The pallet's storage as a node holds it. */
  rawStorage(): Map<Hex, Hex>
}

/**
 * The directory's state machine alone, for tools that work on bytes. It checks no signatures.
 *
 * @example
 * const executor = createExecutor({ rules: 'joystream' })
 * const { error, events } = executor.dispatch(address, callBytes)
 */
export function createExecutor(options: ExecutorOptions = {}): Executor {
  warnOfUnknownOptions('createExecutor', options, ['rules', 'roles'])
  const rules = rulesNamed(options.rules)
  const state = genesisState(rules, options.roles ?? DEV_ROLES)
  return {
    dispatch(address, call) {
      const result = execute(state, rules, toAccountId(address), rules.wire.Call.decode(call))
      state.commit()
      return result
    },
    rawStorage: () => rawStorage(state, rules.wire),
  }
}
