import type { SubmitOptions } from '../backend/backend.js'
import { throwIfAborted } from '../backend/deadline.js'
import { notify } from '../backend/notify.js'
import { bulkAccessOf, type BulkAccess, type DirectoryReader, type Persona } from '../client/bulk.js'
import type { Client } from '../client/client.js'
import { speedUpHashing } from '../codec/wasm-blake2b.js'
import { invalid } from '../errors/errors.js'
import { show } from '../errors/wording.js'
import { directoryMark } from '../export/origin.js'
import type { Catalog } from '../model/catalog.js'
import { checkKeys, type Model } from '../model/model.js'
import { Attachments } from './attachments.js'
import { Journal } from './journal/journal.js'
import { nameOf } from './journal/names.js'
import { OldJournals } from './journal/version-1.js'
import type { Destination } from './map/export-cells.js'
import { readInput } from './map/read-input.js'
import { RESPELT, type Respelt } from './map/respelt-rule.js'
import { matchInput, type Matched } from './match/match-input.js'
import { ON_REPEAT, type OnRepeat } from './match/repeat-rule.js'
import { EditedValues } from './plan/edited-values.js'
import { Inventory } from './plan/inventory.js'
import { ItemPlan } from './plan/item-plan.js'
import type { Row, Task } from './plan/items.js'
import { planImport, type ClassCounts } from './plan/plan-import.js'
import { ON_EXISTING, type OnExisting, type Planning } from './plan/planning.js'
import { RecentReaders } from './plan/recent-readers.js'
import { ImportError, ProblemLog, type ImportProblem } from './problems.js'
import { toSources, type ImportSource, type Source } from './read/sources.js'
import { checkSourceOptions, SOURCE_KEYS, sourceOptionsIn, type SourceOptions } from './source-options.js'
import { Spool } from './spool.js'
import { ensureAffordable, forecastTasks, type Forecast, type ImportFunds } from './write/forecast.js'
import { recordInput } from './write/record-input.js'
import { writeTasks } from './write/write-tasks.js'

export interface ImportProgress {
  readonly phase: 'reading' | 'checking' | 'writing'
  /** Rows so far in this phase. */
  readonly done: number
  /** `null` while reading. */
  readonly total: number | null
}

export interface ImportOptions
  extends SourceOptions, Pick<SubmitOptions, 'timeout' | 'signal' | 'tip' | 'lifetime'> {
  /** The client's unless given. */
  persona?: Persona | undefined
  /** For a row whose entity is in the directory. `fail` unless given. */
  onExisting?: OnExisting | undefined
  /** For rows with no unique value that equal entities of the directory. Unless given, the import stops if it cannot tell. */
  onRepeat?: OnRepeat | undefined
  /** For cells of an export that a spreadsheet may have respelt. Unless given, the import stops if it cannot tell. */
  respelt?: Respelt | undefined
  /** Leaves out rows with problems, and the rows that refer to them. */
  skipInvalid?: boolean | undefined
  /** Checks and plans, and writes nothing. */
  dryRun?: boolean | undefined
  /** Begins even if the balance or the allowance cannot pay for all of it. It then stops where they end. */
  partial?: boolean | undefined
  /** A folder for journals. Without one, an interrupted import cannot be resumed. */
  journal?: string | undefined
  /** Disregards what the journal says was imported, and entities that only resemble rows. */
  fresh?: boolean | undefined
  /** A CSV file to write every problem to, and every respelt cell that was left as stored. */
  report?: string | undefined
  /** Batches in flight at once. 8 unless given, or on a chain that weighs them, as many as fill its blocks. */
  concurrency?: number | undefined
  /** The most operations in a batch. The chain's limit unless given. */
  batchSize?: number | undefined
  onProgress?: ((progress: ImportProgress) => void) | undefined
}

/** What an import did, or in a dry run would do. */
export interface ImportResult {
  readonly rows: number
  readonly classes: readonly Readonly<ClassCounts>[]
  readonly batches: number
  /** The total that this run paid, in the chain's smallest unit. In a dry run, an estimate. */
  readonly fee: bigint
  /** In a dry run with fees to pay, whether they can be paid. Otherwise `null`. */
  readonly funds: ImportFunds | null
  /** Rows left out by `skipInvalid`. */
  readonly skipped: number
  /** The first 1,000 of their problems. */
  readonly problems: readonly ImportProblem[]
  /** What was assumed about the files. */
  readonly notes: readonly string[]
  /** The entity of the row with a key, or `null`. */
  id(className: string, key: string): bigint | null
}

