import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import type { Hex } from '../codec/bytes.js'
import { rulesNamed } from '../codec/rules.js'
import { invalid } from '../errors/errors.js'
import { printable } from '../errors/wording.js'
import { ID_COUNTERS, setHolder } from '../executor/roles.js'
import { State } from '../executor/state/state.js'
import { stateWrite } from '../node/block-store.js'
import { firstBlockOf } from '../node/open-blocks.js'
import { folderStore } from '../storage/folder-store.js'
import { lock } from '../storage/lock.js'
import type { Store, Write } from '../storage/store.js'
import { RecordCodecs } from './records.js'
import type { Snapshot } from './snapshot.js'

/** The chain is built under this name, and gets its own only when it is whole. */
const DRAFT = 'restoring'

/** An interrupted restore may have left its draft, and the files that it had copied. */
export function checkEmpty(data: string): void {
  if (existsSync(data) && readdirSync(data).some((name) => name !== DRAFT && name !== 'files'))
    throw invalid(
      'InvalidValue',
      printable(`data folder ${data}`),
      'it is not empty; name another with --data',
    )
}

/** Stored records go straight to the disk. The members and curators make up the first block. */
async function fill(store: Store, { summary, pages }: Snapshot): Promise<void> {
  const rules = rulesNamed(summary.rules)
  const codecs = new RecordCodecs(rules.wire)
  const roles = new State()
  if (summary.lead !== null) roles.put('CurrentLead', [], BigInt(summary.lead))
  if (summary.council !== null) roles.put('Council', [], summary.council)
  for (const table of ['Members', 'Curators'] as const)
    roles.put(ID_COUNTERS[table], [], BigInt(summary.nextIds[table]))
  for await (const page of pages) {
    const writes: Write[] = []
    for (const [name, key, value] of page) {
      if (name === 'Members' || name === 'Curators') setHolder(roles, name, BigInt(key), value)
      else if (name !== 'Balances') writes.push(stateWrite(codecs.storageKey(name, key as Hex), value))
    }
    roles.commit()
    await store.write(writes)
  }
  await store.write(firstBlockOf({}, { rules, state: roles }))
}

/** Makes a new chain of a snapshot in an empty data folder. If it fails or is killed, the folder has no chain. */
export async function restore(snapshot: Snapshot, data: string): Promise<void> {
  checkEmpty(data)
  mkdirSync(data, { recursive: true })
  const label = `data folder ${data}`
  const draft = join(data, DRAFT)
  const discard = (): void => rmSync(draft, { recursive: true, force: true })
  if (existsSync(draft)) {
    // Its lock tells a restore that is still running from one that was killed.
    await (
      await lock(draft, printable(label), 'wait for that restore to end')
    )()
    discard()
  }
  const store = await folderStore(draft, { label, initial: () => [], check: () => {} })
  try {
    await fill(store, snapshot).finally(() => store.close())
    renameSync(draft, join(data, 'chain'))
  } finally {
    discard()
  }
}
