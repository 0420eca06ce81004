import type { StateView } from '../../backend/backend.js'
import type { Call } from '../../codec/pallet/calls.js'
import type { CallResult } from '../../executor/execute.js'
import { scratchState } from '../../executor/state/state.js'
import { RecordCache } from '../read/record-cache.js'
import { dryRunCall } from './dry-run.js'

/** A directory that keeps its writes to itself, for trying calls that build on each other. */
export class SimulatedDirectory {
  readonly view: StateView
  private readonly written = scratchState()

  constructor(real: StateView) {
    const base = new RecordCache(real)
    const { written } = this
    this.view = {
      block: real.block,
      rules: real.rules,
      pallets: real.pallets,
      ...(real.keys && { keys: real.keys.bind(real) }),
      ids: (table, pageSize, after) => real.ids(table, pageSize, after),
      async read(refs) {
        await base.load(refs.filter(([name, keys]) => !written.holds(name, keys)))
        return refs.map(([name, keys]) =>
          written.holds(name, keys) ? written.get(name, keys) : base.peek(name, keys),
        )
      },
    }
  }

  async apply(address: string, call: Call): Promise<CallResult> {
    const { state, ...result } = await dryRunCall(new RecordCache(this.view), address, call)
    for (const { name, keys } of state.commit()) this.written.put(name, keys, state.get(name, keys))
    return result
  }
}