const OTHER_KEYS = [
  'persona',
  'onExisting',
  'onRepeat',
  'respelt',
  'skipInvalid',
  'dryRun',
  'partial',
  'journal',
  'fresh',
  'report',
  'concurrency',
  'batchSize',
  'onProgress',
  'timeout',
  'signal',
  'tip',
  'lifetime',
]
const CHOICES = { onExisting: ON_EXISTING, onRepeat: ON_REPEAT, respelt: RESPELT }
/** A call's own index, persona and count of operations. */
const CALL_BYTES = 32

function checkOptions(options: ImportOptions): void {
  checkKeys('import', options, [...SOURCE_KEYS, ...OTHER_KEYS])
  checkSourceOptions(options)
  for (const [name, choices] of Object.entries(CHOICES)) {
    const value = options[name as keyof typeof CHOICES]
    if (value !== undefined && !(choices as readonly string[]).includes(value))
      throw invalid('InvalidValue', name, `must be ${choices.join(', ')}, got ${show(value)}`)
  }
  for (const key of ['concurrency', 'batchSize'] as const) {
    const value = options[key] ?? 1
    if (!Number.isInteger(value) || value < 1)
      throw invalid('InvalidValue', key, `must be a whole number from 1, got ${show(value)}`)
  }
}

/** One import, in its stages. Each leaves plain data for the next. */
class Import {
  private readonly rows = new Spool<bigint, Row>()
  private readonly tasks = new Spool<null, Task>()
  private readonly inventory: Inventory
  private readonly submit: SubmitOptions
  private readonly readers: RecentReaders
  private readonly destination: Destination
  private journal: Journal | undefined

  constructor(
    private readonly access: BulkAccess,
    private readonly options: ImportOptions,
    private readonly log: ProblemLog,
    private readonly notes: string[],
    private readonly openJournal: typeof Journal.open,
  ) {
    const { timeout, signal, tip, lifetime } = access.settings(options)
    // Always final: the journal keeps ids, and a reorganisation would change them.
    this.submit = { timeout, signal, tip, lifetime, waitFor: 'finalized' }
    this.inventory = new Inventory(log)
    this.readers = new RecentReaders(access, this.submit)
    const reader = (): Promise<DirectoryReader> => this.readers.next()
    let mark: Promise<string> | undefined
    this.destination = {
      edited: new EditedValues(),
      isUpdated: options.onExisting === 'update',
      reader,
      mark: () => (mark ??= reader().then(({ view }) => directoryMark(access.backend, view, this.submit))),
    }
  }

  async run(sources: readonly Source[]): Promise<ImportResult> {
    const { inventory, log, notes, options } = this
    const catalog = await (await this.access.reader(this.submit)).catalog()
    const attachments = new Attachments(catalog, this.access.options.files)
    const old = OldJournals.in(options.journal, sources)
    const rows = await readInput(
      sources,
      {
        catalog,
        attachments,
        destination: this.destination,
        inventory,
        notes,
        rows: this.rows,
        onRow: old?.onRow,
        respelt: options.respelt,
      },
      this.progress('reading', null),
    )
    if (log.isBlocked) throw new ImportError(log.problems, log.count)
    const matched = await this.match(catalog, old)
    const { classes, rowsToWrite } = await this.plan(matched)
    const { batches, fee, funds } = await this.write(matched, attachments, rowsToWrite)
    const id = (className: string, key: string): bigint | null =>
      matched.planning.itemPlan.id(inventory.keys.get(catalog.named(className).id)?.get(key) ?? -1) ?? null
    return {
      rows,
      classes,
      batches,
      fee,
      funds,
      skipped: inventory.invalid.size + inventory.unreadableRows,
      problems: log.problems,
      notes,
      id,
    }
  }

  async close(): Promise<void> {
    for (const resource of [this.log, this.rows, this.tasks, this.journal]) await resource?.close()
  }

  private progress(phase: ImportProgress['phase'], total: number | null): (done: number) => void {
    return (done) => {
      notify(this.options.onProgress, { phase, done, total })
      if (phase !== 'writing') throwIfAborted(this.submit, 'the import')
    }
  }

