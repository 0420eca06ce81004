import { append } from '../../errors/collections.js'
import { FormatError, invalid } from '../../errors/errors.js'
import { count, printable } from '../../errors/wording.js'
import { digestsIn, rowsOf } from '../journal/file-records.js'
import type { JournalEntry } from '../journal/journal.js'
import { nameOf } from '../journal/names.js'
import { START_OVER } from '../journal/settle.js'
import { Basis } from '../plan/identities.js'
import { Action } from '../plan/item-plan.js'
import type { Row } from '../plan/items.js'
import type { Spool } from '../spool.js'
import { findEqualEntities, type EqualEntities } from './equal-entities.js'
import type { InputFile } from './input-files.js'
import { isNew, stillThere, type Recalling } from './recall.js'
import { decideRepeats, type OnRepeat } from './repeat-rule.js'

/** What a row has the content of: an entity, a row that the journal knows, or a row of another file of this import. */
interface Counterpart {
  readonly id?: bigint | undefined
  readonly path?: string | undefined
  readonly name?: string
  readonly tag?: string
  readonly entry?: JournalEntry | undefined
  readonly gainsValues?: boolean
}

/** By content, the rows of earlier inputs, less those whose entities are gone. */
async function earlierRows(
  { planning, journal }: Recalling,
  wanted: () => Set<string>,
): Promise<Map<string, Counterpart[]>> {
  const records = await journal.files()
  const contents = records.length > 0 ? wanted() : undefined
  const all: [content: string, row: Counterpart][] = []
  for (const [, record] of records) {
    for (const { content, name } of rowsOf(record)) {
      if (!contents?.has(content)) continue
      const entry = journal.entry(name)
      all.push([content, { name, tag: record.tag, path: record.path?.[0], entry, id: entry?.id }])
    }
  }
  const there = await stillThere(
    planning,
    all.flatMap(([, { id }]) => (id === undefined ? [] : [[id, undefined] as const])),
  )
  const byContent = new Map<string, Counterpart[]>()
  for (const [content, row] of all)
    if (row.id === undefined || there.has(row.id)) append(byContent, content, row)
  return byContent
}

/** Takes items from lists. It goes on where it left off in each, so a list is walked once. */
class Picker {
  private readonly positions = new Map<readonly unknown[], number>()

  next<T>(list: readonly T[] | undefined, isFree: (item: T) => boolean): T | undefined {
    if (!list) return undefined
    let position = this.positions.get(list) ?? 0
    while (position < list.length && !isFree(list[position] as T)) position++
    this.positions.set(list, position + 1)
    return list[position]
  }
}

class RepeatedRows {
  /** By content, and counted by class, the rows that the files so far are to write. */
  private readonly coming = new Map<string, Counterpart[]>()
  private readonly comingCounts = new Map<bigint, number>()
  private readonly journaled: ReadonlyMap<bigint | undefined, JournalEntry | undefined>

  constructor(
    private readonly recalling: Recalling,
    private readonly earlier: ReadonlyMap<string, Counterpart[]>,
    private readonly entities: EqualEntities,
    private readonly onRepeat: OnRepeat | undefined,
    /** Entities of an unfinished import by an earlier release. */
    private readonly unnamed: ReadonlySet<bigint>,
  ) {
    this.journaled = new Map([...earlier.values()].flat().map(({ id, entry }) => [id, entry]))
  }

  /** Decides about the rows of one file and class that have no entity yet. */
  decide(file: InputFile, classId: bigint, rows: readonly number[]): void {
    const { earlier, coming, entities } = this
    if (earlier.size + coming.size + entities.equal.size + entities.lacking.size === 0) return
    const { planning, journal, names } = this.recalling
    const before = file.before?.[1]
    const timesHeld = new Map<string, number>()
    for (const content of digestsIn(before?.rows ?? ''))
      timesHeld.set(content, (timesHeld.get(content) ?? 0) + 1)
    const wasHeld = (itemId: number): boolean =>
      names.occurrence(itemId) < (timesHeld.get(planning.inventory.identities.content(itemId)) ?? 0)
    const taken = new Set(file.roots.map((itemId) => planning.itemPlan.id(itemId)))
    const pairs = this.pair(file, rows, wasHeld, taken)
    if (pairs.size === 0) return
    this.refuseUnnamed(pairs)

    // Two kinds need no deciding: the file's own entities, and what an interrupted run has decided to skip.
    const ownIds = new Set(before ? Array.from(rowsOf(before), ({ name }) => journal.entry(name)?.id) : [])
    const isDecided = ([itemId, { id }]: [number, Counterpart]): boolean =>
      (id !== undefined && ownIds.has(id)) || (before?.isRepeat === true && wasHeld(itemId))
    const inCommon = [...pairs].filter((pair) => !isDecided(pair))
    const unpairedEntities = (entities.ofClass.get(classId) ?? []).filter((id) => !taken.has(id)).length
    const pairedComing = [...pairs.values()].filter(
      ({ id, name }) => id === undefined && name === undefined,
    ).length
    const overlap = {
      inCommon: inCommon.length,
      onlyInFile: rows.length - pairs.size,
      onlyInDirectory: unpairedEntities + (this.comingCounts.get(classId) ?? 0) - pairedComing,
    }
    const decision = decideRepeats(overlap, this.onRepeat)
    if (decision === 'skip') file.isRepeat = true
    const same = decision === 'skip' ? [...pairs] : [...pairs].filter(isDecided)
    if (decision !== 'skip') this.report(file, rows.length, inCommon, decision)
    this.report(file, rows.length, same, 'skip')
    for (const [itemId, counterpart] of same) this.adopt(itemId, counterpart)
  }

