import { readAll, type DirectoryReader } from '../../client/bulk.js'
import { present } from '../../errors/guards.js'
import { show } from '../../errors/wording.js'
import { cellText } from '../../export/cell-text.js'
import { exportedProperties, namingOf, rowsOf, type Naming } from '../../export/export-rows.js'
import { cellDigest, digestAt, isSameDirectory, parseOrigin } from '../../export/origin.js'
import { BadValue } from '../../formats/unreadable.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import type { EditedValues } from '../plan/edited-values.js'
import { respellingOf } from './respelling.js'
import type { CellObserver } from './respelt-cells.js'

/** The directory that is imported into. */
export interface Destination {
  readonly edited: EditedValues
  /** Whether rows change their entities. Otherwise an export restores those that are gone. */
  readonly isUpdated: boolean
  /** What an export of it says of its origin. */
  mark(): Promise<string>
  reader(): Promise<DirectoryReader>
}

/** One value of an exported row, as the input has it now. */
export interface GivenCell {
  readonly property: PropertyInfo
  readonly line: number
  readonly spellings: readonly (string | null)[]
  /** For a reference, how it names its target. */
  readonly naming: Naming | undefined
}

/** A row that says what it was exported with from this directory. */
export interface ExportedRow {
  /** The id of its entity, if that has been removed since. */
  readonly removed?: bigint
  /** Whether a cell was edited, or why it cannot be written. */
  isEdited(cell: GivenCell): Promise<boolean | BadValue>
}

export interface Comparing {
  readonly destination: Destination
  readonly catalog: Catalog
  /** Given for a table, since only that can have been through a spreadsheet. */
  readonly cells: CellObserver | undefined
  /** Is told of a cell that is as it was exported, though its entity has another value by now. */
  onOutdated(this: void, line: number, column: string, id: bigint, text: string | null): void
}

/** The stored value beside the exported one. */
interface Stored {
  readonly id: bigint
  readonly isUnchanged: boolean
  /** Its text, or nothing if the cell names a target in a way that no export does. */
  readonly now: string | null | undefined
  isExported(this: void, text: string | null): boolean
}

async function compare(
  { property, line, spellings }: GivenCell,
  { id, isUnchanged, now, isExported }: Stored,
  { cells, onOutdated }: Comparing,
): Promise<boolean | BadValue> {
  const [text = null] = spellings
  const column = property.name
  if (now !== undefined) {
    const unchanged = spellings.find((each) => each === now || isExported(each))
    if (unchanged !== undefined) {
      if (isExported(unchanged)) cells?.noteUnchanged(column, unchanged)
      if (!isUnchanged && !spellings.includes(now)) onOutdated(line, column, id, unchanged)
      return false
    }
    const respelling = cells && spellings.map((each) => respellingOf(now, each)).find(Boolean)
    if (respelling) {
      const isSameValue =
        property.type === 'bool' ||
        (property.type !== 'text' && !/e/i.test(text ?? '') && Number(text) === Number(now))
      if (!(await cells.isEdit({ line, column, stored: now, text, respelling, isSameValue }))) return false
    }
  }
  if (isUnchanged) return true
  // A spreadsheet only ever changes the case of a Bool.
  if (property.type === 'bool' && isExported(text?.toLowerCase() ?? null)) return false
  const message = `is ${show(text)} here, but entity ${id} has been changed${now === undefined ? '' : ` to ${show(now)}`} since the export; give the cell that value to keep it, or export again`
  return new BadValue({ code: 'EntityChanged', message })
}

/** For a row whose entity is gone, only the digests can tell an edit. */
function removedRow(id: bigint, digests: string, order: readonly PropertyInfo[]): ExportedRow {
  return {
    removed: id,
    async isEdited({ property, spellings, naming }) {
      const exported = order.includes(property)
        ? digestAt(digests, order.indexOf(property))
        : cellDigest(null)
      const texts =
        property.type === 'bool' ? spellings.map((text) => text?.toLowerCase() ?? null) : spellings
      return texts.every((text) => cellDigest(text, typeof naming === 'object') !== exported)
    },
  }
}

/** For each of the origins given, its row as it was exported, if that was from this directory. */
export async function exportedRows(
  comparing: Comparing,
  known: KnownClass,
  given: readonly unknown[],
): Promise<(ExportedRow | undefined)[]> {
  const { destination, catalog } = comparing
  const parsed = given.map(parseOrigin)
  if (!parsed.some((origin) => origin?.digests)) return []
  const directory = await destination.mark()
  const origins = parsed.map((origin) =>
    origin?.digests && isSameDirectory(origin.directory, directory) ? origin : undefined,
  )
  const ids = origins.flatMap((origin) => origin?.id ?? [])
  if (ids.length === 0) return []
  const reader = await destination.reader()
  const found = await readAll(reader.view, 'EntityById', ids)
  const entities = new Map(
    found.flatMap((entity, index) =>
      entity?.class_id === known.id ? [[ids[index] ?? 0n, entity] as const] : [],
    ),
  )
  // An id that is not given out yet is from before the chain was reverted.
  const nextId = destination.isUpdated && found.includes(undefined) ? await reader.nextId('NextEntityId') : 0n
  const removed = new Set(ids.filter((id, index) => !found[index] && id < nextId))
  const order = exportedProperties(known)
  const selection = { reader, directory, catalog, included: new Set<string>() }
  const usualNaming = ({ references }: PropertyInfo): Naming | undefined =>
    references === null ? undefined : namingOf(selection, references)
  const exportedBy = async (naming: typeof usualNaming): Promise<Map<string, Map<string, unknown>>> =>
    new Map(
      (await rowsOf(selection, known, [...entities], naming)).map(({ key, values }) => [
        key,
        new Map(Object.entries(values)),
      ]),
    )
  const byId = await exportedBy((property) => usualNaming(property) && '$id')
  const hasLookups = order.some((property) => typeof usualNaming(property) === 'object')
  const byValue = hasLookups ? await exportedBy(usualNaming) : byId

  return origins.map((origin): ExportedRow | undefined => {
    if (!origin) return undefined
    const { id, digests = '' } = origin
    const entity = entities.get(id)
    if (!entity) return removed.has(id) ? removedRow(id, digests, order) : undefined
    destination.edited.addRow(id)
    const isEdited: ExportedRow['isEdited'] = async (cell) => {
      const { property, naming } = cell
      if (!order.includes(property)) return true
      const [asId = null, asValue = null] = [byId, byValue].map((rows) =>
        cellText(property, present(rows.get(String(id)), 'a row').get(property.name)),
      )
      const exported = digestAt(digests, order.indexOf(property))
      const isById = property.references === null || typeof naming === 'string'
      const stored = {
        id,
        isUnchanged: cellDigest(asId) === exported || (hasLookups && cellDigest(asValue, true) === exported),
        now: isById ? asId : naming === usualNaming(property) ? asValue : undefined,
        isExported: (text: string | null): boolean => cellDigest(text, !isById) === exported,
      }
      const verdict = await compare(cell, stored, comparing)
      if (verdict === true) destination.edited.add(reader.rules, id, entity, property)
      return verdict
    }
    return { isEdited }
  })
}
