import { FormatError } from '../../errors/errors.js'
import { count, printable } from '../../errors/wording.js'
import type { Became } from '../journal/journal.js'
import { START_OVER } from '../journal/settle.js'
import { Action } from '../plan/item-plan.js'
import type { Row } from '../plan/items.js'
import type { Spool } from '../spool.js'
import { Basis } from './identities.js'
import { digestsIn, type InputFile } from './input-files.js'
import { findLookalikes, type Lookalikes } from './lookalikes.js'
import { stillThere, type Recalling } from './recall.js'
import { contentName, contentNames, nestedName, valueName } from './row-names.js'

// The one rule for rows with no unique value: if most of a file's new rows are there already, they are the same rows.

/** A row that some file held. It may not have been written. */
interface Held {
  readonly name: string
  readonly tag: string
  readonly path: string | undefined
  readonly became?: Became | undefined
}

/** What a row would be taken for. Without an id, it is a row that another file is to write. */
interface Twin extends Partial<Held> {
  readonly id?: bigint | undefined
  readonly isLesser?: boolean
}

/** By content, the rows of earlier inputs. Only entities that still exist are named. */
async function heldRows(
  { planning, journal }: Recalling,
  wanted: ReadonlySet<string>,
): Promise<Map<string, Held[]>> {
  const all: [string, Held][] = []
  for (const [, record] of await journal.files())
    for (const [digest, occurrence, tag] of contentNames(record)) {
      if (!wanted.has(digest)) continue
      const name = contentName(digest, occurrence, tag)
      all.push([digest, { name, tag, path: record.path?.[0], became: journal.became(name) }])
    }
  const there = await stillThere(
    planning,
    all.flatMap(([, { became }]) => (became ? [[became.id, undefined] as const] : [])),
  )
  const held = new Map<string, Held[]>()
  for (const [digest, each] of all)
    if ((!each.became || there.has(each.became.id)) && !held.get(digest)?.push(each)) held.set(digest, [each])
  return held
}

/** Gives out the first of each list that a file has not used, in time that is linear in the list. */
function dealer(): <T>(list: readonly T[] | undefined, isFree: (each: T) => boolean) => T | undefined {
  const next = new Map<readonly unknown[], number>()
  return (list, isFree) => {
    for (let index = (list && next.get(list)) ?? 0; list && index < list.length;) {
      const each = list[index++]
      next.set(list, index)
      if (each !== undefined && isFree(each)) return each
    }
    return undefined
  }
}

/** A row that its own file never came to write. */
const unwritten = (row: Held | undefined): Twin | undefined => row && { name: row.name }

class SameRows {
  /** By content, the rows that the files so far are to write. */
  private readonly coming = new Map<string, Twin[]>()

  constructor(
    private readonly recalling: Recalling,
    private readonly held: ReadonlyMap<string, Held[]>,
    private readonly lookalikes: ReadonlyMap<number, Lookalikes>,
    /** Entities of an unfinished import by an earlier release. */
    private readonly unnamed: ReadonlySet<bigint>,
  ) {}

  settle(file: InputFile, open: readonly number[], isLast: boolean): void {
    const { planning, names } = this.recalling
    const { identities } = planning.inventory
    const before = file.before?.[1]
    const times = new Map<string, number>()
    for (const digest of digestsIn(before?.rows ?? '')) times.set(digest, (times.get(digest) ?? 0) + 1)
    const wasHeld = (itemId: number): boolean =>
      names.occurrence(itemId) < (times.get(identities.content(itemId)) ?? 0)
    const twins = this.twinsOf(file, open, wasHeld)
    const lost = new Set(
      twins.size > 0 && before
        ? [...contentNames(before)].map((name) => this.recalling.journal.became(contentName(...name))?.id)
        : [],
    )
    // One row that merely adds to an entity of some other file is no sign of a new column.
    const lesser = [...twins].filter(([, { isLesser, id }]) => isLesser && !lost.has(id))
    if (lesser.length === 1) twins.delete(lesser[0]?.[0] ?? -1)

    // A run that was cut short may have noted only some of the rows that it recognised.
    const noted = before
      ? file.roots.filter(
          (itemId) =>
            !wasHeld(itemId) &&
            identities.basis(itemId) === Basis.Content &&
            planning.itemPlan.id(itemId) !== undefined,
        ).length
      : 0
    const isMost = (twins.size + noted) * 2 > open.length + noted
    const same = [...twins].filter(
      ([itemId, { id }]) =>
        isMost || (id !== undefined && lost.has(id)) || (before?.isRepeat && wasHeld(itemId)),
    )
    file.isRepeat = isMost ? true : undefined
    this.report(file, open.length, same.length > 0 ? same : [...twins], same.length > 0)
    for (const [itemId, twin] of same) this.take(itemId, twin)
    for (const itemId of isLast ? [] : open) {
      const isWritten =
        planning.itemPlan.id(itemId) === undefined && planning.itemPlan.action(itemId) !== Action.Done
      const [digest, twin] = [identities.content(itemId), { path: file.source.name }]
      if (isWritten && !this.coming.get(digest)?.push(twin)) this.coming.set(digest, [twin])
    }
  }

