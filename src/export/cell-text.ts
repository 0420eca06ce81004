import { isList, isRecord } from '../errors/guards.js'
import { hasPlainNumbers, jsonTextOf } from '../formats/parse-json.js'
import type { PropertyInfo } from '../model/definitions.js'

/** A reference without the words around what names its target. */
function bare(value: unknown): unknown {
  if (!isRecord(value)) return value
  return value.key ?? value.id ?? (isRecord(value.existing) ? Object.values(value.existing)[0] : value)
}

/** An exported value as the text of a cell, or `null` for an empty one. */
export function cellText({ kind, references }: PropertyInfo, value: unknown): string | null {
  if (value === null || value === undefined) return null
  if (kind?.name === 'json') return hasPlainNumbers(value) ? JSON.stringify(value) : jsonTextOf(value)
  const plain = references === null ? value : isList(value) ? value.map(bare) : bare(value)
  return typeof plain === 'string' ? plain : JSON.stringify(plain)
}
