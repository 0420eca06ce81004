import type { SubmitOptions } from '../backend/backend.js'
import { throwIfAborted } from '../backend/deadline.js'
import { notify } from '../backend/notify.js'
import { bulkAccessOf, type BulkAccess, type Persona } from '../client/bulk.js'
import type { Client } from '../client/client.js'
import { invalid } from '../errors/errors.js'
import { show } from '../errors/wording.js'
import { checkKeys, type Model } from '../model/model.js'
import { Inventory } from './plan/inventory.js'
import { ItemPlan } from './plan/item-plan.js'
import type { Row, Task } from './plan/items.js'
import { planImport, type ClassCounts } from './plan/plan-import.js'
import { ON_EXISTING, type OnExisting, type Planning } from './plan/planning.js'
import { readInput } from './plan/read-input.js'
import { ImportError, ProblemLog, type ImportProblem } from './problems.js'
import type { FormatOptions } from './raw-row.js'
import { toSources, type ImportSource, type Source } from './sources.js'
import { Spool } from './spool.js'
import { BatchSender } from './write/batch-sender.js'
import { Journal } from './write/journal.js'
import { resume } from './write/resume.js'
import { split } from './write/split.js'

export interface ImportProgress {
  readonly phase: 'reading' | 'checking' | 'writing'
  /** Rows so far in this phase. */
  readonly done: number
  /** `null` while reading. */
  readonly total: number | null
}

export interface ImportOptions
  extends FormatOptions, Pick<SubmitOptions, 'timeout' | 'signal' | 'tip' | 'lifetime'> {
  /** The class of rows that do not name their own. A file's name tells it unless given. */
  className?: string | undefined
  /** The client's unless given. */
  persona?: Persona | undefined
  /** For a row whose unique value is in the directory. `fail` unless given. */
  onExisting?: OnExisting | undefined
  /** Leaves out rows with problems, and the rows that refer to them. */
  skipInvalid?: boolean | undefined
  /** Checks and plans, and writes nothing. */
  dryRun?: boolean | undefined
  /** A folder for journals. Without one, an interrupted import cannot be resumed. */
  journal?: string | undefined
  /** Disregards what the journal says was imported. */
  fresh?: boolean | undefined
  /** A CSV file to write every problem to. */
  report?: string | undefined
  /** Batches in flight at once. 8 unless given. */
  concurrency?: number | undefined
  onProgress?: ((progress: ImportProgress) => void) | undefined
}

/** What an import did, or in a dry run would do. */
export interface ImportResult {
  readonly rows: number
  readonly classes: readonly Readonly<ClassCounts>[]
  readonly batches: number
  /** Rows left out by `skipInvalid`. */
  readonly skipped: number
  /** The first 1,000 of their problems. */
  readonly problems: readonly ImportProblem[]
  /** What was assumed about the files. */
  readonly notes: readonly string[]
  /** The entity of the row with a key, or `null`. */
  id(className: string, key: string): bigint | null
}

const SOURCE_KEYS = ['className', 'format', 'encoding', 'delimiter', 'thousands', 'ignoreColumns'] as const
const OTHER_KEYS = [
  'persona',
  'onExisting',
  'skipInvalid',
  'dryRun',
  'journal',
  'fresh',
  'report',
  'concurrency',
  'onProgress',
  'timeout',
  'signal',
  'tip',
  'lifetime',
]
/** A call's own index, persona and count of operations. */
const CALL_BYTES = 32

