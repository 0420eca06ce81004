import type { Backend, ReadOptions, StateView } from '../../backend/backend.js'
import { KeyedMutex } from '../../backend/keyed-mutex.js'
import { hashHex } from '../../codec/hashing.js'
import { UnsupportedError } from '../../errors/errors.js'
import { scratchState } from '../../executor/state/state.js'
import { RecordCache } from '../read/record-cache.js'
import { dryRunCall, forecastFee } from './dry-run.js'

function unsupported(): never {
  throw new UnsupportedError('UnsupportedInDryRun', 'a dry run only reads records and submits calls')
}

/** A backend that keeps its writes to itself and signs nothing: a dry run of calls that build on each other. */
export async function dryRunBackend(backend: Backend, options?: ReadOptions): Promise<Backend> {
  const base = new RecordCache(await backend.view(options))
  const written = scratchState()
  const turns = new KeyedMutex<null>()
  const { block, rules } = base.view
  const view: StateView = {
    block,
    rules,
    ids: (table, pageSize, after) => base.view.ids(table, pageSize, after),
    async read(refs) {
      await base.load(refs.filter(([name, keys]) => !written.holds(name, keys)))
      return refs.map(([name, keys]) =>
        written.holds(name, keys) ? written.get(name, keys) : base.peek(name, keys),
      )
    },
  }
  return {
    genesisHash: backend.genesisHash,
    maxCallBytes: backend.maxCallBytes,
    token: backend.token,
    view: async () => view,
    submit: (call, signer) =>
      turns.run(null, async () => {
        const { state, error, events } = await dryRunCall(
          new RecordCache(view),
          signer.address,
          rules.wire.Call.decode(call),
        )
        for (const { name, keys } of state.commit()) written.put(name, keys, state.get(name, keys))
        const fee = await forecastFee(backend, call, signer.address, { ...options })
        return { hash: hashHex(call), block, error, events, fee }
      }),
    cost: (call, address, wanted) => backend.cost(call, address, wanted),
    prepare: unsupported,
    send: unsupported,
    settle: unsupported,
    trace: unsupported,
    blockHash: unsupported,
    finalHead: unsupported,
    finalBlock: unsupported,
    grantRoles: unsupported,
    subscribe: unsupported,
    close: async () => {},
  }
}