  private twinsOf(
    file: InputFile,
    open: readonly number[],
    wasHeld: (itemId: number) => boolean,
  ): Map<number, Twin> {
    const { planning, names } = this.recalling
    const { inventory, itemPlan } = planning
    const twins = new Map<number, Twin>()
    if (this.held.size + this.lookalikes.size + this.coming.size === 0) return twins
    const used = new Set(file.roots.map((itemId) => itemPlan.id(itemId)))
    const { since, isRepeat } = file.before?.[1] ?? {}
    const [deal, dealAgain] = [dealer(), dealer()]
    const claim = (id: bigint): boolean => used.size < used.add(id).size
    for (const itemId of open) {
      const digest = inventory.identities.content(itemId)
      const rows = this.held.get(digest)
      const { equal } = this.lookalikes.get(itemId) ?? {}
      // An earlier run found this row to be new, so only what someone else has written since can be it.
      if (wasHeld(itemId) && !isRepeat) {
        const isTheirs = (id: bigint): boolean =>
          since !== undefined && id >= BigInt(since) && !rows?.some(({ became }) => became?.id === id)
        const id = dealAgain(equal, (each) => isTheirs(each) && claim(each))
        if (id !== undefined) twins.set(itemId, { id })
        continue
      }
      // Rows with different keys are different rows.
      const isLabelled = names.isLabelled(itemId)
      const known = deal(
        rows,
        ({ became }) => became !== undefined && claim(became.id) && !(isLabelled && became.isLabelled),
      )
      const id = known ? known.became?.id : deal(equal, claim)
      const isContent = inventory.identities.basis(itemId) === Basis.Content
      const twin =
        id !== undefined
          ? { ...known, id }
          : isContent &&
            (deal(this.coming.get(digest), () => true) ??
              unwritten(dealAgain(rows, ({ became, tag }) => !became && tag !== file.tag)))
      if (twin) twins.set(itemId, twin)
    }
    for (const itemId of open.filter((each) => !twins.has(each) && (isRepeat ?? !wasHeld(each))))
      for (const ids of this.lookalikes.get(itemId)?.lesser ?? []) {
        const id = twins.has(itemId) ? undefined : deal(ids, claim)
        if (id !== undefined) twins.set(itemId, { id, isLesser: true })
      }
    return twins
  }

  private take(itemId: number, { id, name, path, became, isLesser }: Twin): void {
    const { planning, matches } = this.recalling
    const { itemPlan, onExisting } = planning
    if (id === undefined && name !== undefined) return this.takeNested(itemId, name)
    if (id === undefined) return void (path !== undefined && itemPlan.setAction(itemId, Action.Done))
    const isBegun = name !== undefined && became?.content === undefined
    // These first, so that the journal never knows the row by its new name without them.
    if (isBegun) this.takeNested(itemId, name)
    matches.recognised.push(itemId)
    if (!isBegun) {
      if ((isLesser ?? onExisting === 'update') && !matches.isTaken(id))
        matches.add(itemId, id, 'content', [])
      else itemPlan.set(itemId, id, Action.Done)
      return
    }
    itemPlan.set(itemId, id, Action.Finish)
  }

