import type { WaitOptions } from '../../backend/deadline.js'
import type { TakeDownStep } from '../../codec/pallet/calls.js'
import { DirectoryError, DispatchError } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import { jsonable } from '../../model/json-values.js'
import type { ClientContext } from '../context.js'
import { describeHolder, type Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import type { Referrer } from '../read/referrers.js'
import type { Action, Done } from '../write/action.js'
import { listSome, referenceKey, type Touched } from '../write/expected.js'
import { linkSource, type EntityName } from '../write/links.js'
import type { Write } from '../write/plan.js'
import type { Receipt } from '../write/receipt.js'
import { remedyFor } from '../write/retry.js'
import { inRounds, MAX_PASSES } from '../write/rounds.js'
import type { Runner } from '../write/runner.js'
import { readMarks } from './marks.js'
import { detachKey, halves, planTakeDown, readDoomed, type Doomed, type TakeDownPlan } from './plan.js'

/** What a take-down did, or in a dry run would do. If it fails midway, the error has this as `result`. */
export interface TakeDown extends Touched {
  /** What was paid. A dry run's is a low estimate. */
  readonly fee: bigint
  /** One for each transaction, in order. */
  readonly receipts: readonly Receipt[]
}

export interface TakeDownProgress {
  /** How many entities are gone. */
  readonly done: number
  /** It grows if others add entities meanwhile. */
  readonly total: number
}

export interface TakeDownOrder {
  readonly place: string
  readonly actor: Persona
  readonly reason: string
  /** The chain stores it with each mark, so that a second run finds the entities that the first has emptied. */
  readonly id: bigint
  readonly targets: readonly bigint[]
  /** Throws if a plan must not be carried out. */
  check(plan: TakeDownPlan): void
  readonly onProgress: ((progress: TakeDownProgress) => void) | undefined
}

/** What one runner has seen and done. */
class Tally {
  readonly planned = new Map<bigint, EntityName>()
  readonly toClear = new Map<bigint, Referrer[]>()
  readonly removed = new Map<bigint, EntityName>()
  readonly cleared = new Map<string, Referrer>()
  readonly tried = new Set<string>()

  notePlan({ removed, cleared }: TakeDownPlan): void {
    for (const { className, id } of removed) this.planned.set(id, { className, id })
    this.toClear.clear()
    for (const each of cleared) this.toClear.set(each.id, [...(this.toClear.get(each.id) ?? []), each])
  }

  noteReceipt(steps: readonly TakeDownStep[], { events }: Receipt): void {
    for (const { type, value } of steps)
      if (type === 'Detach')
        for (const target of value.targets) this.tried.add(detachKey(value.entity_id, target))
    for (const event of events) {
      if (event.name === 'EntityRemoved')
        this.removed.set(event.entityId, present(this.planned.get(event.entityId), 'a planned entity'))
      if (event.name === 'EntityPropertyValuesUpdated')
        for (const each of this.toClear.get(event.entityId) ?? []) this.cleared.set(referenceKey(each), each)
    }
  }
}

/** Goes over the entities again until none that it has marked is left. */
export class TakeDownAction implements Action {
  private readonly real = new Tally()
  private tally = this.real
  /** The ids of this take-down, and of interrupted ones that it finishes. */
  private readonly ownMarks = new Set<bigint>()

  constructor(
    private readonly context: ClientContext,
    private readonly order: TakeDownOrder,
    private readonly options: WaitOptions & { dryRun?: boolean | undefined },
  ) {
    this.ownMarks.add(order.id)
  }

  advice(): string {
    return 'part of the take-down may be done, and running it again finishes it'
  }

  result({ fee, receipts }: Done): TakeDown {
    const { removed, cleared } = this.options.dryRun ? this.tally : this.real
    return jsonable({
      removed: [...removed.values()],
      cleared: [...cleared.values()].filter(({ id }) => !removed.has(id)),
      fee,
      receipts,
    })
  }

  async run(runner: Runner): Promise<void> {
    const { context, order } = this
    this.tally = runner.isSimulation ? new Tally() : this.real
    for (let pass = 0; ; pass++) {
      const reader = await runner.read()
      const targets = await this.remaining(reader, runner.isSimulation)
      if (targets.length === 0) return
      const links = await linkSource(context, reader, targets, this.options)
      const plan = await planTakeDown(reader, targets, links, this.tally.tried)
      if (pass === MAX_PASSES) throw this.outrun(plan)
      await this.checkMaintained(reader, plan)
      order.check(plan)
      this.tally.notePlan(plan)
      for (const round of inRounds(plan.levels, runner.size.maxOperations)) await this.send(runner, round)
    }
  }

  /** The targets that still exist, and all that has this take-down's mark or that of a target. */
  private async remaining(reader: DirectoryReader, isSimulation: boolean): Promise<Doomed[]> {
    const { planned, removed } = this.tally
    const isLeft = (id: bigint): boolean => !removed.has(id)
    const marks = await readMarks(reader, isSimulation ? [...planned.keys()].filter(isLeft) : [])
    for (const target of this.order.targets) this.ownMarks.add(marks.get(target) ?? this.order.id)
    const marked = [...marks].flatMap(([id, mark]) => (this.ownMarks.has(mark) ? [id] : []))
    return readDoomed(
      reader,
      new Map([...this.order.targets.filter(isLeft), ...marked].map((id) => [id, null])),
    )
  }

  /** The chain checks this too, but cannot name the class. */
  private async checkMaintained(reader: DirectoryReader, { removed }: TakeDownPlan): Promise<void> {
    const { actor, place } = this.order
    if (actor.type !== 'Curator') return
    const [groupId] = actor.value
    const catalog = await reader.catalog()
    const denied = removed.find(
      ({ className }) => !catalog.named(className).permissions.maintainers.includes(groupId),
    )
    if (!denied) return
    const why = `${denied.className} ${denied.id} would go, and group ${groupId} does not maintain that class`
    throw new DispatchError('TakeDownDenied', printable(`${why} (TakeDownDenied)`), { place })
  }

  private outrun({ removed }: TakeDownPlan): DirectoryError {
    const writers = new Set(
      removed.filter(({ parent }) => parent !== null).map(({ controller }) => describeHolder(controller)),
    )
    const who = writers.size > 0 ? listSome([...writers]) : 'whoever adds them'
    return new DirectoryError(
      'StillGrowing',
      `new referrers come as fast as they are removed; suspend ${who}`,
      {
        place: this.order.place,
      },
    )
  }

  /** Only a batch that is too heavy is halved, so a few large entities do not slow down the rest. */
  private async send(runner: Runner, batches: readonly (readonly TakeDownStep[])[]): Promise<void> {
    const pending = new Set(batches)
    while (pending.size > 0) {
      try {
        await runner.send([...pending].map((steps) => this.write(runner, steps, () => pending.delete(steps))))
      } catch (error) {
        const [first] = pending
        const parts = first && remedyFor(error) === 'shrink' && halves(first)
        if (!parts) throw error
        pending.delete(first)
        for (const part of parts) await this.send(runner, [part])
      }
    }
  }

  private write(runner: Runner, steps: readonly TakeDownStep[], onDone: () => void): Write {
    const { place, actor, reason, id, onProgress } = this.order
    const { tally } = this
    return {
      place,
      plan: () => ({ call: { type: 'take_down', value: { actor, take_down_id: id, reason, steps } } }),
      onReceipt(receipt) {
        onDone()
        tally.noteReceipt(steps, receipt)
        if (!runner.isSimulation) onProgress?.({ done: tally.removed.size, total: tally.planned.size })
      },
    }
  }
}
