import type { ReadOptions } from '../../backend/backend.js'
import { READ_OPTIONS } from '../../backend/options.js'
import { referencesIn } from '../../codec/pallet/stored-values.js'
import type { Entity as EntityRecord } from '../../codec/pallet/values.js'
import { ascending } from '../../codec/scale/index.js'
import { invalid } from '../../errors/errors.js'
import { isRecord, present } from '../../errors/guards.js'
import { warnOfUnknownOptions } from '../../errors/unknown-options.js'
import { printable, show } from '../../errors/wording.js'
import type { Catalog } from '../../model/catalog.js'
import type { Depth, Entity } from '../../model/infer.js'
import { toId } from '../../model/scalars.js'
import { checkQuery, type RawQuery } from '../../query/check-query.js'
import type { Position } from '../../query/plan.js'
import type { ClientContext } from '../context.js'
import { checkClass, type DirectoryReader } from './directory-reader.js'
import { entityPages, PAGE_SIZE, type StoredEntity } from './entity-pages.js'
import { checkFit, toEntity } from './entity-values.js'
import type { MirrorView } from './mirror-access.js'
import { LIST_KEYS, listMatches, mayMoveOn } from './query/list.js'
import { readAll } from './record-cache.js'

export interface GetOptions<D extends Depth = Depth> extends ReadOptions {
  /** How many references deep to give entities in place of ids, from 0 (the default) to 8. */
  depth?: D | undefined
}

export interface ListOptions<D extends Depth = Depth> extends GetOptions<D> {
  /** Entities fetched at a time, at most 1,000. 250 unless given. */
  pageSize?: number | undefined
}

const GET_OPTIONS = [...READ_OPTIONS, 'depth']

function bounded(name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value
  throw invalid('InvalidValue', name, `must be a whole number from ${min} to ${max}, got ${show(value)}`)
}

async function expand(
  reader: DirectoryReader,
  catalog: Catalog,
  roots: readonly StoredEntity[],
  depth = 0,
  isTyped = true,
): Promise<Entity[]> {
  const records = new Map<bigint, EntityRecord | undefined>(roots)
  let frontier: readonly (EntityRecord | undefined)[] = roots.map(([, record]) => record)
  for (let level = bounded('depth', depth, 0, 8); level > 0; level--) {
    const referred = frontier.flatMap((record) => [...(record?.values.values() ?? [])].flatMap(referencesIn))
    const ids = [...new Set(referred)].filter((id) => !records.has(id))
    frontier = ids.length > 0 ? await readAll(reader.view, 'EntityById', ids) : []
    for (const [index, id] of ids.entries()) records.set(id, frontier[index])
  }
  // One object for each entity and depth, or a dense graph would grow exponentially.
  const built = Array.from({ length: depth }, () => new Map<bigint, Entity | null>())
  const build = (id: bigint, record: EntityRecord, left: number): Entity => {
    const below = built[left - 1]
    const follow =
      below &&
      ((target: bigint): Entity | null => {
        const found = records.get(target)
        if (!below.has(target)) below.set(target, found ? build(target, found, left - 1) : null)
        return below.get(target) ?? null
      })
    const known = catalog.withId(record.class_id)
    const entity = toEntity(reader.rules, known, [id, record], { follow: () => follow })
    if (known && isTyped) checkFit(known, entity)
    return entity
  }
  return roots.map(([id, record]) => build(id, record, depth))
}

async function readOne(
  reader: DirectoryReader,
  className: string | undefined,
  id: bigint,
  depth?: number,
): Promise<Entity | null> {
  const [record, named] = await Promise.all([
    reader.get('EntityById', [id]),
    className === undefined ? undefined : reader.catalog([className]),
  ])
  const known = className === undefined ? undefined : named?.named(className)
  if (!record) return null
  if (known) checkClass(id, record, known, `get ${printable(known.name)}`)
  const [entity] = await expand(
    reader,
    named ?? (await reader.catalog([record.class_id])),
    [[id, record]],
    depth,
    className !== undefined,
  )
  return entity ?? null
}

