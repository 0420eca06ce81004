import type { Entity } from 'content-directory-sdk'
import { isSameValue } from './drafts.js'
import { localText, momentsAt } from './times.js'
import type { Property } from './wording.js'

/** What one input holds. While it has `value`, that is what it stands for: so a value that is not touched is never rounded. */
export interface Cell {
  readonly text: string
  readonly value?: unknown
}

/** By property name. A single value is one cell, and a list has one for each entry. */
export type Fields = ReadonlyMap<string, readonly Cell[]>

export const BLANK: Cell = { text: '' }

export const isBlank = ({ text, value }: Cell): boolean => text === '' && value === undefined

/** The stored text of JSON that `values` shows rounded, for each element. */
export function exactJsonOf({ rawJson = {} }: Entity, { name }: Property): readonly string[] {
  return Object.hasOwn(rawJson, name) ? ([rawJson[name]].flat() as string[]) : []
}

/** A text area has only line feeds. This makes its edit in the text as it was, whose other line breaks stay. */
export function withEdit(before: string, typed: string): string {
  if (!before.includes('\r')) return typed
  const units = before.match(/\r\n|[^]/g) ?? []
  const shown = (unit: string | undefined): string | undefined => (unit?.startsWith('\r') ? '\n' : unit)
  const most = Math.min(units.length, typed.length)
  let [start, end] = [0, 0]
  while (start < most && shown(units[start]) === typed[start]) start++
  while (start + end < most && shown(units.at(-1 - end)) === typed.at(-1 - end)) end++
  const inserted = typed
    .slice(start, typed.length - end)
    .replaceAll('\n', /\r\n?|\n/.exec(before)?.[0] ?? '\n')
  return units.slice(0, start).join('') + inserted + units.slice(units.length - end).join('')
}

function cellOf({ type, kind }: Property, value: unknown, exactJson: string | undefined): Cell {
  if (value === null || value === undefined) return BLANK
  if (type === 'ref' || type === 'hashedText' || kind?.name === 'file') return { text: '', value }
  return {
    text:
      value instanceof Date
        ? localText(value)
        : kind?.name === 'json'
          ? (exactJson ?? JSON.stringify(value, null, 2))
          : String(value),
    value,
  }
}

export function fieldsOf(properties: readonly Property[], entity: Entity | undefined): Fields {
  return new Map(
    properties.map((property) => {
      const value =
        entity && Object.hasOwn(entity.values, property.name) ? entity.values[property.name] : null
      const exact = entity ? exactJsonOf(entity, property) : []
      return [
        property.name,
        property.maxLength === null
          ? [cellOf(property, value, exact[0])]
          : ((value ?? []) as unknown[]).map((each, index) => cellOf(property, each, exact[index])),
      ]
    }),
  )
}

export class BadInput extends Error {}

function refuse(message: string): never {
  throw new BadInput(message)
}

/** The SDK checks lengths and ranges. Only what it takes in no textual form is converted here. */
export function valueOf({ type, kind }: Property, { text, value }: Cell): unknown {
  if (value !== undefined) return value
  if (type === 'ref') refuse('Choose one.')
  if (type === 'bool') return text === 'true'
  if (kind?.name === 'file') refuse('Wait until the file is stored.')
  if (kind?.name === 'timestamp')
    return (
      momentsAt(text)[0] ??
      refuse(
        Number.isNaN(Date.parse(text))
          ? 'Give a date and a time.'
          : 'The clocks skip this time in your time zone.',
      )
    )
  if (kind?.name === 'json') {
    try {
      const parsed: unknown = JSON.parse(text)
      // Parsing would round a long number, so such JSON is given as its bytes.
      return /[\d.]{16}/.test(text)
        ? new TextEncoder().encode(text.replace(/("(?:[^"\\]|\\.)*")|\s+/g, '$1'))
        : parsed
    } catch {
      refuse('This is not valid JSON.')
    }
  }
  if (kind?.name === 'decimal')
    return /^\s*-?\d+(\.\d+)?\s*$/.test(text)
      ? text.trim()
      : refuse('Give a number such as 12.5, with a point.')
  if (kind || type === 'text' || type === 'hashedText') return kind?.name === 'url' ? text.trim() : text
  if (!/^\s*-?\d+\s*$/.test(text)) refuse('Give a whole number.')
  return type.endsWith('64') ? BigInt(text) : Number(text)
}

/** A row of a list that is left blank is no entry. */
export const filledIn = (fields: Fields, name: string): Cell[] =>
  (fields.get(name) ?? []).filter((cell) => !isBlank(cell))

/** The values of the fields that differ from how the form began, and what is wrong with any. */
export function changesIn(
  properties: readonly Property[],
  initial: Fields,
  fields: Fields,
): { values: Map<string, unknown>; errors: Map<string, string> } {
  const [values, errors] = [new Map<string, unknown>(), new Map<string, string>()]
  for (const property of properties) {
    const { name, maxLength, optional } = property
    const cells = filledIn(fields, name)
    if (isSameValue(cells, filledIn(initial, name))) continue
    try {
      const [cell = BLANK] = cells
      if (maxLength !== null)
        values.set(
          name,
          cells.map((each) => valueOf(property, each)),
        )
      else
        values.set(
          name,
          !isBlank(cell) ? valueOf(property, cell) : optional ? null : refuse('This is required.'),
        )
    } catch (error) {
      if (!(error instanceof BadInput)) throw error
      errors.set(name, error.message)
    }
  }
  return { values, errors }
}