function checkOptions(options: ImportOptions): void {
  const { onExisting = 'fail', concurrency = 1, delimiter = ',' } = options
  checkKeys('import', options, [...SOURCE_KEYS, ...OTHER_KEYS])
  if (!ON_EXISTING.includes(onExisting))
    throw invalid('InvalidValue', 'onExisting', `must be ${ON_EXISTING.join(', ')}, got ${show(onExisting)}`)
  if (!Number.isInteger(concurrency) || concurrency < 1)
    throw invalid('InvalidValue', 'concurrency', `must be a whole number from 1, got ${show(concurrency)}`)
  if (!/^[^"\r\n]$/.test(delimiter))
    throw invalid('InvalidValue', 'delimiter', `must be one character, got ${show(delimiter)}`)
}

interface Resources {
  readonly log: ProblemLog
  readonly rows: Spool<bigint, Row>
  readonly tasks: Spool<null, Task>
  journal?: Journal
}

async function run(
  access: BulkAccess,
  sources: readonly Source[],
  options: ImportOptions,
  resources: Resources,
): Promise<ImportResult> {
  const { log, rows, tasks } = resources
  const {
    onExisting = 'fail',
    skipInvalid = false,
    dryRun: isDryRun = false,
    fresh: isFresh = false,
    concurrency = 8,
  } = options
  const { timeout, signal, tip, lifetime } = access.settings(options)
  // Always final: the journal keeps ids, and a reorganisation would change them.
  const submit = { timeout, signal, tip, lifetime, waitFor: 'finalized' } as const
  const progress = (phase: ImportProgress['phase'], total: number | null) => (done: number) => {
    notify(options.onProgress, { phase, done, total })
    if (phase !== 'writing') throwIfAborted(submit, 'the import')
  }
  const [persona, { address }] = [access.persona(options.persona), access.signer()]
  const first = await access.reader(submit)
  const [catalog, limits] = await Promise.all([first.catalog(), first.limits()])
  const inventory = new Inventory(log)
  const notes: string[] = []

  const input = await readInput(sources, catalog, inventory, rows, notes, progress('reading', null))
  if (log.isBlocked) throw new ImportError(log.problems, log.count)
  const journal = (resources.journal = await Journal.open(
    options.journal,
    sources,
    input.fingerprint,
    access.backend.genesisHash,
    isDryRun,
  ))
  const itemPlan = new ItemPlan(inventory.size)
  const isNamed = sources.every((source) => 'path' in source)
  const isResumed = await resume(
    journal,
    access.backend,
    input,
    itemPlan,
    { ...submit, signer: access.signer(), isDryRun, isFresh, isNamed, isUpdate: onExisting === 'update' },
    notes,
  )

  const capacity = {
    operations: limits.operations_per_batch,
    bytes: access.backend.maxCallBytes - CALL_BYTES,
  }
  const planning: Planning = {
    catalog,
    inventory,
    itemPlan,
    persona,
    address,
    onExisting,
    capacity,
    reader: () => access.reader(submit),
  }
  const classes = await planImport(
    planning,
    rows,
    tasks,
    skipInvalid,
    progress('checking', input.rows - inventory.unreadableRows),
  )
  if (log.isBlocked || (log.count > 0 && !skipInvalid)) throw new ImportError(log.problems, log.count)
  log.discardStaleReport()

  function* valid(): Generator<Task> {
    for (const page of tasks.pages()) yield* page.filter(({ root }) => !inventory.invalid.has(root))
  }
  let [batches, total, done] = [0, 0, 0]
  for (const batch of split(valid(), itemPlan, capacity))
    [batches, total] = [batches + 1, total + batch.tasks.length]
  if (!isDryRun && (batches > 0 || isResumed)) {
    const before = journal.run
    const earlier = [
      ...new Set([
        ...(before?.earlier ?? []),
        ...(before?.isFinished && !isResumed ? [before.fingerprint] : []),
      ]),
    ]
    const report = progress('writing', total)
    await journal.setRun({ fingerprint: input.fingerprint, isFinished: batches === 0, earlier }, !isResumed)
    report(0)
    await new BatchSender(access, planning, journal, { ...submit, concurrency }, (landed) =>
      report((done += landed)),
    ).sendAll(split(valid(), itemPlan, capacity))
    await journal.setRun({ fingerprint: input.fingerprint, isFinished: true, earlier })
  }
  const id = (className: string, key: string): bigint | null =>
    itemPlan.id(inventory.keys.get(catalog.named(className).id)?.get(key) ?? -1) ?? null
  return {
    rows: input.rows,
    classes,
    batches,
    skipped: inventory.invalid.size + inventory.unreadableRows,
    problems: log.problems,
    notes,
    id,
  }
}

/**
 * Checks the whole input, then writes it in batches. With a journal, running it again after any interruption
 * goes on where it stopped, and running a finished import again adds nothing.
 *
 * @example
 * const { classes } = await importContent(client, ['channels.csv', 'videos.csv'], { journal: '.cdir/imports' })
 */
export async function importContent<M extends Model>(
  client: Client<M>,
  input: ImportSource | readonly ImportSource[],
  options: ImportOptions = {},
): Promise<ImportResult> {
  checkOptions(options)
  const access = bulkAccessOf(client)
  const sources = toSources(input, Object.fromEntries(SOURCE_KEYS.map((key) => [key, options[key]])))

  const resources: Resources = {
    log: new ProblemLog(options.report),
    rows: new Spool(),
    tasks: new Spool(),
  }
  try {
    return await run(access, sources, options, resources)
  } finally {
    for (const resource of [resources.log, resources.rows, resources.tasks, resources.journal])
      await resource?.close()
  }
}
