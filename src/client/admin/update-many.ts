import type { SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import { utf8Encoder } from '../../codec/bytes.js'
import { hashHex } from '../../codec/hashing.js'
import { invalid } from '../../errors/errors.js'
import { warnOnce } from '../../errors/unknown-options.js'
import { count, printable, show } from '../../errors/wording.js'
import type { Changes, Entity } from '../../model/infer.js'
import { jsonOf } from '../../model/json-values.js'
import { checkKeys, type Model } from '../../model/model.js'
import type { Where } from '../../query/types.js'
import { checkWriteCondition } from '../../query/write-condition.js'
import type { ClientContext } from '../context.js'
import type { Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import type { StoredEntity } from '../read/entity-pages.js'
import { toEntity } from '../read/entity-values.js'
import { listMatches } from '../read/query/list.js'
import { openQuery } from '../read/query/query.js'
import { matchesIn } from '../read/query/select.js'
import { editMany, type Editing, type EditReport } from './edit-many.js'

export interface UpdateManyOptions<
  M extends Model = Model,
  C extends string = string,
  Values = Changes<M, C>,
> extends SubmitOptions {
  /** Every entity of the class unless given. */
  where?: Where<M, C> | undefined
  /** An entity's new values. It is called again for one that another writer changes first. */
  map: (entity: Entity<M, C>) => Values | Promise<Values>
  persona?: Persona | undefined
}

export interface Updates extends EditReport {
  /** How many entities changed, or in a dry run would. */
  readonly updated: number
}

const LISTED_AT_ONCE = 1000

/** Tells whether an entity has changed since it was listed, in six bytes. */
function checksumOf({ values, controller, schemas }: Entity): number {
  return Number(
    hashHex(utf8Encoder.encode(JSON.stringify(jsonOf([values, controller, schemas])))).slice(0, 14),
  )
}

/**
 * An entity that is as it was listed still counts as a match, even if `where` looks through a reference at what
 * `map` has changed since. One that another writer has changed must match again.
 */
async function stillMatching(
  reader: DirectoryReader,
  className: string,
  where: UpdateManyOptions['where'],
  page: StoredEntity[],
  listed: ReadonlyMap<bigint, number>,
): Promise<StoredEntity[]> {
  const { store, plan } = await openQuery(reader, className, { where }, 'updateMany', ['where'])
  const known = store.catalog.named(className)
  const matching = new Set((await matchesIn(store, plan, page)).map(({ id }) => id))
  return page.filter(
    ([id, record]) =>
      matching.has(id) || listed.get(id) === checksumOf(toEntity(reader.rules, known, [id, record])),
  )
}

function advice({ updated, nextId, nextIdIfApplied }: Updates): string {
  const from = (id: bigint | null): string => `$id: { gte: ${id} }`
  const ifApplied =
    nextIdIfApplied === undefined ? '' : `, or ${from(nextIdIfApplied)} if the last batch has applied`
  return `${count(updated, 'entity', 'entities')} changed, and another run would map them again; for the rest, add ${from(nextId)} to where${ifApplied}`
}

export async function updateMany(
  context: ClientContext,
  className: string,
  given: UpdateManyOptions,
): Promise<Updates> {
  const { where, map, persona, ...options } = given ?? {}
  const place = `updateMany ${printable(String(className))}`
  // A misspelt `where` must not change everything.
  checkKeys(place, options, ['where', 'map', 'persona', ...WRITE_OPTIONS])
  if (typeof map !== 'function')
    throw invalid(
      'InvalidValue',
      place,
      `map must be a function that gives an entity's new values, got ${show(map)}`,
    )
  const actor = context.persona(persona)

  const wait = { timeout: options.timeout, signal: options.signal }
  const catalog = await (await context.reader(wait)).catalog()
  const warnings = checkWriteCondition(catalog, className, where, place)
  for (const warning of warnings) warnOnce(`${place}: ${warning}`)

  const listed = new Map<bigint, number>()
  const query = { where, ...wait }
  for await (const entity of listMatches(context, className, query, LISTED_AT_ONCE, 'updateMany'))
    listed.set(entity.id, where ? checksumOf(entity) : 0)

  const editing: Editing<{ updated: number }> = {
    place,
    className,
    persona: actor,
    warnings,
    ids: [...listed.keys()],
    select: (reader, page) => (where ? stillMatching(reader, className, where, page, listed) : page),
    map,
    stepsFor({ id }, values) {
      const isChange = Object.values(values).some((value) => value !== undefined)
      return isChange ? [{ kind: 'update', className, target: id, values }] : []
    },
    counts: (updated) => ({ updated }),
    advice,
  }
  return editMany(context, editing, options)
}