  /** Lets the files after this one see the rows that it is to write. */
  announce({ source }: InputFile, classId: bigint, rows: readonly number[]): void {
    const { planning } = this.recalling
    const written = rows.filter((itemId) => isNew(planning, itemId))
    const row = { path: source.name }
    for (const itemId of written) append(this.coming, planning.inventory.identities.content(itemId), row)
    this.comingCounts.set(classId, (this.comingCounts.get(classId) ?? 0) + written.length)
  }

  /** Gives each row at most one counterpart, and each counterpart at most one row. Adds the entities to `taken`. */
  private pair(
    file: InputFile,
    rows: readonly number[],
    wasHeld: (itemId: number) => boolean,
    taken: Set<bigint | undefined>,
  ): Map<number, Counterpart> {
    const { planning, names } = this.recalling
    const { journaled } = this
    const { identities } = planning.inventory
    const { since, isRepeat } = file.before?.[1] ?? {}
    const [picker, otherPicker] = [new Picker(), new Picker()]
    const pairs = new Map<number, Counterpart>()
    const isFree = (id: bigint | undefined): boolean => id !== undefined && !taken.has(id)
    const keep = (itemId: number, counterpart: Counterpart | undefined): void => {
      if (counterpart) pairs.set(itemId, counterpart)
      taken.add(counterpart?.id)
    }
    const entity = (id: bigint | undefined): Counterpart | undefined =>
      id === undefined ? undefined : { id }
    // An earlier run found these rows to be new, so only what someone else has written since can be one of them.
    const isResumed = (itemId: number): boolean => wasHeld(itemId) && !isRepeat
    const isWrittenSince = (id: bigint): boolean =>
      since !== undefined && id >= BigInt(since) && !journaled.has(id)

    for (const itemId of rows) {
      const content = identities.content(itemId)
      const equal = this.entities.equal.get(itemId)
      if (isResumed(itemId)) {
        keep(itemId, entity(otherPicker.next(equal, (id) => isFree(id) && isWrittenSince(id))))
        continue
      }
      // Rows with different keys are different rows.
      const fits = (id: bigint | undefined): boolean =>
        isFree(id) && !(names.isLabelled(itemId) && journaled.get(id)?.isLabelled)
      const earlier = this.earlier.get(content)
      const stored = picker.next(earlier, ({ id }) => fits(id)) ?? entity(picker.next(equal, fits))
      if (stored || identities.basis(itemId) !== Basis.Content) keep(itemId, stored)
      else {
        const isUnwritten = ({ id, tag }: Counterpart): boolean => id === undefined && tag !== file.tag
        keep(
          itemId,
          picker.next(this.coming.get(content), () => true) ?? otherPicker.next(earlier, isUnwritten),
        )
      }
    }
    for (const itemId of rows.filter((each) => !pairs.has(each) && !isResumed(each))) {
      for (const ids of this.entities.lacking.get(itemId) ?? []) {
        const id = pairs.has(itemId) ? undefined : picker.next(ids, isFree)
        if (id !== undefined) keep(itemId, { id, gainsValues: true })
      }
    }
    return pairs
  }

  private adopt(itemId: number, { id, name, entry, gainsValues }: Counterpart): void {
    const { planning, matches } = this.recalling
    const { itemPlan, onExisting } = planning
    const isUnfinished = name !== undefined && entry?.content === undefined
    // These first, so that the journal never knows the row by its new name without them.
    if (isUnfinished) this.adoptNested(itemId, name)
    if (id === undefined) {
      if (name === undefined) itemPlan.setAction(itemId, Action.Done)
      return
    }
    matches.recognised.push(itemId)
    const mayDiffer = gainsValues ?? onExisting === 'update'
    if (isUnfinished) itemPlan.set(itemId, id, Action.Finish)
    else if (mayDiffer && !matches.isTaken(id)) matches.add(itemId, id, 'content', [])
    else itemPlan.set(itemId, id, Action.Done)
  }

