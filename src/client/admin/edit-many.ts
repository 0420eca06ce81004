import type { SubmitOptions } from '../../backend/backend.js'
import { changesSince, guardOf } from '../../batch/guard.js'
import { copyValues, type Guard, type RawValues, type Step } from '../../batch/steps.js'
import { againstRead } from '../../batch/write-back.js'
import type { Entity as EntityRecord } from '../../codec/pallet/values.js'
import { DirectoryError, DispatchError } from '../../errors/errors.js'
import { sameController } from '../../executor/access.js'
import type { KnownClass } from '../../model/catalog.js'
import type { Entity } from '../../model/infer.js'
import { jsonable } from '../../model/json-values.js'
import * as compat from '../compat/index.js'
import type { ClientContext } from '../context.js'
import { describeHolder, type Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { readEntities, type StoredEntity } from '../read/entity-pages.js'
import { toEntity } from '../read/entity-values.js'
import { runAction, type Action, type Done } from '../write/action.js'
import { buildSteps, locksOf, type Build } from '../write/built-batch.js'
import { Locks } from '../write/locks.js'
import { combined, type Receipt } from '../write/receipt.js'
import { remedyFor } from '../write/retry.js'
import type { Runner } from '../write/runner.js'
import { simulate } from '../write/simulate.js'

/** What `updateMany` and `migrate` give besides their counts. If they fail midway, the error has it as `result`. */
export interface EditReport {
  /** Those that were left as they were, and why. */
  readonly skipped: readonly { readonly id: bigint; readonly reason: string }[]
  /** What was paid, or in a dry run would be. */
  readonly fee: bigint
  /** One for each batch, in order. */
  readonly receipts: readonly Receipt[]
  /** The id to go on from, or `null` if every entity has been visited. */
  readonly nextId: bigint | null
  /** Present if the last batch's outcome is unknown: the id to go on from if it turns out to have applied. */
  readonly nextIdIfApplied?: bigint
  /** Present if a condition was ignored, or if the chain could not guard a batch and another write came between. */
  readonly warnings?: Receipt['warnings']
  readonly overwritten?: Receipt['overwritten']
}

/** What differs between `updateMany` and `migrate`. */
export interface Editing<Counts> {
  readonly place: string
  readonly className: string
  readonly persona: Persona
  readonly warnings?: readonly string[]
  /** The entities to visit, in rising order. */
  readonly ids: readonly bigint[]
  /** Those of a page that are still to be edited. */
  select(reader: DirectoryReader, page: StoredEntity[]): Promise<StoredEntity[]> | StoredEntity[]
  /** Why an entity cannot be edited, if it cannot. */
  obstacle?(record: EntityRecord): string | undefined
  map(entity: Entity): unknown
  /** The steps that write what `map` gave. The first must be an update, which gets the guard. */
  stepsFor(entity: Entity, values: RawValues, known: KnownClass): Step[]
  counts(edited: number): Counts
  advice(result: Counts & EditReport): string
}

interface Edit {
  readonly entity: Entity
  readonly guard: Guard
  readonly steps: readonly Step[]
  /** The size of the stored entity, which a batch's weight depends on. */
  readonly storedBytes: number
}

const ENTITIES_PER_BATCH = 250
/** An entity that other writers have changed this often gets a batch to itself, so that it cannot hold up the rest. */
const CONFLICTS_TO_GO_ALONE = 2
const CONFLICTS_TO_SKIP = 4

/** Maps and writes a page of entities at a time, each under a guard. */
class EditLoop<Counts extends object> implements Action {
  private edited = 0
  /** The index in `ids` of the first entity that has not been dealt with. */
  private next = 0
  /** What `next` would be if the batch whose outcome is unknown has applied. */
  private nextIfApplied: number | undefined
  private readonly skipped = new Map<bigint, string>()
  /** What `map` gave is kept until it is written, so that it is called again only for an entity that has changed. */
  private readonly edits = new Map<bigint, Edit>()
  private readonly conflicts = new Map<bigint, number>()
  private hasFailed = false
  /** Without rollback: the edit in the middle of which a batch failed. */
  private halfEdit: Edit | undefined

  constructor(
    private readonly context: ClientContext,
    private readonly editing: Editing<Counts>,
    private readonly options: SubmitOptions,
  ) {}

  position(): number {
    return this.next
  }

  result(done: Done): Counts & EditReport {
    const { ids } = this.editing
    const all = done.receipts.length > 0 ? combined(done) : undefined
    const warnings = [...(this.editing.warnings ?? []), ...(all?.warnings ?? [])]
    const overwritten = all?.overwritten
    const idAt = (index: number): bigint => ids[index] ?? (ids.at(-1) ?? 0n) + 1n
    return jsonable({
      ...this.editing.counts(this.edited),
      skipped: [...this.skipped].map(([id, reason]) => ({ id, reason })),
      fee: done.fee,
      receipts: done.receipts,
      nextId: ids[this.next] ?? null,
      ...(this.nextIfApplied !== undefined && { nextIdIfApplied: idAt(this.nextIfApplied) }),
      ...(warnings.length > 0 && { warnings }),
      ...(overwritten && { overwritten }),
    })
  }

  advice(done: Done): string {
    const advice = this.editing.advice(this.result(done))
    if (!this.halfEdit) return advice
    return `${advice}; entity ${this.halfEdit.entity.id} has its new values and lacks the schema, so mend it first`
  }

  async run(runner: Runner): Promise<void> {
    if (this.halfEdit) await this.repair(runner, this.halfEdit)
    const turn = [`edit ${this.editing.className}`]
    while (this.next < this.editing.ids.length) {
      const locks = new Locks(this.context.locked, this.options)
      try {
        // At first `map` runs outside the turn, so that it may itself edit this class.
        if (this.hasFailed) await locks.take(turn)
        const { edits, end } = await this.mapPage(runner)
        if (!runner.isSimulation) await locks.take(turn)
        await this.write(runner, edits, end)
        this.hasFailed = false
      } catch (error) {
        this.hasFailed = !runner.isSimulation && remedyFor(error) === 'replan'
        throw error
      } finally {
        locks.release()
      }
    }
  }

  /** The edits of the next page, and the index in `ids` at which the page ends. */
  private async mapPage(runner: Runner): Promise<{ edits: readonly Edit[]; end: number }> {
    const { editing } = this
    const reader = await runner.read()
    const known = await reader.classNamed(editing.className)
    // An entity may take two operations.
    const size = Math.max(Math.min(ENTITIES_PER_BATCH, Math.floor(runner.size.maxOperations / 2)), 1)
    const ids = editing.ids.slice(this.next, this.next + size)
    const page = await readEntities(reader.view, ids)
    for (const [id, record] of page) {
      const guard = this.edits.get(id)?.guard
      if (guard && changesSince(reader.rules, known, record, guard).length > 0) this.noteConflict(id)
    }
    const firstBusy = ids.findIndex((id) => (this.conflicts.get(id) ?? 0) >= CONFLICTS_TO_GO_ALONE)
    const taken = new Set(firstBusy < 0 ? ids : ids.slice(0, Math.max(firstBusy, 1)))

    const edits: Edit[] = []
    const selected = await editing.select(
      reader,
      page.filter(([id]) => taken.has(id)),
    )
    for (const [id, record] of selected) {
      const obstacle = this.obstacleTo(id, record)
      if (obstacle === undefined)
        edits.push(this.edits.get(id) ?? (await this.map(reader, known, [id, record])))
      else this.skipped.set(id, obstacle)
    }
    const changing = edits.filter(({ steps }) => steps.length > 0)
    return { edits: await this.allowed(reader, changing), end: this.next + taken.size }
  }

  private noteConflict(id: bigint): void {
    this.edits.delete(id)
    this.conflicts.set(id, (this.conflicts.get(id) ?? 0) + 1)
  }

  private obstacleTo(id: bigint, record: EntityRecord): string | undefined {
    const { persona } = this.editing
    const { controller, frozen } = record.entity_permissions
    if (persona.type !== 'Curator' && !sameController(controller, persona))
      return `it is controlled by ${describeHolder(controller)}`
    if (frozen) return 'it is frozen'
    if ((this.conflicts.get(id) ?? 0) >= CONFLICTS_TO_SKIP)
      return `another writer changed it each of the ${CONFLICTS_TO_SKIP} times that it was tried`
    return this.editing.obstacle?.(record)
  }

  private async map({ rules }: DirectoryReader, known: KnownClass, stored: StoredEntity): Promise<Edit> {
    const [id, record] = stored
    const place = (): string => `${this.editing.place}, entity ${id}`
    const entity = toEntity(rules, known, stored)
    // `map` gets a copy of its own, so that changing it cannot defeat the guard.
    const given = await this.editing.map(toEntity(rules, known, stored))
    const values = copyValues(againstRead(entity, given), place)
    const guard = guardOf(entity, place)
    const steps = this.editing
      .stepsFor(entity, values, known)
      .map((step, index) => (index === 0 ? { ...step, expected: guard } : step))
    const edit = { entity, guard, steps, storedBytes: rules.wire.Entity.encode(record).length }
    this.edits.set(id, edit)
    return edit
  }

  /** Leaves out the edits that a locked property forbids, and names the entity in any other refusal. */
  private async allowed(reader: DirectoryReader, edits: readonly Edit[]): Promise<readonly Edit[]> {
    const [first] = edits
    if (!first) return []
    try {
      await this.check(
        reader,
        edits.flatMap(({ steps }) => steps),
      )
      return edits
    } catch (error) {
      if (!(error instanceof DirectoryError) || remedyFor(error) === 'shrink') throw error
      if (edits.length > 1) {
        const half = Math.floor(edits.length / 2)
        const allowedFirst = await this.allowed(reader, edits.slice(0, half))
        return [...allowedFirst, ...(await this.allowed(reader, edits.slice(half)))]
      }
      if (error.code !== 'ClassPropertyTypeLockedForGivenActor')
        throw Object.assign(error, { message: `entity ${first.entity.id}: ${error.message}` })
      this.skipped.set(first.entity.id, error.summary)
      return []
    }
  }

  private async write(runner: Runner, edits: readonly Edit[], end: number): Promise<void> {
    const steps = edits.flatMap((edit) => edit.steps)
    let build: Build | undefined
    const stepAt = (operation = -1): Step | undefined => steps[build?.origins[operation]?.step ?? -1]
    const plan = async (reader: DirectoryReader): Promise<Build> => {
      build = await this.build(reader, steps)
      return { ...build, locks: locksOf(build) }
    }
    const onReceipt = (receipt: Receipt, failedAt?: number): void =>
      this.count(edits, receipt, stepAt(failedAt))
    try {
      if (steps.length > 0) await runner.send([{ place: this.editing.place, plan, onReceipt }])
    } catch (error) {
      if (remedyFor(error) === 'settle') this.nextIfApplied = end
      // The change may have been undone by the time that the entity is read again.
      const isConflict = error instanceof DispatchError && error.code === 'EntityChanged'
      const target = isConflict ? stepAt(error.operation)?.target : undefined
      if (typeof target === 'bigint') this.noteConflict(target)
      throw error
    }
    if (build) {
      const storedBytes = edits.reduce((sum, edit) => sum + edit.storedBytes, 0)
      runner.size.grow(2 * edits.length, build.bytes.length + storedBytes)
    }
    this.advanceTo(end)
  }

  /** Without rollback, the edits before a failed step stand, and must not be mapped again. */
  private count(edits: readonly Edit[], { events }: Receipt, failedStep: Step | undefined): void {
    const touched = new Set(events.flatMap((event) => ('entityId' in event ? event.entityId : [])))
    const failed = failedStep && edits.find(({ steps }) => steps.includes(failedStep))
    this.edited += edits.filter((edit) => edit !== failed && touched.has(edit.entity.id)).length
    if (!failed) return
    const { id } = failed.entity
    this.advanceTo(this.editing.ids.indexOf(id, this.next))
    if (!touched.has(id)) return
    if (failedStep === failed.steps[0]) {
      this.skipped.set(id, 'its batch failed midway, so it has only some of its new values')
      this.advanceTo(this.next + 1)
    } else this.halfEdit = failed
  }

  private async repair(runner: Runner, { entity, steps }: Edit): Promise<void> {
    const reader = await runner.read()
    const page = await this.editing.select(reader, await readEntities(reader.view, [entity.id]))
    if (page.length > 0) {
      const repair = await compat.planRepair(steps, entity.values, (rest) => this.check(reader, rest))
      await runner.send([{ place: this.editing.place, plan: (now) => this.build(now, repair.steps) }])
      if (repair.isFinished) {
        this.edited += 1
        this.advanceTo(this.next + 1)
      }
    }
    this.halfEdit = undefined
  }

  private advanceTo(index: number): void {
    for (const id of this.editing.ids.slice(this.next, index)) {
      this.edits.delete(id)
      this.conflicts.delete(id)
    }
    this.next = index
  }

  private build(reader: DirectoryReader, steps: readonly Step[]): Promise<Build> {
    return buildSteps(reader, steps, this.editing.persona, this.context.backend.maxCallBytes)
  }

  private async check(reader: DirectoryReader, steps: readonly Step[]): Promise<void> {
    await simulate(reader, this.context.signer().address, this.editing.place, await this.build(reader, steps))
  }
}

export async function editMany<Counts extends object>(
  context: ClientContext,
  editing: Editing<Counts>,
  options: SubmitOptions,
): Promise<Counts & EditReport> {
  const loop = new EditLoop(context, editing, context.settings(options))
  return loop.result(await runAction(context, loop, options))
}