  private async match(catalog: Catalog, old: OldJournals | undefined): Promise<Matched> {
    const { access, options, submit, inventory, rows, notes, readers } = this
    const { backend } = access
    const { onExisting = 'fail', dryRun: isDryRun = false, fresh: isFresh = false } = options
    const [persona, signer] = [access.persona(options.persona), access.signer()]
    const journal = (this.journal = await this.openJournal(
      options.journal,
      backend.genesisHash,
      isDryRun,
      submit,
    ))
    const reader = await readers.next()
    const planning: Planning = {
      catalog,
      inventory,
      persona,
      onExisting,
      address: signer.address,
      itemPlan: new ItemPlan(inventory.size),
      edited: this.destination.edited,
      capacity: {
        operations: (await reader.limits()).operations_per_batch,
        bytes: backend.maxCallBytes - CALL_BYTES,
      },
      directory: inventory.origins.size > 0 ? await this.destination.mark() : '',
      recalled: (classId, name) =>
        isFresh ? undefined : journal.entry(nameOf({ of: 'entity', classId, name }))?.id,
      notBefore: (height) => readers.notBefore(height),
      // A fork could give the id of an entity that is not final to another, or take back what a row is skipped for.
      reader: () => readers.next(isDryRun ? 'best' : 'finalized'),
      readerAt: (at) => access.reader({ ...submit, at }),
      latest: () => readers.next(),
      note(text) {
        if (!notes.includes(text)) notes.push(text)
      },
    }
    return matchInput(
      planning,
      { backend, journal, old, rows, notes },
      { ...submit, signer, isDryRun, isFresh, onRepeat: options.onRepeat },
    )
  }

  private async plan({ planning, matches }: Matched): ReturnType<typeof planImport> {
    const { log, inventory } = this
    const { skipInvalid = false } = this.options
    const rows = inventory.roots.reduce((sum, root, itemId) => sum + Number(root === itemId), 0)
    if (this.rows.isOnDisk) this.tasks.moveToDisk()
    const plan = await planImport(
      planning,
      matches,
      this.rows,
      this.tasks,
      skipInvalid,
      this.progress('checking', rows),
    )
    if (log.isBlocked || (log.count > 0 && !skipInvalid)) throw new ImportError(log.problems, log.count)
    log.discardStaleReport()
    this.rows.close()
    return plan
  }

  private async write(matched: Matched, attachments: Attachments, rows: number): Promise<Forecast> {
    const { planning, journal, inputs } = matched
    const { dryRun, partial, concurrency, batchSize = Infinity } = this.options
    const capacity = { ...planning.capacity, operations: Math.min(planning.capacity.operations, batchSize) }
    const writing = { access: this.access, matched, tasks: this.tasks, capacity, attachments }
    if (dryRun) return forecastTasks(writing, this.submit)
    if (!partial) await ensureAffordable(writing, this.submit)
    await recordInput(matched)
    let written = { batches: 0, fee: 0n }
    if (rows > 0) {
      const report = this.progress('writing', rows)
      await journal.setFinished(inputs, false)
      report(0)
      written = await writeTasks(writing, { ...this.submit, concurrency }, report)
    }
    await journal.setFinished(inputs, true)
    return { ...written, funds: null }
  }
}

/** `importContent`, with the journal as an input, so that a simulation can keep one in memory. */
export async function runImport<M extends Model>(
  client: Client<M>,
  input: ImportSource | readonly ImportSource[],
  options: ImportOptions,
  openJournal: typeof Journal.open,
): Promise<ImportResult> {
  checkOptions(options)
  const access = bulkAccessOf(client)
  const notes: string[] = []
  const sources = toSources(input, sourceOptionsIn(options), notes)
  const stages = new Import(access, options, new ProblemLog(options.report), notes, openJournal)
  try {
    return await stages.run(sources)
  } finally {
    await stages.close()
  }
}

/**
 * Checks the whole input, then makes the directory agree with it, in batches. With a journal, running it again after
 * any interruption goes on where it stopped, and no row is ever written twice.
 *
 * @example
 * const { classes } = await importContent(client, ['channels.csv', 'videos.csv'], { journal: '.cdir/imports' })
 */
export async function importContent<M extends Model>(
  client: Client<M>,
  input: ImportSource | readonly ImportSource[],
  options: ImportOptions = {},
): Promise<ImportResult> {
  await speedUpHashing()
  return runImport(client, input, options, Journal.open)
}