  /** A batch that failed midway may have made a row's nested entities, with or without the row's own. */
  private takeNested(itemId: number, name: string): void {
    const { planning, matches, journal } = this.recalling
    const { inventory, itemPlan } = planning
    for (let nested = itemId + 1; inventory.roots[nested] === itemId; nested++) {
      const begun = journal.became(valueName(inventory.classIds[nested], nestedName(name, nested - itemId)))
      if (!begun) continue
      itemPlan.set(nested, begun.id, Action.Finish)
      matches.recognised.push(nested)
    }
  }

  private report(
    { source }: InputFile,
    total: number,
    all: readonly (readonly [number, Twin])[],
    isSame: boolean,
  ): void {
    const { planning } = this.recalling
    const unnamed = all.find(([, { id }]) => id !== undefined && this.unnamed.has(id))
    if (unnamed) {
      const summary = `an import by an earlier release wrote entity ${unnamed[1].id}, which has the values of this row, and is not finished; run that import once more with its files as they were; or ${START_OVER}`
      throw new FormatError('ChangedInput', summary, {
        place: printable(planning.inventory.placeOf(unnamed[0])),
      })
    }
    const twins = all.filter(([, { id, path }]) => id !== undefined || path !== undefined)
    if (!twins[0]) return
    const [itemId, { id, path }] = twins[0]
    const example = [id !== undefined && `entity ${id}`, path && `a row of ${path}`]
      .filter(Boolean)
      .join(', ')
    const lesser = twins.filter(([, { isLesser }]) => isLesser).length
    const verdict = isSame
      ? 'are taken to be the same rows; if they are more of the same, start fresh (--fresh)'
      : 'are added, since most are new; if they are the same rows, name the column that identifies a row (--key)'
    const more = lesser > 0 ? ` (${lesser} with values that their entities lack)` : ''
    planning.note(
      printable(
        `${source.name} has ${count(total, 'new row')} with no unique value. Those that are there already, ${twins.length.toLocaleString('en-US')}${more}, such as line ${planning.inventory.lines[itemId]} (${example}), ${verdict}`,
      ),
    )
  }
}

/** Finds the entities of the files' rows that nothing but their content identifies. */
export async function matchSameRows(
  recalling: Recalling,
  files: readonly InputFile[],
  rows: Spool<bigint, Row>,
  unnamed: readonly bigint[],
): Promise<void> {
  const { planning, journal, names } = recalling
  const { inventory, itemPlan } = planning
  const { identities } = inventory
  const isOpen = (itemId: number): boolean =>
    (identities.basis(itemId) === Basis.Content ||
      (identities.basis(itemId) === Basis.Label && !journal.became(names.of(itemId)[0]))) &&
    itemPlan.id(itemId) === undefined &&
    itemPlan.action(itemId) !== Action.Done &&
    !inventory.invalid.has(itemId)
  // The largest first, so that the order in which they are given does not matter.
  const open = files
    .filter(({ path }) => path)
    .map((file) => [file, file.roots.filter(isOpen)] as const)
    .filter(([, roots]) => roots.length > 0)
    .sort(([a], [b]) => b.roots.length - a.roots.length || String(a.path).localeCompare(String(b.path)))
  if (open.length === 0) return
  const marks = new Uint8Array(inventory.size)
  for (const [, roots] of open) for (const itemId of roots) marks[itemId] = 1
  const hasRecords = (await journal.files()).length > 0
  const held = await heldRows(
    recalling,
    new Set(hasRecords ? open.flatMap(([, roots]) => roots.map((itemId) => identities.content(itemId))) : []),
  )
  const own = new Set(open.length === 1 ? open[0]?.[0].roots.map((itemId) => itemPlan.id(itemId)) : [])
  const lookalikes = await findLookalikes(
    planning,
    rows,
    (itemId) => marks[itemId] === 1,
    (id) => !own.has(id),
  )
  const rule = new SameRows(recalling, held, lookalikes, new Set(unnamed))
  for (const [index, [file, roots]] of open.entries()) rule.settle(file, roots, index === open.length - 1)
}
