import type { SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import { countedIn } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import { chunks } from '../../errors/collections.js'
import { present } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import { controllerOf, sameController } from '../../executor/access.js'
import { jsonable } from '../../model/json-values.js'
import { checkKeys, type Model } from '../../model/model.js'
import type { Where } from '../../query/types.js'
import { checkRemovalCondition } from '../../query/write-condition.js'
import type { ClientContext } from '../context.js'
import { describeHolder, type Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { PAGE_SIZE, readEntities } from '../read/entity-pages.js'
import { listIds } from '../read/query/list.js'
import { openQuery } from '../read/query/query.js'
import { matchesIn } from '../read/query/select.js'
import { runAction, type Done } from '../write/action.js'
import { Cascade } from '../write/cascade.js'
import type { RemovalPlan } from '../write/removal-plan.js'
import type { EditReport } from './edit-many.js'

export interface RemoveManyOptions<M extends Model = Model, C extends string = string> extends SubmitOptions {
  /** It must have a condition, and none may be `undefined`. */
  where: Where<M, C>
  persona?: Persona | undefined
}

export interface Removals extends Pick<EditReport, 'skipped' | 'fee' | 'receipts'> {
  /** How many entities went, or in a dry run would. */
  readonly removed: number
}

/** Levels in which each entity comes after all that refer to it. One that anything else refers to is in none. */
function referrersFirst(
  entities: ReadonlyMap<bigint, Entity>,
  targetsOf: (entity: Entity) => bigint[],
): bigint[][] {
  const referrers = new Map([...entities].map(([id, { reference_counter }]) => [id, reference_counter.total]))
  const levels: bigint[][] = []
  for (let level = [...referrers].flatMap(([id, total]) => (total === 0 ? [id] : [])); level.length > 0;) {
    levels.push(level)
    const next: bigint[] = []
    for (const id of level) {
      for (const target of targetsOf(present(entities.get(id), 'a match'))) {
        const total = referrers.get(target)
        if (total === undefined || target === id) continue
        referrers.set(target, total - 1)
        if (total === 1) next.push(target)
      }
    }
    level = next
  }
  return levels
}

class RemoveMany {
  readonly skipped = new Map<bigint, string>()

  constructor(
    private readonly className: string,
    private readonly where: unknown,
    private readonly actor: Persona,
    private readonly listed: readonly bigint[],
  ) {}

  /** Of the entities that were listed at first, those that still match and can go. */
  readonly plan = async (reader: DirectoryReader): Promise<RemovalPlan> => {
    const { className, where } = this
    const { store, plan } = await openQuery(reader, className, { where }, 'removeMany', ['where'])
    const { properties } = present(await reader.get('ClassById', [plan.classId]), "a query's class")
    const own = new Map<bigint, Entity>()
    this.skipped.clear()
    for (const ids of chunks(this.listed, PAGE_SIZE)) {
      for (const { id, record } of await matchesIn(store, plan, await readEntities(reader.view, ids))) {
        const { controller, frozen } = record.entity_permissions
        if (!sameController(controller, controllerOf(this.actor)))
          this.skipped.set(id, `it is controlled by ${describeHolder(controller)}`)
        else if (frozen) this.skipped.set(id, 'it is frozen')
        else own.set(id, record)
      }
    }
    const levels = referrersFirst(own, ({ values }) =>
      properties.flatMap((property, id) => {
        const value = values.get(id)
        return value ? countedIn(property, value) : []
      }),
    )
    const going = new Set(levels.flat())
    for (const id of own.keys()) if (!going.has(id)) this.skipped.set(id, 'an entity that stays refers to it')
    return {
      cleared: [],
      parents: new Map(),
      levels: levels.map((ids) => ids.map((id) => ({ className, id }))),
    }
  }
}

export async function removeMany(
  context: ClientContext,
  className: string,
  given: RemoveManyOptions,
): Promise<Removals> {
  const { where, persona, ...options } = given ?? {}
  const place = `removeMany ${printable(String(className))}`
  checkKeys(place, options, ['where', 'persona', ...WRITE_OPTIONS])
  const actor = context.persona(persona)
  const wait = { timeout: options.timeout, signal: options.signal }
  checkRemovalCondition(await (await context.reader(wait)).catalog(), className, where, place)

  const removal = new RemoveMany(
    className,
    where,
    actor,
    await listIds(context, className, { ...wait, where }, 'removeMany'),
  )
  const cascade = new Cascade(context, removal.plan, actor, place)
  const result = ({ fee, receipts }: Done): Removals =>
    jsonable({
      removed: cascade.summary(options.dryRun ?? false).removed.length,
      skipped: [...removal.skipped].map(([id, reason]) => ({ id, reason })),
      fee,
      receipts,
    })
  return result(
    await runAction(
      context,
      { run: (runner) => cascade.run(runner), advice: () => cascade.advice(), result },
      options,
    ),
  )
}
