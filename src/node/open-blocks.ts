import { join } from 'node:path'
import type { Backend, ReadOptions } from '../backend/backend.js'
import { type Rules, type RulesName, rulesNamed } from '../codec/rules.js'
import { FormatError, invalid } from '../errors/errors.js'
import { printable } from '../errors/wording.js'
import { writeGenesis } from '../executor/execute.js'
import { applyRoles, DEV_ROLES, type Roles } from '../executor/roles.js'
import { RECORD_NAMES } from '../executor/state/records.js'
import type { State } from '../executor/state/state.js'
import { copyDirectory } from '../local/copy-directory.js'
import { runtimeVersion } from '../local/runtime.js'
import { folderStore, hasStore } from '../storage/folder-store.js'
import { memoryStore, type Store, type Write } from '../storage/store.js'
import { BlockBuilder } from './block-builder.js'
import { BlockStore, genesisWrites, readSummary } from './block-store.js'
import { BEFORE_GENESIS } from './header.js'
import { systemOf } from './runtime/system.js'

export interface ChainOptions {
  /** For a new chain, `standard` unless given. A data folder remembers its own. */
  rules?: RulesName | undefined
  /** For a new chain. The development roles unless given; for a fork, changes to the roles that are copied. */
  roles?: Roles | undefined
  /** A folder to keep the chain in. Memory only unless given. */
  data?: string | undefined
  /** For a new chain, a directory to start as a copy of: a node's URL, or a backend. It is only read. */
  fork?: string | Backend | undefined
  /** The block to copy. The final one unless given. */
  forkAt?: ReadOptions['at']
}

async function copyOf({ fork, forkAt: at, rules, data }: ChainOptions): ReturnType<typeof copyDirectory> {
  if (data !== undefined && hasStore(join(data, 'chain')))
    throw invalid(
      'InvalidValue',
      printable(`data folder ${data}`),
      'it holds a chain already, so nothing can be copied into it; leave out the fork to go on with that chain, or use another folder',
    )
  if (typeof fork !== 'string') return copyDirectory(fork as Backend, { at, rules })
  const source = await (await import('../chain/connect.js')).connect(fork)
  return copyDirectory(source, { at, rules }).finally(() => source.close())
}

export function firstBlockOf(
  { rules: name, roles }: ChainOptions,
  copy: { rules: Rules; state: State } | undefined,
): Iterable<Write> {
  const rules = copy?.rules ?? rulesNamed(name)
  const builder = new BlockBuilder(rules, systemOf(rules), () => null, {
    ...runtimeVersion(rules),
    ...BEFORE_GENESIS,
  })
  if (copy) {
    for (const record of RECORD_NAMES)
      for (const [keys, value] of copy.state.entries(record)) builder.state.set(record, keys, value)
    applyRoles(builder.state, roles ?? {})
  } else writeGenesis(builder.state, rules, roles ?? DEV_ROLES)
  return genesisWrites(builder.finish(), rules.name)
}

export async function openBlocks(options: ChainOptions): Promise<BlockStore> {
  if (options.fork === undefined && options.forkAt !== undefined)
    throw invalid('InvalidValue', 'forkAt', 'needs a directory to fork')
  const initial = firstBlockOf(options, options.fork === undefined ? undefined : await copyOf(options))
  if (options.data === undefined) {
    const store = await memoryStore()
    await store.write(initial)
    return new BlockStore(store)
  }
  const label = printable(`data folder ${options.data}`)
  const check = (store: Store): void => {
    const { rules } = readSummary(store, label)
    if ((options.rules ?? rules) !== rules)
      throw new FormatError(
        'WrongRules',
        `it holds a chain under ${rules} rules, not ${options.rules}; use another folder`,
        { place: label },
      )
    const blocks = new BlockStore(store)
    if (!blocks.head || !blocks.header(0))
      throw new FormatError('Damaged', 'blocks are missing from it; it was left as it is', { place: label })
  }
  return new BlockStore(
    await folderStore(join(options.data, 'chain'), { label, initial: () => initial, check }),
  )
}
