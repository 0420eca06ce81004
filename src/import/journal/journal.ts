import { existsSync, statSync } from 'node:fs'
import { join } from 'node:path'
import type { BlockRef } from '../../backend/block.js'
import { SUBMIT_TIMEOUT, throwIfAborted, type WaitOptions } from '../../backend/deadline.js'
import type { SignedTransaction } from '../../backend/transaction.js'
import type { Hex } from '../../codec/bytes.js'
import { FormatError } from '../../errors/errors.js'
import { NO_STORE, under, withOverlay, type Store, type Write as StoreWrite } from '../../storage/store.js'
import { recordOf, replacedBy, type FileRecord, type ReadFile } from './file-records.js'
import { formatRecord, journalStore } from './journal-store.js'
import { digestOf } from './names.js'

/** Every journal is written in this version, which lists a batch's rows with unique values in one record. */
const VERSION = 3
const POLL = 200
export const TAG_LENGTH = 12

/** An entity that a batch writes, by its rows' names. Without `id` the batch creates it, and without `content` leaves it bare. */
export interface Intended {
  readonly names: readonly string[]
  readonly isLabelled?: boolean
  readonly isUnique?: boolean
  readonly id?: string | undefined
  readonly content?: string | undefined
}

/** A batch that was signed, and whose outcome is not recorded yet. Those that it creates come first, in order. */
export interface PendingBatch {
  readonly entities: readonly Intended[]
  readonly transaction: SignedTransaction
}

/** What a row became. */
export interface JournalEntry {
  readonly id: bigint
  /** Of the row as last written. Unset while the entity lacks some of its values. */
  readonly content: string | undefined
  readonly isLabelled: boolean
  /** The run that wrote it. One run's blocks are all of one history. */
  readonly run: string
  /** With only the start of its hash. */
  readonly block: BlockRef
}

/** A name's first 24 bits. */
const bucketOf = (name: string): number => Buffer.from(name.slice(0, 4), 'base64url').readUIntBE(0, 3)

/** Imports that share a folder take turns. The wait ends only if the other one stops writing. */
async function openInTurn(folder: string, options: WaitOptions): Promise<Store> {
  const start = Date.now()
  for (;;) {
    try {
      return await journalStore(folder, VERSION)
    } catch (error) {
      const lastWrite = statSync(join(folder, 'writes'), { throwIfNoEntry: false })?.mtimeMs ?? 0
      const isStuck = Date.now() - Math.max(start, lastWrite) > (options.timeout ?? SUBMIT_TIMEOUT)
      if (!(error instanceof FormatError && error.code === 'InUse') || isStuck) throw error
    }
    throwIfAborted(options, 'the import')
    await new Promise((resolve) => setTimeout(resolve, POLL))
  }
}

/** What each row became on one chain. Each write is on the disk before the import goes on. */
export class Journal {
  private readonly run = Math.random().toString(36).slice(2, 10)
  private readonly chain: string
  private batches = 0
  private lists: number | undefined
  private mayHaveRows = true
  /** By name, what the lists say of this input's rows. */
  private readonly listed = new Map<string, { entry: string; where: string }>()
  private records: [string, FileRecord][] | undefined

  constructor(
    private readonly store: Store,
    private readonly genesisHash: Hex,
    readonly label = 'journal in memory',
  ) {
    this.chain = genesisHash.slice(2, 18)
  }

  /** Without a folder, nothing is kept. A dry run leaves what is there as it is. */
  static async open(
    this: void,
    parent: string | undefined,
    genesisHash: Hex,
    isDryRun: boolean,
    options: WaitOptions,
  ): Promise<Journal> {
    const folder = parent === undefined ? undefined : join(parent, 'rows')
    if (folder === undefined || (isDryRun && !existsSync(folder)))
      return new Journal(isDryRun ? withOverlay(NO_STORE) : NO_STORE, genesisHash)
    const store = await openInTurn(folder, options)
    return new Journal(isDryRun ? withOverlay(store) : store, genesisHash, `journal ${folder}`)
  }

  /**
   * Rows with a unique value have no records of their own, but one list for each batch. This reads from those what
   * `entry` will be asked of these names, and tells whether the journal has any rows.
   */
  async load(names: Iterable<string>): Promise<boolean> {
    this.mayHaveRows = (await this.store.keys({ ...under(`${this.chain}/row/`), limit: 1 })).length > 0
    const keys = await this.store.keys(under(`${this.chain}/list/`))
    const wanted = new Uint8Array(keys.length > 0 ? 1 << 24 : 0)
    for (const name of keys.length > 0 ? names : []) wanted[bucketOf(name)] = 1
    for (const key of keys) {
      const [where = '', ...lines] = this.store.get(key)?.split('\n') ?? []
      for (const line of lines) {
        const end = line.indexOf(' ')
        if (wanted[bucketOf(line.slice(line.indexOf('/') + 1))])
          this.listed.set(line.slice(0, end), { entry: line.slice(end + 1), where })
      }
    }
    return this.mayHaveRows || keys.length > 0
  }

