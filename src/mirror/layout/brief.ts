import { byteLength, type Text } from '../../codec/bytes.js'
import type { Entity, StoredPropertyValue } from '../../codec/pallet/values.js'
import type { Rules } from '../../codec/rules.js'
import { toPieces } from '../../model/long-text.js'
import { elementsIn, queriedValue } from '../../model/plain-value.js'
import type { Column, Table } from './tables.js'

// A large entity is also kept in brief: with its large texts blank, since their columns have them.
// A query with `select` reads that, and the columns that it names.

/** A smaller record is read whole. */
export const BRIEF_FROM = 1000
const LARGE_TEXT = 256

/** Whether a brief record may lack the column's value. */
export const isWide = ({ property: { type, maxBytes, maxLength } }: Column): boolean =>
  type === 'text' && (maxBytes ?? 0) * (maxLength ?? 1) > LARGE_TEXT

function withTexts(stored: StoredPropertyValue, texts: readonly Text[]): StoredPropertyValue {
  if (stored.type !== 'Vector') return { type: 'Single', value: { type: 'Text', value: texts[0] ?? '' } }
  return { type: 'Vector', value: { ...stored.value, vec_value: { type: 'Text', value: texts } } }
}

/** `undefined` if there is nothing to leave out. */
export function briefOf(rules: Rules, { columns }: Table, entity: Entity): Entity | undefined {
  let values: Map<number, StoredPropertyValue> | undefined
  for (const { property, type } of columns.filter(isWide)) {
    const stored = entity.values.get(property.id)
    const texts = elementsIn(queriedValue(rules, property, stored)) as Text[]
    const isLarge = texts.reduce((sum, text) => sum + byteLength(text), 0) > LARGE_TEXT
    if (stored && isLarge && texts.every((text) => type.spell(text) !== undefined))
      values = new Map(values ?? entity.values).set(property.id, withTexts(stored, []))
  }
  return values && { ...entity, values }
}

function isBlank(stored: StoredPropertyValue): boolean {
  if (stored.type === 'Vector') return stored.value.vec_value.value.length === 0
  return stored.type === 'Single' && stored.value.value === ''
}

/** A brief record with what one of its columns holds. */
export function withColumn(brief: Entity, { property }: Column, cell: string | readonly string[]): Entity {
  const stored = brief.values.get(property.id)
  if (!stored || !isBlank(stored)) return brief
  const texts = typeof cell !== 'string' ? cell : property.long ? toPieces(cell) : [cell]
  return { ...brief, values: new Map(brief.values).set(property.id, withTexts(stored, texts)) }
}