export async function getEntity(
  context: ClientContext,
  className: string | undefined,
  id: unknown,
  options: GetOptions = {},
): Promise<Entity | null> {
  warnOfUnknownOptions(className === undefined ? 'entity' : 'get', options, GET_OPTIONS)
  const entityId = toId(id, 'entity id')
  return context.lookUp(options, (reader) => readOne(reader, className, entityId, options.depth))
}

export async function findEntity(
  context: ClientContext,
  className: string,
  where: unknown,
  options: GetOptions = {},
): Promise<Entity | null> {
  warnOfUnknownOptions('find', options, GET_OPTIONS)
  const place = `find ${printable(className)}`
  const given = isRecord(where) ? where : {}
  return context.lookUp(options, async (reader, mirror) => {
    const id = mirror
      ? await findInMirror(reader, mirror, className, given, place)
      : await reader.checked(className, place, (compiler, known) => compiler.lookup(known, given, []))
    return id === null ? null : readOne(reader, className, id, options.depth)
  })
}

/** A mirror has no index by hash, so it is asked for the value itself. */
async function findInMirror(
  reader: DirectoryReader,
  mirror: MirrorView,
  className: string,
  given: Readonly<Record<string, unknown>>,
  place: string,
): Promise<bigint | null> {
  await reader.checked(className, place, (compiler, known) => compiler.uniqueKey(known, given, []))
  const where = Object.fromEntries(Object.entries(given).map(([name, value]) => [name, { in: [value] }]))
  const plan = checkQuery(await reader.catalog([className]), className, { where }, 'find', ['where'])
  const [found] = await mirror.first({ ...plan, select: [], limit: 1 }, undefined)
  return found?.id ?? null
}

/** Each page is as new as the mirror. */
async function* listInMirror(
  context: ClientContext,
  className: string,
  options: ListOptions,
  limit: number,
): AsyncGenerator<Entity, void, undefined> {
  const value = await context.search(options, (reader) => reader.nextId('NextEntityId'))
  for (let after: Position | undefined; ;) {
    const page = await context.search(options, async (reader, mirror) => {
      const catalog = await reader.catalog([className])
      const search = {
        classId: catalog.named(className).id,
        where: { op: 'lt', subject: 'id', value } as const,
        order: [],
        limit,
      }
      const found = (await present(mirror, 'the mirror').first(search, after)).sort((a, b) =>
        ascending(a.id, b.id),
      )
      return expand(
        reader,
        catalog,
        found.map(({ id, record }) => [id, record]),
        options.depth,
      )
    })
    const last = page[limit - 1]?.id
    yield* page
    if (last === undefined) return
    after = { id: last, keys: [] }
  }
}

export async function* listEntities(
  context: ClientContext,
  className: string,
  options: ListOptions = {},
): AsyncGenerator<Entity, void, undefined> {
  const pageSize = bounded('pageSize', options.pageSize ?? PAGE_SIZE, 1, 1000)
  if (LIST_KEYS.some((key) => (options as RawQuery)[key] !== undefined))
    return yield* listMatches(context, className, options, pageSize)
  warnOfUnknownOptions('list', options, [...GET_OPTIONS, ...LIST_KEYS, 'pageSize'])
  if (!context.hasNode) return yield* listInMirror(context, className, options, pageSize)
  let reader = await context.reader(options)
  // Entities made since the listing began are left out, or a loop that creates some might never end.
  const range = { after: -1n, below: await reader.nextId('NextEntityId') }
  for (;;) {
    try {
      const catalog = await reader.catalog([className])
      for await (const page of entityPages(reader, catalog.named(className).id, pageSize, { ...range })) {
        const entities = await expand(reader, catalog, page, options.depth)
        range.after = page.at(-1)?.[0] ?? range.after
        yield* entities
      }
      return
    } catch (error) {
      if (!mayMoveOn(options, error)) throw error
      const { hash } = reader.view.block
      reader = await context.reader(options)
      if (reader.view.block.hash === hash) throw error
    }
  }
}
