import { readAll } from '../../client/bulk.js'
import type { Hex } from '../../codec/bytes.js'
import { FormatError } from '../../errors/errors.js'
import { count, printable } from '../../errors/wording.js'
import type { KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { START_OVER } from '../journal/settle.js'
import { hashOf } from '../map/row-identity.js'
import { Action } from '../plan/item-plan.js'
import type { Row } from '../plan/items.js'
import type { Planning } from '../plan/planning.js'
import type { Spool } from '../spool.js'
import type { InputFile } from './file-lineage.js'
import { Basis, digestOf } from './identities.js'
import { storedHash } from './match-keys.js'
import { stillThere, type Recalling } from './recall.js'
import { contentName, contentNames } from './row-names.js'

const isNew = ({ inventory, itemPlan }: Planning, itemId: number): boolean =>
  itemPlan.id(itemId) === undefined &&
  itemPlan.action(itemId) !== Action.Done &&
  !inventory.invalid.has(itemId)

function claimedIds({ itemPlan }: Planning): Set<bigint | undefined> {
  const ids = new Set<bigint | undefined>()
  for (let itemId = 0; itemId < itemPlan.size; itemId++) ids.add(itemPlan.id(itemId))
  return ids
}

/** A file that has lost an imported row and gained another may have had one row edited. Nothing tells, so it is refused. */
export async function refuseEditedRows(
  { planning, journal, names }: Recalling,
  files: readonly InputFile[],
): Promise<void> {
  const { inventory } = planning
  let claimed: Set<bigint | undefined> | undefined
  for (const { before, roots, rows } of files) {
    if (!before || rows.startsWith(before.rows)) continue
    const isUnseen = (itemId: number): boolean =>
      isNew(planning, itemId) && !journal.became(names.of(itemId)[0])
    const added = roots.filter(
      (itemId) => isUnseen(itemId) && inventory.identities.basis(itemId) !== Basis.KeyProperty,
    )
    if (added.length === 0) continue
    const hasLabels = roots.some((itemId) => names.isLabelled(itemId))
    const present = (claimed ??= claimedIds(planning))
    const lost = [...contentNames(before)].flatMap((name) => {
      const became = journal.became(contentName(...name))
      return became && !present.has(became.id) && !(became.isLabelled && hasLabels) ? became.id : []
    })
    for (const classId of new Set(added.map((itemId) => inventory.classIds[itemId]))) {
      const [first, ...others] = await stillThere(
        planning,
        lost.map((id) => [id, classId]),
      )
      if (first === undefined) continue
      const itemId = added.find((each) => inventory.classIds[each] === classId) as number
      const remedy = names.isLabelled(itemId)
        ? 'import the file as it was, with the same --key, so that the keys are learnt, and then edit it'
        : 'name the column that identifies a row (--key)'
      const more = others.length > 0 ? ` and ${count(others.length, 'other')}` : ''
      const summary = `this row is new and the row of entity ${first}${more} is gone, with no unique value to tell whether it was edited; to update it, ${remedy}; to replace it, remove that entity; to keep both, put the new row in a file of its own`
      throw new FormatError('ChangedInput', summary, { place: printable(inventory.placeOf(itemId)) })
    }
  }
}

/** The values that can be compared without following references. */
function plainValues(known: KnownClass, hashOfValue: (property: PropertyInfo) => Hex | undefined): string {
  return `${known.id} ${known.properties.map((property) => (property.references === null && property.type !== 'bool' ? hashOfValue(property) : '')).join()}`
}

/** An import by an earlier release may have written a row that this journal has no name for. */
export async function refuseUnnamedRows(
  planning: Planning,
  rows: Spool<bigint, Row>,
  unnamed: readonly bigint[],
): Promise<void> {
  const { inventory, catalog } = planning
  const isOpen = (itemId: number): boolean =>
    isNew(planning, itemId) && inventory.identities.basis(itemId) !== Basis.Unique
  if (unnamed.length === 0 || !inventory.roots.some(isOpen)) return
  const written = new Map<string, bigint>()
  for (let start = 0; start < unnamed.length; start += 1000) {
    const { view, rules } = await planning.reader()
    const ids = unnamed.slice(start, start + 1000)
    for (const [index, entity] of (await readAll(view, 'EntityById', ids)).entries()) {
      const known = entity && catalog.withId(entity.class_id)
      if (known)
        written.set(
          digestOf(plainValues(known, ({ id }) => storedHash(rules, entity, id))),
          ids[index] as bigint,
        )
    }
  }
  for (const page of rows.pages()) {
    for (const [{ itemId, classId, values }] of page.filter(([root]) => isOpen(root.itemId))) {
      const given = new Map(values)
      const hashOfGiven = (property: PropertyInfo): Hex | undefined =>
        (given.get(property.id) ?? null) === null ? undefined : hashOf(property, given.get(property.id))
      const id = written.get(digestOf(plainValues(catalog.withId(classId) as KnownClass, hashOfGiven)))
      if (id === undefined) continue
      const summary = `an import by an earlier release wrote entity ${id}, which has the values of this row; run that import once more with its files as they were, so that its rows are recognised; or ${START_OVER}`
      throw new FormatError('ChangedInput', summary, { place: printable(inventory.placeOf(itemId)) })
    }
  }
}