  /** A batch that failed midway may have made a row's nested entities, with or without the row's own. */
  private adoptNested(itemId: number, row: string): void {
    const { planning, matches, journal } = this.recalling
    const { inventory, itemPlan } = planning
    for (let nested = itemId + 1; inventory.roots[nested] === itemId; nested++) {
      const name = nameOf({ of: 'nested entity', row, place: nested - itemId })
      const begun = journal.entry(nameOf({ of: 'entity', classId: inventory.classIds[nested], name }))
      if (!begun) continue
      itemPlan.set(nested, begun.id, Action.Finish)
      matches.recognised.push(nested)
    }
  }

  private refuseUnnamed(pairs: ReadonlyMap<number, Counterpart>): void {
    for (const [itemId, { id }] of pairs) {
      if (id === undefined || !this.unnamed.has(id)) continue
      const summary = `an import by an earlier release wrote entity ${id}, which has the values of this row, and is not finished; run that import once more with its files as they were; or ${START_OVER}`
      throw new FormatError('ChangedInput', summary, {
        place: printable(this.recalling.planning.inventory.placeOf(itemId)),
      })
    }
  }

  /** Notes what is done with these rows, or throws if that cannot be known. */
  private report(
    { source }: InputFile,
    total: number,
    pairs: [number, Counterpart][],
    decision: OnRepeat | 'stop',
  ): void {
    const { planning } = this.recalling
    // A row that an earlier run never wrote is written now, whatever is decided.
    const there = pairs.filter(([, { id, name }]) => id !== undefined || name === undefined)
    if (!there[0]) return
    const [itemId, { id, path }] = there[0]
    const example = [id !== undefined && `entity ${id}`, path && `a row of ${path}`]
      .filter(Boolean)
      .join(', ')
    const gaining = there.filter(([, { gainsValues }]) => gainsValues).length
    const more = gaining > 0 ? ` (${gaining} with values that their entities lack)` : ''
    const facts = `has ${count(total, 'new row')} with no unique value. Those that are there already, ${there.length.toLocaleString('en-US')}${more}, such as line ${planning.inventory.lines[itemId]} (${example}),`
    if (decision === 'stop') {
      const summary = `${facts} may be the same rows, or more of the same. Nothing was written; say which with --on-repeat skip or --on-repeat add (onRepeat), or name the column that identifies a row (--key)`
      throw invalid('RepeatedRows', printable(source.name), printable(summary))
    }
    const verdict =
      decision === 'add'
        ? 'are added again (--on-repeat add)'
        : "are taken to be the same rows; if they are more of the same, pass --on-repeat add at a file's first import, or start fresh (--fresh)"
    planning.note(printable(`${source.name} ${facts} ${verdict}`))
  }
}

/** Finds the entities of the files' rows that nothing but their content identifies. */
export async function matchRepeatedRows(
  recalling: Recalling,
  files: readonly InputFile[],
  spool: Spool<bigint, Row>,
  { onRepeat, unnamed }: { onRepeat: OnRepeat | undefined; unnamed: readonly bigint[] },
): Promise<void> {
  const { planning, journal, names } = recalling
  const { identities, classIds, size } = planning.inventory
  const lacksName = (itemId: number): boolean =>
    identities.basis(itemId) === Basis.Content ||
    (identities.basis(itemId) === Basis.Label && !journal.entry(names.of(itemId)[0]))
  // The largest first, so that the order in which they are given does not matter.
  const inOrder = files
    .filter(({ path }) => path)
    .sort((a, b) => b.roots.length - a.roots.length || String(a.path).localeCompare(String(b.path)))
  const isOpen = new Uint8Array(size)
  const groups = inOrder.flatMap((file) => {
    const byClass = new Map<bigint, number[]>()
    for (const itemId of file.roots.filter((each) => isNew(planning, each) && lacksName(each))) {
      append(byClass, classIds[itemId] as bigint, itemId)
      isOpen[itemId] = 1
    }
    return [...byClass].map(([classId, rows]) => ({ file, classId, rows }))
  })
  if (groups.length === 0) return
  const earlier = await earlierRows(
    recalling,
    () => new Set(groups.flatMap(({ rows }) => rows.map((row) => identities.content(row)))),
  )
  const entities = await findEqualEntities(
    planning,
    spool,
    new Set(groups.map(({ classId }) => classId)),
    (itemId) => isOpen[itemId] === 1,
  )
  const repeats = new RepeatedRows(recalling, earlier, entities, onRepeat, new Set(unnamed))
  for (const group of groups) {
    const { file, classId, rows } = group
    repeats.decide(file, classId, rows)
    if (group !== groups.at(-1)) repeats.announce(file, classId, rows)
  }
}