  unload(): void {
    this.listed.clear()
  }

  entry(name: string): JournalEntry | undefined {
    const listed = this.listed.get(name)
    const own = this.mayHaveRows ? this.store.get(`${this.chain}/row/${name}`) : undefined
    const [id, content, labelled, run = '', number, hash] =
      (own ?? (listed && `${listed.entry} 0 ${listed.where}`))?.split(' ') ?? []
    if (id === undefined) return undefined
    return {
      id: BigInt(id),
      content: content || undefined,
      isLabelled: labelled === '1',
      run,
      block: { number: Number(number), hash: hash as Hex },
    }
  }

  /** Records entities that have their ids, and in the same write forgets the batch that made them. */
  record(entities: readonly Intended[], block: BlockRef, batch?: string): Promise<void> {
    const where = `${this.run} ${block.number} ${block.hash.slice(0, 14)}`
    const writes: StoreWrite[] = []
    let list = ''
    for (const { names, id, content = '', isLabelled = false, isUnique } of entities)
      for (const name of names) {
        const isListed = isUnique && content
        if (isListed) list += `\n${name} ${id} ${content}`
        else this.mayHaveRows = true
        if (this.mayHaveRows)
          writes.push([
            `${this.chain}/row/${name}`,
            isListed ? null : `${id} ${content} ${Number(isLabelled)} ${where}`,
          ])
      }
    if (list) {
      const number = String((this.lists = (this.lists ?? this.read<number>('lists') ?? 0) + 1))
      writes.push(
        [`${this.chain}/list/${number.padStart(10, '0')}`, where + list],
        ['lists', number],
        formatRecord(VERSION),
      )
    }
    return this.store.write(batch === undefined ? writes : [...writes, [batch, null]])
  }

  newBatch(name = `${this.run}-${this.batches++}`): string {
    return `${this.chain}/batch/${name}`
  }

  setPending(batch: string, pending: PendingBatch | null): Promise<void> {
    return this.store.write([[batch, pending && JSON.stringify(pending)]])
  }

  pending(): AsyncGenerator<[string, PendingBatch]> {
    return this.all(`${this.chain}/batch/`)
  }

  /** As they were when this run began. */
  async files(): Promise<readonly [string, FileRecord][]> {
    if (this.records) return this.records
    const records: [string, FileRecord][] = []
    // Version 2 calls the tag a lineage.
    for await (const [key, { lineage, ...record }] of this.all<FileRecord & { lineage?: string }>(
      `${this.chain}/file/`,
    ))
      records.push([key, { ...record, tag: lineage ?? record.tag }])
    return (this.records = records)
  }

  setFiles(files: readonly ReadFile[], since: bigint): Promise<void> {
    const outdated = files.flatMap((file) => replacedBy(file) ?? [])
    const records = files.map((file) => recordOf(file, since))
    const keyOf = (record: FileRecord): string =>
      `${this.chain}/file/${digestOf(JSON.stringify([record.tag, record.path, record.rows]))}`
    return this.store.write([
      formatRecord(VERSION),
      ...outdated.map((key): StoreWrite => [key, null]),
      ...records.map((record): StoreWrite => [keyOf(record), JSON.stringify(record)]),
    ])
  }

  /** By genesis hash, whether the import of an input with this digest is finished on each chain where it was begun. */
  importsOf(input: string): Record<string, boolean> {
    return this.read(`input/${input}`) ?? {}
  }

  setFinished(inputs: readonly string[], isFinished: boolean): Promise<void> {
    return this.store.write(
      inputs.map((input) => [
        `input/${input}`,
        JSON.stringify({ ...this.importsOf(input), [this.genesisHash]: isFinished }),
      ]),
    )
  }

  /** Whether a journal of version 1 has been taken over. */
  hasAdopted(name: string): boolean {
    return this.store.get(`${this.chain}/adopted/${name}`) !== undefined
  }

  setAdopted(name: string): Promise<void> {
    return this.store.write([[`${this.chain}/adopted/${name}`, '1']])
  }

  close(): Promise<void> {
    return this.store.close()
  }

  private async *all<T>(prefix: string): AsyncGenerator<[string, T]> {
    for (const key of await this.store.keys(under(prefix))) yield [key, this.read(key) as T]
  }

  private read<T>(key: string): T | undefined {
    const stored = this.store.get(key)
    return stored === undefined ? undefined : (JSON.parse(stored) as T)
  }
}
