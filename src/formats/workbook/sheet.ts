import { Unreadable } from '../unreadable.js'
import type { NumberReader } from './numbers.js'
import { relationshipId, unescaped, walk, type Attributes } from './xml.js'

const MOST_CELLS = 20_000_000
const MOST_COLUMNS = 16_384
const MOST_ROWS = 1_048_576

/** What a cell is besides what it shows. */
export interface CellDetail {
  /** A number in plain digits, a date or a time as ISO writes it, or a duration as `hh:mm:ss`. */
  readonly exact?: string | undefined
  readonly link?: string | undefined
  /** Why its value cannot be known. */
  readonly unknown?: string | undefined
  /** It lies under a merged cell, whose value it has. */
  readonly isMerged?: boolean | undefined
}

export interface SheetContent {
  /** Each cell as the sheet shows it. Row 1 of the sheet is the first. */
  readonly rows: string[][]
  /** By row and column. */
  readonly details: (CellDetail[] | undefined)[]
}

export interface WorkbookParts {
  readonly strings: readonly string[]
  readonly styles: readonly NumberReader[]
  readonly general: NumberReader
  /** Programs that cannot calculate store 0 for every formula, and ask for this. */
  readonly isUncalculated: boolean
}

export const tooLarge = (what: string): Unreadable =>
  new Unreadable('TooLarge', `${what}; save the sheet as CSV, which has no limit`)

function placeOf(reference: string): [row: number, column: number] {
  const [, letters = '', digits] = /^\$?([A-Z]{1,3})\$?(\d{1,7})$/.exec(reference) ?? []
  const [row, column] = [
    Number(digits),
    [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0),
  ]
  if (!(row >= 1 && row <= MOST_ROWS && column <= MOST_COLUMNS))
    throw new Error(`no sheet has a cell ${reference.slice(0, 20)}`)
  return [row - 1, column - 1]
}

interface StoredCell {
  readonly attributes: Attributes
  value?: string
  formula?: string
}

function readCell(
  { attributes: { t: type = 'n', s: style }, value, formula }: StoredCell,
  parts: WorkbookParts,
): [shown: string, detail?: CellDetail] {
  const lacksResult =
    value === undefined || (type === 'n' && (value === '' || (value === '0' && parts.isUncalculated)))
  if (formula !== undefined && lacksResult)
    return [
      `=${formula}`,
      {
        unknown: 'is a formula with no stored result; open the workbook in a spreadsheet program and save it',
      },
    ]
  if (!value) return ['']
  const link = /^HYPERLINK\("([^"]+)"\s*[,)]/i.exec(formula ?? '')?.[1]
  if (type === 's')
    return [
      parts.strings[Number(value)] ?? '',
      Number(value) in parts.strings ? undefined : { unknown: 'names a text that the workbook lacks' },
    ]
  if (type === 'b') return [value === '0' || value === 'false' ? 'FALSE' : 'TRUE']
  // #N/A is how a spreadsheet says that there is no value.
  if (type === 'e')
    return [
      value,
      value === '#N/A' ? undefined : { unknown: `is the error ${value}; mend its formula, or empty it` },
    ]
  if (type !== 'n')
    return [
      type === 'd' ? value.replace(/T00:00:00(\.0+)?Z?$/, '') : unescaped(value),
      link === undefined ? undefined : { link },
    ]
  if (!Number.isFinite(Number(value))) return [value, { unknown: 'is stored as a number, and is none' }]
  const { shown, exact } = (parts.styles[Number(style ?? 0)] ?? parts.general)(Number(value))
  // 1.250 could be taken for a thousand and more, so three decimals never stand for an exact value.
  const sure = /^-?\d{1,3}\.\d{3}$/.test(exact) ? `${exact}0` : exact
  return [shown, sure === shown ? undefined : { exact: sure }]
}

/** `links` has the addresses of the sheet's relationships. */
export function readSheet(
  part: Uint8Array | undefined,
  parts: WorkbookParts,
  links: ReadonlyMap<string, string>,
): SheetContent {
  const [rows, details]: [string[][], CellDetail[][]] = [[], []]
  let [row, column, cells] = [-1, -1, 0]
  let cell: StoredCell = { attributes: {} }
  const set = (at: number, index: number, shown: string, detail: CellDetail | undefined): void => {
    const line = (rows[at] ??= [])
    if ((cells += Math.max(index + 1 - line.length, 1)) > MOST_CELLS)
      throw tooLarge('a sheet spans more than 20,000,000 cells')
    while (line.length < index) line.push('')
    line[index] = shown
    if (detail) (details[at] ??= [])[index] = detail
  }
  const down = (range: string, visit: (at: number, top: number, left: number) => void): void => {
    const [first = '', last = first] = range.split(':')
    if (!/\d/.test(first)) return
    const [[top, left], [bottom]] = [placeOf(first), placeOf(last)]
    for (let at = top; at <= Math.min(bottom, rows.length - 1); at++)
      if (++cells < MOST_CELLS) visit(at, top, left)
  }
  walk(part, {
    open(name, attributes) {
      if (name === 'row') [row, column] = [attributes.r ? placeOf(`A${attributes.r}`)[0] : row + 1, -1]
      else if (name === 'c') {
        cell = { attributes }
        ;[row, column] = attributes.r ? placeOf(attributes.r) : [row, column + 1]
      } else if (name === 'mergeCell')
        down(attributes.ref ?? '', (at, top, left) => {
          const shown = rows[top]?.[left]
          if (at > top && shown && rows[at]) set(at, left, shown, { ...details[top]?.[left], isMerged: true })
        })
      else if (name === 'hyperlink') {
        const address = links.get(relationshipId(attributes))
        const link = address && (attributes.location ? `${address}#${attributes.location}` : address)
        down(
          attributes.ref ?? '',
          (at, _, left) =>
            link && rows[at]?.[left] && set(at, left, rows[at][left], { ...details[at]?.[left], link }),
        )
      }
    },
    close(name, text, parent) {
      if (name === 'v') cell.value = text
      else if (name === 'f' && parent === 'c') cell.formula = text
      else if (name === 't' && parent !== 'rPh') cell.value = (cell.value ?? '') + text
      else if (name === 'c') {
        const [shown, detail] = readCell(cell, parts)
        if (shown || detail) set(row, column, shown || '?', detail)
      }
    },
  })
  return { rows: Array.from(rows, (line: string[] | undefined) => line ?? []), details }
}
