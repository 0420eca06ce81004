import type { Backend, ReadOptions } from '../backend/backend.js'
import type { Hex } from '../codec/bytes.js'
import { type Rules, type RulesName, rulesNamed } from '../codec/rules.js'
import { invalid } from '../errors/errors.js'
import { present } from '../errors/guards.js'
import { setHolder } from '../executor/roles.js'
import { storedRecordNames } from '../executor/state/raw.js'
import type { RecordName, ValueOf } from '../executor/state/records.js'
import { State } from '../executor/state/state.js'

export interface CopyOptions extends ReadOptions {
  readonly rules?: RulesName | undefined
}

/** Every record of a directory at one block, and its roles. Accounts' nonces are left, since a copy is another chain. */
export async function copyDirectory(
  source: Backend,
  { rules: wanted, at = 'finalized', ...wait }: CopyOptions,
): Promise<{ rules: Rules; state: State }> {
  if (typeof source?.view !== 'function')
    throw invalid('InvalidValue', 'fork', 'expected a backend, such as await connect(url)')
  const view = await source.view({ ...wait, at })
  // The source may come from the package's other build.
  const rules = rulesNamed(view.rules.name)
  if ((wanted ?? rules.name) !== rules.name)
    throw invalid('WrongRules', 'fork', `the directory has ${rules.name} rules, not ${wanted}`)
  const names: RecordName[] = [
    ...storedRecordNames(view.rules),
    'NextMemberId',
    'NextCuratorId',
    'Members',
    'Curators',
    'CurrentLead',
    ...(rules.councilSetsLimits ? (['Council'] as const) : []),
  ]
  const state = new State()
  for (const name of names) {
    for await (const page of present(view.keys?.(name), "a view's keys")) {
      const values = await view.read(page.map((keys) => [name, keys]))
      for (const [index, keys] of page.entries()) {
        if (name === 'Members' || name === 'Curators')
          setHolder(state, name, keys[0] as bigint, values[index] as Hex)
        else state.put(name, keys, values[index] as ValueOf<typeof name>)
      }
      state.commit()
    }
  }
  return { rules, state }
}
