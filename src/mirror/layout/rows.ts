import { createHash } from 'node:crypto'
import type { StoredEntity } from '../../client/read/entity-pages.js'
import { lossyString, type Text } from '../../codec/bytes.js'
import type { EntityController } from '../../codec/pallet/records.js'
import { referencesIn } from '../../codec/pallet/stored-values.js'
import type { Rules } from '../../codec/rules.js'
import { elementsIn, queriedValue, type StoredScalar } from '../../model/plain-value.js'
import { isSearchable } from '../../query/check-where.js'
import { LONGEST_WORD, wordsOf } from '../../query/words.js'
import { arrayText } from '../database/parameters.js'
import { exactText } from './column-types.js'
import { type Column, type Table, typeOf } from './tables.js'

export const wordKey = (word: string): string =>
  word.length > LONGEST_WORD ? `#${createHash('sha256').update(word).digest('base64')}` : word

/** Where a mistyped value refers to an entity, its column is null and `$words` has this. */
export const strayKey = (propertyId: number, target: bigint | ''): string => `${propertyId}>${target}`

export const controllerText = (controller: EntityController): string =>
  controller.type === 'Member' ? `member:${controller.value}` : controller.type.toLowerCase()

/** An entity as the cells of its table, in text. */
export interface TableRow {
  /** `$id`, `$controller`, `$schemas`, `$words`, and then the properties. */
  readonly cells: (string | null)[]
  /** By property id: the values that their columns cannot hold. */
  readonly exact: ReadonlyMap<number, string> | undefined
}

/** Each word with its property, `3:tides`, and in a vector also with its element's place, `3.1:tides`. */
function wordKeysOf({ property: { id }, isVector }: Column, elements: readonly StoredScalar[]): string {
  let keys = ''
  for (const [index, element] of elements.entries())
    for (const word of new Set(wordsOf(lossyString(element as Text)))) {
      const key = wordKey(word)
      keys += isVector ? ` ${id}:${key} ${id}.${index + 1}:${key}` : ` ${id}:${key}`
    }
  return keys
}

export function toRow(rules: Rules, table: Table, [id, entity]: StoredEntity): TableRow {
  const cells: TableRow['cells'] = [
    String(id),
    controllerText(entity.entity_permissions.controller),
    `{${entity.supported_schemas.join()}}`,
    null,
  ]
  let exact: Map<number, string> | undefined
  let words = ''
  for (const column of table.columns) {
    const { property, type, isVector } = column
    const stored = entity.values.get(property.id)
    const value = queriedValue(rules, property, stored)
    if (value === null) {
      cells.push(null)
      for (const target of referencesIn(stored)) words += ` ${strayKey(property.id, target)}`
      continue
    }
    const elements = elementsIn(value)
    const cellOf = (texts: string[]): string => (isVector ? arrayText(texts) : (texts[0] as string))
    let isHeld = true
    cells.push(
      cellOf(elements.map((element) => type.spell(element) ?? ((isHeld = false), type.approximate(element)))),
    )
    if (!isHeld) (exact ??= new Map()).set(property.id, cellOf(elements.map(exactText)))
    if (isSearchable(property)) words += wordKeysOf(column, elements)
  }
  cells[3] = words.slice(1) || null
  return { cells, exact }
}

/** The names and types of a row's cells. */
export const cellsOf = ({ columns }: Table): [name: string, type: string][] => [
  ['$id', 'bigint'],
  ['$controller', 'text'],
  ['$schemas', 'integer[]'],
  ['$words', 'text'],
  ...columns.map((column): [string, string] => [column.name, typeOf(column)]),
]
