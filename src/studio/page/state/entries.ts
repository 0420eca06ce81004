import type { Batch, ClassInfo, Client, Draft, Entity } from 'content-directory-sdk'
import { fieldsOf, type Fields } from '../cells.js'
import { isSameValue } from '../drafts.js'
import { nameOf, titleOf } from '../wording.js'

/** What was typed for one entity. */
export interface Form {
  readonly key: number
  /** A draft for a creation; for an edit, the entity as the editor saw it. */
  readonly target: Draft | Entity
  readonly fields: Fields
}

/** One creation or edit that waits to be signed. */
export interface Entry extends Form {
  readonly values: Readonly<Record<string, unknown>>
  /** The entity as it is now, if someone else has changed a property that this changes too. */
  readonly theirs?: Entity | undefined
}

export const isEdit = (target: Draft | Entity): target is Entity => 'id' in target

export const entryName = (info: ClassInfo | undefined, { target, values }: Entry): string =>
  isEdit(target) ? nameOf(info, target) : (titleOf(info, values) ?? `New ${target.className}`)

/** Where an entity has the exact content of a property. */
const PARTS = ['values', 'rawText', 'rawJson', 'invalid'] as const

const partsOf = (entity: Entity, name: string): unknown[] =>
  PARTS.map((part) => (Object.hasOwn(entity[part] ?? {}, name) ? entity[part]?.[name] : undefined) ?? null)

/** An entity with some properties as another reading of it had them. */
function withProperties(entity: Entity, from: Entity, names: readonly string[]): Entity {
  const parts = PARTS.map((part) => {
    const own = Object.entries(entity[part] ?? {}).filter(([name]) => !names.includes(name))
    const taken = Object.entries(from[part] ?? {}).filter(([name]) => names.includes(name))
    return [part, Object.fromEntries([...own, ...taken])]
  })
  return { ...entity, ...Object.fromEntries(parts) } as Entity
}

/** The properties that both the entry and someone else have changed. */
export function conflictsOf({ target, values, theirs }: Entry): string[] {
  if (!theirs || !isEdit(target)) return []
  return Object.keys(values).filter((name) => !isSameValue(partsOf(target, name), partsOf(theirs, name)))
}

/** An edit on top of the entity as it is now. Where both have changed a property, it keeps what its editor saw. */
export function rebased(info: ClassInfo, entry: Entry, now: Entity): Entry {
  const { target, values } = entry
  if (!isEdit(target)) return entry
  const conflicts = conflictsOf({ ...entry, theirs: now })
  const typed = [...entry.fields].filter(([name]) => Object.hasOwn(values, name))
  return {
    ...entry,
    target: conflicts.length > 0 ? withProperties(now, target, conflicts) : now,
    theirs: conflicts.length > 0 ? now : undefined,
    fields: new Map([...fieldsOf(info.properties, now), ...typed]),
  }
}

/** Settles one conflict. Gives nothing if the entry has no change left. */
export function resolved(
  info: ClassInfo,
  entry: Entry,
  name: string,
  keep: 'mine' | 'theirs',
): Entry | undefined {
  const { target, theirs } = entry
  if (!theirs || !isEdit(target)) return entry
  const values = Object.entries(entry.values).filter(([each]) => keep === 'mine' || each !== name)
  const seen = {
    ...entry,
    target: withProperties(target, theirs, [name]),
    values: Object.fromEntries(values),
  }
  return values.length > 0 ? rebased(info, seen, theirs) : undefined
}

/** Whether an entry changes one of these entities, or refers to one. */
export function usesAny(
  info: ClassInfo | undefined,
  { target, values }: Entry,
  ids: ReadonlySet<unknown>,
): boolean {
  const references = (info?.properties ?? [])
    .filter(({ type }) => type === 'ref')
    .flatMap(({ name }) => values[name])
  return (isEdit(target) && ids.has(target.id)) || references.some((id) => ids.has(id))
}

export function batchOf(client: Client, entries: readonly Entry[]): Batch {
  const batch = client.batch()
  for (const { target, values } of entries) {
    if (isEdit(target)) batch.update(target, values as never, { ifUnchanged: true })
    else batch.create(target, values as never)
  }
  return batch
}

/** The keys of the entries that create an entity, by the ids that they get. A reference ahead makes its target early. */
export async function creationOrder(batch: Batch, entries: readonly Entry[]): Promise<number[]> {
  const forecast = await batch.dryRun()
  if (!forecast.ok) throw forecast.error
  return entries
    .flatMap(({ key, target }) => (isEdit(target) ? [] : { key, id: forecast.id(target) }))
    .sort((a, b) => Number(a.id - b.id))
    .map(({ key }) => key)
}
