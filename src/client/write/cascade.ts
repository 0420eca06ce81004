import { guardOf, type GuardedEntity } from '../../batch/guard.js'
import type { Step } from '../../batch/steps.js'
import { referencesIn } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import { append, chunks } from '../../errors/collections.js'
import { isList, present } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import type { Catalog } from '../../model/catalog.js'
import * as compat from '../compat/index.js'
import type { ClientContext } from '../context.js'
import type { Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { readEntities } from '../read/entity-pages.js'
import { toEntity } from '../read/entity-values.js'
import type { Referrer } from '../read/referrers.js'
import type { Action } from './action.js'
import { buildSteps } from './built-batch.js'
import type { EntityName } from './links.js'
import { changedMeanwhile, type Write } from './plan.js'
import type { RemovalPlan } from './removal-plan.js'
import { inRounds } from './rounds.js'
import type { Runner } from './runner.js'

/** An entity is removed only while it, and this many of the entities that it requires, are as they were read. */
const GUARDED_ANCESTORS = 16

/** A plan, with its entities as they were read. */
interface Snapshot extends RemovalPlan {
  readonly catalog: Catalog
  readonly records: Map<bigint, Entity>
  readonly toRemove: ReadonlySet<bigint>
}

interface Summary {
  removed: EntityName[]
  cleared: Referrer[]
}

function asRead({ records, catalog }: Snapshot, id: bigint): Omit<GuardedEntity, 'written'> {
  const entity = present(records.get(id), 'a planned entity')
  return { id, entity, known: present(catalog.withId(entity.class_id), "a planned entity's class") }
}

/** Carries out a plan of removals, each under a guard. */
export class Cascade implements Action {
  private readonly done: Summary = { removed: [], cleared: [] }
  private simulated: Summary = { removed: [], cleared: [] }

  constructor(
    private readonly context: ClientContext,
    private readonly plan: (reader: DirectoryReader) => Promise<RemovalPlan>,
    private readonly actor: Persona,
    private readonly place: string,
  ) {}

  advice(): string {
    return 'part of the removal may be done, and running it again finishes it'
  }

  summary(isDryRun: boolean): Summary {
    return isDryRun ? this.simulated : this.done
  }

  async run(runner: Runner): Promise<void> {
    if (runner.isSimulation) this.simulated = { removed: [], cleared: [] }
    const summary = this.summary(runner.isSimulation)
    const reader = await runner.read()
    const snapshot = await this.snapshot(reader)
    const { levels, toRemove } = snapshot
    if (toRemove.size === 0) return
    const { maxOperations } = runner.size
    const { removesInBatches } = reader.rules
    const byHolder = new Map<bigint, Referrer[]>()
    for (const referrer of snapshot.cleared) append(byHolder, referrer.id, referrer)
    const holders = [...byHolder.values()]
    if (removesInBatches && holders.length + toRemove.size <= maxOperations)
      return runner.send([this.batch(snapshot, holders, levels.flat(), summary)])

    await runner.send(chunks(holders, maxOperations).map((part) => this.batch(snapshot, part, [], summary)))
    const clearedAndToRemove = [...byHolder.keys()].filter((id) => toRemove.has(id))
    await this.readAgain(snapshot, await runner.read(), clearedAndToRemove)
    if (removesInBatches) {
      for (const round of inRounds(levels, maxOperations))
        await runner.send(round.map((names) => this.batch(snapshot, [], names, summary)))
    } else {
      for (const level of levels) await runner.send(level.map((name) => this.single(snapshot, name, summary)))
    }
  }

  /** Clearing has changed these entities. All that matters is that each still requires its parent. */
  private async readAgain(
    snapshot: Snapshot,
    { view }: DirectoryReader,
    ids: readonly bigint[],
  ): Promise<void> {
    for (const [id, record] of await readEntities(view, ids)) {
      const parent = snapshot.parents.get(id)
      const targets = [...record.values.values()].flatMap(referencesIn)
      if (parent !== undefined && !targets.includes(parent))
        throw changedMeanwhile(this.place, `entity ${id}`)
      snapshot.records.set(id, record)
    }
  }

  private async snapshot(reader: DirectoryReader): Promise<Snapshot> {
    const plan = await this.plan(reader)
    const toRemove = new Set(plan.levels.flat().map((each) => each.id))
    const records = new Map(
      await readEntities(reader.view, [...new Set([...toRemove, ...plan.cleared.map((each) => each.id)])]),
    )
    return { ...plan, toRemove, records, catalog: await reader.catalog() }
  }

  /** Those of the entities that are to be removed, with their ancestors. */
  private withAncestors({ parents }: Snapshot, ids: readonly bigint[]): bigint[] {
    const all = new Set<bigint>()
    for (const first of ids) {
      let id = first
      for (let depth = 0; depth <= GUARDED_ANCESTORS; depth++) {
        const parent = parents.get(id)
        if (parent === undefined || all.has(id)) break
        all.add(id)
        id = parent
      }
    }
    return [...all]
  }

  private batch(
    snapshot: Snapshot,
    holders: readonly (readonly Referrer[])[],
    removed: readonly EntityName[],
    summary: Summary,
  ): Write {
    const { records, toRemove } = snapshot
    const plan: Write['plan'] = async (reader) => {
      const step = (kind: Step['kind'], id: bigint, dropped: readonly Referrer[] = []): Step => {
        const { known, entity: record } = asRead(snapshot, id)
        const entity = toEntity(reader.rules, known, [id, record])
        const without = ({ property }: Referrer): [string, unknown] => {
          const value = entity.values[property]
          if (isList(value)) return [property, value.filter((each) => !toRemove.has(each as bigint))]
          return [property, known.propertyNamed.get(property)?.optional ? null : id]
        }
        return {
          kind,
          className: known.name,
          target: id,
          values: Object.fromEntries(dropped.map(without)),
          expected: guardOf(entity, () => this.place),
        }
      }
      const holderIds = holders.map(([referrer]) => present(referrer, 'a referrer').id)
      const own = new Set([...holderIds, ...removed.map(({ id }) => id)])
      const referred = holderIds.flatMap((id) =>
        [...(records.get(id)?.values.values() ?? [])].flatMap(referencesIn),
      )
      const steps = [
        ...this.withAncestors(snapshot, [...own, ...referred]).flatMap((id) =>
          own.has(id) || (holders.length > 0 && snapshot.cleared.some((each) => each.id === id))
            ? []
            : step('update', id),
        ),
        ...holderIds.map((id, index) => step('update', id, holders[index])),
        ...removed.map(({ id }) => step('remove', id)),
      ]
      const build = await buildSteps(reader, steps, this.actor, this.context.backend.maxCallBytes)
      const locate: typeof build.locate = (failure) => {
        const { kind, className, target } = steps[build.origins[failure.operation ?? -1]?.step ?? -1] ?? {}
        const place =
          kind === 'remove'
            ? `remove ${className} ${String(target)}`
            : kind && `clearing a reference in entity ${String(target)}`
        return { path: build.locate?.(failure).path ?? [], place: printable(place ?? this.place) }
      }
      return { ...build, locate }
    }
    const onReceipt: Write['onReceipt'] = ({ events }) => {
      const touched = new Set(events.map((event) => 'entityId' in event && event.entityId))
      summary.cleared.push(...holders.flat().filter(({ id }) => touched.has(id)))
      summary.removed.push(...removed)
    }
    return { place: this.place, plan, onReceipt }
  }

  /** Where the chain has no guards, they are checked before the call and reported after it. */
  private single(snapshot: Snapshot, name: EntityName, summary: Summary): Write {
    const place = `remove ${printable(name.className)} ${name.id}`
    const plan: Write['plan'] = async (reader) => {
      const ids = [...new Set([name.id, ...this.withAncestors(snapshot, [name.id])])]
      await reader.load(ids.map((id) => ['EntityById', [id]]))
      const guards = ids.map((id) => {
        const read = asRead(snapshot, id)
        return { ...read, written: id === name.id ? read.known.properties.map((each) => each.name) : [] }
      })
      const changed = compat.findChanged(reader, guards)
      if (changed) throw changedMeanwhile(place, `entity ${changed.id}`)
      return { guards, call: { type: 'remove_entity', value: { actor: this.actor, entity_id: name.id } } }
    }
    return { place, plan, onReceipt: () => void summary.removed.push(name) }
  }
}
