import { createHash } from 'node:crypto'
import { existsSync, readdirSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Backend, SettleOptions } from '../../backend/backend.js'
import type { BlockRef } from '../../backend/block.js'
import { throwIfAborted, type WaitOptions } from '../../backend/deadline.js'
import type { SignedTransaction } from '../../backend/transaction.js'
import type { Hex } from '../../codec/bytes.js'
import { FormatError } from '../../errors/errors.js'
import { under } from '../../storage/store.js'
import type { Row } from '../plan/items.js'
import type { Source } from '../read/sources.js'
import { begunElsewhere } from './history.js'
import { journalStore } from './journal-store.js'
import type { Journal } from './journal.js'
import type { RowNames } from './row-names.js'
import { START_OVER } from './settle.js'

// Version 1 kept a folder for each set of inputs, and knew a row by its number among all of them. Its rows can be
// given names only when exactly that input is read again, which its fingerprint shows.

interface Run {
  readonly fingerprint: string
  readonly isFinished: boolean
  /** Fingerprints of earlier inputs that were imported whole. */
  readonly earlier: readonly string[]
}

type Entry = { readonly creates: readonly number[]; readonly completes: readonly number[] } & (
  { readonly transaction: SignedTransaction } | { readonly ids: readonly string[]; readonly block: BlockRef }
)

const spelled = (key: string, value: unknown): unknown =>
  key === 'otherSpelling' ? undefined : typeof value === 'bigint' ? String(value) : value

/** The journals of version 1 in a folder. They are read, and never changed. */
export class OldJournals {
  private readonly digest = createHash('sha256')

  private constructor(
    private readonly parent: string,
    private readonly names: readonly string[],
    /** The one that these sources would have used. */
    private readonly own: string,
    private readonly isFromFiles: boolean,
  ) {}

  static in(parent: string | undefined, sources: readonly Source[]): OldJournals | undefined {
    const names =
      parent !== undefined && existsSync(parent)
        ? readdirSync(parent).filter((name) => /^[\da-f]{16}$/.test(name))
        : []
    if (parent === undefined || names.length === 0) return undefined
    const paths = sources
      .map((source) => ('path' in source ? resolve(source.path) : `${source.name}:${source.className ?? ''}`))
      .sort()
    const own = createHash('sha256').update(JSON.stringify(paths)).digest('hex').slice(0, 16)
    return new OldJournals(
      parent,
      names,
      own,
      sources.every((source) => 'path' in source),
    )
  }

  readonly onRow = (key: unknown, row: Row): void => {
    this.digest.update(JSON.stringify([key, row], spelled).replaceAll('{"itemId":', '{"node":'))
  }

  /**
   * Takes over the journal that is this input's. Gives the entities that unfinished others made, which no row has a name
   * for, and whether the input is one that was imported whole and of which nothing else is known.
   */
  async adopt(
    journal: Journal,
    backend: Backend,
    names: RowNames,
    options: SettleOptions,
    recordFiles: () => Promise<void>,
  ): Promise<{ unnamed: bigint[]; wasImported: boolean }> {
    const fingerprint = this.digest.digest('hex')
    const found = { unnamed: [] as bigint[], wasImported: false }
    for (const name of this.names.filter((each) => each === this.own || !journal.hasAdopted(each))) {
      const { label, runs, entries } = await this.read(name, backend.genesisHash, options)
      const run = runs.get(backend.genesisHash)
      for (const [genesisHash, other] of run ? [] : runs)
        if (other.fingerprint === fingerprint && !other.isFinished) throw begunElsewhere(genesisHash, label)
      found.wasImported ||=
        name === this.own && !this.isFromFiles && run?.earlier.includes(fingerprint) === true
      if (!run || journal.hasAdopted(name)) continue
      if (run.fingerprint === fingerprint) {
        await recordFiles()
        await takeOver(journal, entries, names)
        await journal.setAdopted(name)
      } else if (name === this.own && !run.isFinished && entries.length > 0)
        throw new FormatError(
          'ChangedInput',
          `the input has changed since an earlier release began this import; restore it and finish that import first, or ${START_OVER}`,
          { place: label },
        )
      // Rows from code were expected to be new each time.
      else if (this.isFromFiles && !run.isFinished)
        for (const entry of entries)
          for (const id of 'ids' in entry ? entry.ids : []) found.unnamed.push(BigInt(id))
    }
    return found
  }

  private async read(
    name: string,
    genesisHash: Hex,
    options: WaitOptions,
  ): Promise<{ label: string; runs: Map<string, Run>; entries: Entry[] }> {
    throwIfAborted(options, 'the import')
    const folder = join(this.parent, name)
    const label = `journal ${folder}`
    const store = await journalStore(folder, 1)
    try {
      const parsed = (key: string): unknown => JSON.parse(store.get(key) ?? 'null')
      const runs = new Map(
        (await store.keys(under('run/'))).map((key) => [key.slice('run/'.length), parsed(key) as Run]),
      )
      return {
        label,
        runs,
        entries: (await store.keys(under(`batch/${genesisHash}/`))).map((key) => parsed(key) as Entry),
      }
    } finally {
      await store.close()
    }
  }
}

async function takeOver(journal: Journal, entries: readonly Entry[], names: RowNames): Promise<void> {
  const ids = new Map<number, string>()
  for (const [number, entry] of entries.entries()) {
    const { creates, completes } = entry
    for (const [index, id] of 'ids' in entry ? entry.ids.entries() : []) ids.set(creates[index] as number, id)
    const complete = new Set(completes)
    // What it only updated has a unique value, and is found by that.
    const items = new Set([...creates, ...completes.filter((itemId) => ids.has(itemId))])
    const entities = [...items].map((itemId) => names.intended(itemId, ids.get(itemId), complete.has(itemId)))
    if ('block' in entry) await journal.record(entities, entry.block)
    else
      await journal.setPending(journal.newBatch(`${entry.transaction.hash}-${number}`), {
        entities,
        transaction: entry.transaction,
      })
  }
}
