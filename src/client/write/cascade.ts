import type { WaitOptions } from '../../backend/deadline.js'
import type { Step } from '../../batch/steps.js'
import { expectationOf } from '../../batch/unchanged.js'
import { digestOf } from '../../codec/pallet/entity-content.js'
import { referencesIn } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import { isList, present } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import type { Catalog } from '../../model/catalog.js'
import type { ClientContext } from '../context.js'
import type { Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { readEntities } from '../read/entity-pages.js'
import { toEntity } from '../read/entity-values.js'
import type { Referrer } from '../read/referrers.js'
import { buildSteps } from './built-batch.js'
import { planRemoval, type EntityName, type RemovalPlan } from './removal-plan.js'
import { stale, type Action, type Move, type Stage, type Wave } from './runner.js'

/** An entity goes only while it and so many of those that it hangs from are as planned. */
const GUARDED_ANCESTORS = 16

/** A plan, with its entities as they were then. */
interface Survey extends RemovalPlan {
  readonly catalog: Catalog
  readonly records: ReadonlyMap<bigint, Entity>
  readonly doomed: ReadonlySet<bigint>
}

interface Summary {
  removed: EntityName[]
  cleared: Referrer[]
}

const chunks = <T>(items: readonly T[], size: number): T[][] =>
  Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  )

/** Removes an entity and all that requires it, and takes them out of the other references. */
export class Cascade implements Action {
  private readonly done: Summary = { removed: [], cleared: [] }
  private rehearsed: Summary = { removed: [], cleared: [] }

  constructor(
    private readonly context: ClientContext,
    private readonly root: { className: string; target: unknown },
    private readonly actor: Persona,
    private readonly place: string,
    private readonly options: WaitOptions,
  ) {}

  advice(): string {
    return 'part of the removal may be done, and running it again finishes it'
  }

  summary(isDryRun: boolean): Summary {
    return isDryRun ? this.rehearsed : this.done
  }

  async *waves({ read, room, isRehearsal }: Stage): AsyncGenerator<Wave, void, undefined> {
    const summary = isRehearsal ? (this.rehearsed = { removed: [], cleared: [] }) : this.done
    const reader = await read()
    let survey = await this.survey(reader)
    const byHolder = new Map<bigint, Referrer[]>()
    for (const referrer of survey.cleared)
      byHolder.set(referrer.id, [...(byHolder.get(referrer.id) ?? []), referrer])
    const { removesInBatches } = reader.rules
    if (removesInBatches && byHolder.size + survey.doomed.size <= room) {
      yield [this.batch(survey, [...byHolder.values()], survey.waves.flat(), summary)]
      return
    }
    yield chunks([...byHolder.values()], room).map((holders) => this.batch(survey, holders, [], summary))

    // Clearing has changed some of those that are to go. Whether each still hangs from its parent is all that matters.
    const changed = await readEntities(
      (await read()).view,
      [...byHolder.keys()].filter((id) => survey.doomed.has(id)),
    )
    for (const [id, { values }] of changed) {
      const parent = survey.parents.get(id)
      if (parent !== undefined && ![...values.values()].some((value) => referencesIn(value).includes(parent)))
        throw stale(this.place, `entity ${id}`)
    }
    survey = { ...survey, records: new Map([...survey.records, ...changed]) }
    for (const wave of survey.waves)
      yield removesInBatches
        ? chunks(wave, room).map((part) => this.batch(survey, [], part, summary))
        : wave.map((each) => this.single(survey, each, summary))
  }

  private async survey(reader: DirectoryReader): Promise<Survey> {
    const { context, place } = this
    const { mirror, backend } = context
    const { className, target } = this.root
    const { id } = await reader.target(className, target, place)
    const inMirror: Parameters<typeof planRemoval>[3] =
      mirror &&
      ((...search) =>
        mirror.read(backend, context.settings(this.options), (view) => view.pointingAt(...search)))
    const plan = await planRemoval(reader, { className, id }, place, inMirror)
    const doomed = new Set(plan.waves.flat().map((each) => each.id))
    const records = new Map(
      await readEntities(reader.view, [...new Set([...doomed, ...plan.cleared.map((each) => each.id)])]),
    )
    return { ...plan, doomed, records, catalog: await reader.catalog() }
  }

  /** Those of the entities that are to go, with what they hang from. The first is removed whatever it holds. */
  private withAncestors({ parents }: Survey, ids: readonly bigint[]): bigint[] {
    const all = new Set<bigint>()
    for (const first of ids)
      for (
        let [id, left] = [first, GUARDED_ANCESTORS];
        parents.has(id) && left >= 0 && !all.has(id);
        left--
      ) {
        all.add(id)
        id = parents.get(id) ?? id
      }
    return [...all]
  }

  private batch(
    survey: Survey,
    holders: readonly (readonly Referrer[])[],
    removed: readonly EntityName[],
    summary: Summary,
  ): Move {
    const { catalog, records, doomed } = survey
    const plan: Move['plan'] = async (reader) => {
      const step = (kind: Step['kind'], id: bigint, dropped: readonly Referrer[] = []): Step => {
        const record = present(records.get(id), 'a planned entity')
        const known = present(catalog.withId(record.class_id), "a planned entity's class")
        const entity = toEntity(reader.rules, known, [id, record])
        const without = ({ property }: Referrer): [string, unknown] => {
          const value = entity.values[property]
          if (isList(value)) return [property, value.filter((each) => !doomed.has(each as bigint))]
          return [property, known.propertyNamed.get(property)?.optional ? null : id]
        }
        return {
          kind,
          className: known.name,
          target: id,
          values: Object.fromEntries(dropped.map(without)),
          expected: expectationOf(entity, () => this.place),
        }
      }
      const holderIds = holders.map(([referrer]) => present(referrer, 'a referrer').id)
      const own = new Set([...holderIds, ...removed.map(({ id }) => id)])
      const referred = holderIds.flatMap((id) =>
        [...(records.get(id)?.values.values() ?? [])].flatMap(referencesIn),
      )
      const steps = [
        ...this.withAncestors(survey, [...own, ...referred]).flatMap((id) =>
          own.has(id) || (holders.length > 0 && survey.cleared.some((each) => each.id === id))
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
    const onReceipt: Move['onReceipt'] = ({ events }) => {
      const touched = new Set(events.map((event) => 'entityId' in event && event.entityId))
      summary.cleared.push(...holders.flat().filter(({ id }) => touched.has(id)))
      summary.removed.push(...removed)
    }
    return { place: this.place, plan, onReceipt }
  }

  /** Where the chain has no guards, they are checked before the call and reported after it. */
  private single(survey: Survey, name: EntityName, summary: Summary): Move {
    const place = `remove ${printable(name.className)} ${name.id}`
    const plan: Move['plan'] = async (reader) => {
      const ids = this.withAncestors(survey, [name.id])
      await reader.load(ids.map((id) => ['EntityById', [id]]))
      const unenforced = ids.map((id) => {
        const [entity, now] = [
          present(survey.records.get(id), 'a planned entity'),
          reader.peek('EntityById', [id]),
        ]
        if (!now || digestOf(now) !== digestOf(entity)) throw stale(place, `entity ${id}`)
        const known = present(survey.catalog.withId(entity.class_id), "a planned entity's class")
        return { id, known, entity, written: id === name.id ? known.properties.map((each) => each.name) : [] }
      })
      return { unenforced, call: { type: 'remove_entity', value: { actor: this.actor, entity_id: name.id } } }
    }
    return { place, plan, onReceipt: () => void summary.removed.push(name) }
  }
}
