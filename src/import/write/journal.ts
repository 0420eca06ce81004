import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import * as z from 'zod'
import type { BlockRef } from '../../backend/block.js'
import type { SignedTransaction } from '../../backend/transaction.js'
import type { Hex } from '../../codec/bytes.js'
import { openStored } from '../../errors/stored-format.js'
import { folderStore } from '../../storage/folder-store.js'
import { memoryStore, under, type Store, type Write } from '../../storage/store.js'
import type { Source } from '../sources.js'

const FORMAT = { format: 'content-directory-sdk/import-journal', version: 1 } as const

/** One import on one chain. */
export interface Run {
  readonly fingerprint: string
  readonly isFinished: boolean
  /** Fingerprints of earlier inputs that were imported whole. */
  readonly earlier: readonly string[]
}

/** What a batch is for. */
export interface Intent {
  /** The items whose entities it creates, in order. */
  readonly creates: readonly number[]
  /** The items that have all their values once it succeeds. */
  readonly completes: readonly number[]
}

/** A batch before it is sent, or after: then `creates` has only what was created, and `ids` its ids. */
export type Entry = Intent &
  (
    | { readonly transaction: SignedTransaction }
    | { readonly ids: readonly string[]; readonly block: BlockRef }
  )

/** Names the journal of an input, so that it is found again after its files are moved or renamed. */
const pointerFor = (parent: string, fingerprint: string): string => join(parent, 'by-content', fingerprint)

/** Files are known by their paths, and other sources by their names. */
function folderFor(parent: string, sources: readonly Source[], fingerprint: string): string {
  const names = sources
    .map((source) => ('path' in source ? resolve(source.path) : `${source.name}:${source.className ?? ''}`))
    .sort()
  const own = join(parent, createHash('sha256').update(JSON.stringify(names)).digest('hex').slice(0, 16))
  const pointer = pointerFor(parent, fingerprint)
  const earlier = !existsSync(own) && existsSync(pointer) ? readFileSync(pointer, 'utf8') : ''
  return /^[\da-f]{16}$/.test(earlier) ? join(parent, earlier) : own
}

/** The record of an import's batches. Each write is on the disk before the import goes on. */
export class Journal {
  private next = 0

  private constructor(
    private readonly store: Store,
    private readonly genesisHash: Hex,
    private readonly folder?: string,
  ) {}

  get label(): string {
    return `journal ${this.folder ?? 'in memory'}`
  }

  /** Without a folder, or in a dry run that finds no journal, it is kept in memory. */
  static async open(
    parent: string | undefined,
    sources: readonly Source[],
    fingerprint: string,
    genesisHash: Hex,
    isDryRun: boolean,
  ): Promise<Journal> {
    const folder = parent === undefined ? undefined : folderFor(parent, sources, fingerprint)
    if (folder === undefined || (isDryRun && !existsSync(folder)))
      return new Journal(await memoryStore(), genesisHash)
    const label = `journal ${folder}`
    const check = (store: Store): void =>
      void openStored(
        { id: FORMAT.format, version: FORMAT.version, label, schema: z.object({}) },
        store.get('format'),
      )
    return new Journal(
      await folderStore(folder, { label, check, initial: () => [['format', JSON.stringify(FORMAT)]] }),
      genesisHash,
      folder,
    )
  }

  get run(): Run | undefined {
    return this.read(`run/${this.genesisHash}`)
  }

  /** The runs of the same input on other chains, by genesis hash. */
  async otherRuns(): Promise<[string, Run][]> {
    const keys = (await this.store.keys(under('run/'))).filter((key) => key !== `run/${this.genesisHash}`)
    return keys.map((key) => [key.slice('run/'.length), this.read(key) as Run])
  }

  async hasBatches(): Promise<boolean> {
    return (await this.batchKeys()).length > 0
  }

  /** In the order of sending. */
  async *entries(): AsyncGenerator<[number, Entry]> {
    for (const key of await this.batchKeys()) {
      const number = Number(key.slice(this.prefix.length))
      this.next = Math.max(this.next, number + 1)
      yield [number, this.read(key) as Entry]
    }
  }

  /** Valid once `entries` has been walked. */
  takeNumber(): number {
    return this.next++
  }

  record(number: number, entry: Entry | null): Promise<void> {
    return this.store.write([
      [this.prefix + String(number).padStart(10, '0'), entry && JSON.stringify(entry)],
    ])
  }

  /** With `isNew`, the batches of the run before are forgotten in the same write. */
  async setRun(run: Run, isNew = false): Promise<void> {
    const forgotten = isNew ? (await this.batchKeys()).map((key): Write => [key, null]) : []
    await this.store.write([...forgotten, [`run/${this.genesisHash}`, JSON.stringify(run)]])
    if (!isNew || this.folder === undefined) return
    const pointer = pointerFor(dirname(this.folder), run.fingerprint)
    mkdirSync(dirname(pointer), { recursive: true })
    writeFileSync(pointer, basename(this.folder))
  }

  close(): Promise<void> {
    return this.store.close()
  }

  private get prefix(): string {
    return `batch/${this.genesisHash}/`
  }

  private batchKeys(): Promise<string[]> {
    return this.store.keys(under(this.prefix))
  }

  private read<T>(key: string): T | undefined {
    const stored = this.store.get(key)
    return stored === undefined ? undefined : (JSON.parse(stored) as T)
  }
}
