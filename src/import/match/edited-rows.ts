import { FormatError } from '../../errors/errors.js'
import { count, printable } from '../../errors/wording.js'
import { rowsOf } from '../journal/file-records.js'
import { Basis } from '../plan/identities.js'
import type { Planning } from '../plan/planning.js'
import type { InputFile } from './input-files.js'
import { isNew, stillThere, type Recalling } from './recall.js'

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
  for (const { before: [, before] = [], roots, rows } of files) {
    if (!before || rows.startsWith(before.rows)) continue
    const isUnseen = (itemId: number): boolean =>
      isNew(planning, itemId) && !journal.entry(names.of(itemId)[0])
    const added = roots.filter(
      (itemId) => isUnseen(itemId) && inventory.identities.basis(itemId) !== Basis.KeyProperty,
    )
    if (added.length === 0) continue
    const hasLabels = roots.some((itemId) => names.isLabelled(itemId))
    const present = (claimed ??= claimedIds(planning))
    const lost = [...rowsOf(before)].flatMap(({ name }) => {
      const entry = journal.entry(name)
      return entry && !present.has(entry.id) && !(entry.isLabelled && hasLabels) ? entry.id : []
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
