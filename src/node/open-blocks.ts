import { join } from 'node:path'
import { rulesNamed, type RulesName } from '../codec/rules.js'
import { FormatError } from '../errors/errors.js'
import { printable } from '../errors/wording.js'
import { writeGenesis } from '../executor/execute.js'
import { DEV_ROLES, type Roles } from '../executor/roles.js'
import { runtimeVersion } from '../local/runtime.js'
import { BlockBuilder } from './block-builder.js'
import { systemOf } from './runtime/system.js'
import { BlockStore, genesisWrites, readSummary } from './block-store.js'
import { folderStore } from '../storage/folder-store.js'
import { memoryStore, type Store, type Write } from '../storage/store.js'

const ZERO_HASH = `0x${'00'.repeat(32)}` as const

export interface ChainOptions {
  /** For a new chain, `standard` unless given. A data folder remembers its own. */
  rules?: RulesName | undefined
  /** For a new chain. The development roles unless given. */
  roles?: Roles | undefined
  /** A folder to keep the chain in. Memory only unless given. */
  data?: string | undefined
}

function genesis({ rules: name, roles = DEV_ROLES }: ChainOptions): Iterable<Write> {
  const rules = rulesNamed(name)
  const builder = new BlockBuilder(rules, systemOf(rules), () => null, {
    ...runtimeVersion(rules),
    number: -1,
    hash: ZERO_HASH,
    stateRoot: ZERO_HASH,
  })
  writeGenesis(builder.state, rules, roles)
  return genesisWrites(builder.finish(), rules.name)
}

export async function openBlocks(options: ChainOptions): Promise<BlockStore> {
  const initial = genesis(options)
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
