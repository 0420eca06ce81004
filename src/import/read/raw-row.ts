import type { BadValue } from '../../formats/unreadable.js'
import type { CellDetail } from '../../formats/workbook/sheet.js'

/** What a reader makes of one row: anything that JSON or code could give, or why it is no row. */
export interface RawRow {
  readonly line: number
  readonly data: unknown
  /** Where the file says it for all its rows. */
  readonly className?: unknown
  /** By header, what a workbook shows for the exact values in `data`. */
  readonly shown?: ReadonlyMap<string, { readonly exact: string; readonly shown: string }> | undefined
  /** For a table: whether the cell under a header was in quotes. */
  readonly isQuoted?: ((header: string) => boolean) | undefined
}

/** A row's cells. `null` is an empty one, `''` is empty text, and `undefined` one that is not there. */
export type Cells = readonly (string | null | undefined)[]

export interface TableRow {
  readonly line: number
  readonly cells: Cells | BadValue
  /** Whether a cell was in quotes that its neighbours lack, which marks it as text. */
  isQuoted(this: void, index: number): boolean
  /** In a workbook, by column. */
  readonly details?: readonly (CellDetail | undefined)[] | undefined
}

export interface Sheet {
  readonly header: { readonly line: number; readonly cells: readonly string[] }
  /** The mark that is known not to be the decimal one. */
  readonly thousands: ',' | undefined
  readonly isWorkbook?: boolean
  /** We wrote it, so it is read to the letter. */
  readonly isExport: boolean
  /** Whether the program that wrote it quotes all text, as R does. */
  readonly quotesText: boolean
  readonly pages: AsyncIterable<TableRow[]> | Iterable<TableRow[]>
}

/** How much a line looks like the header, or 0. */
export type HeaderScore = (cells: readonly string[], below: readonly (readonly string[])[]) => number

export interface HeaderSearch {
  readonly score: HeaderScore
  /** What a header would name, for the message when there is none. */
  readonly expected: string
}
