import { isBuiltIn } from '../errors/guards.js'
import { messageOf } from '../errors/wording.js'
import type { OpenFile } from './open-file.js'
import { Unreadable } from './unreadable.js'

/** A workbook is read whole, and takes several times this in memory. */
const MOST_UNPACKED = 128 << 20
const MOST_CELLS = 20_000_000

export interface WorkbookSheet {
  readonly name: string
  /** Each cell as it would be typed. Row 1 of the sheet is the first. */
  readonly rows: readonly (readonly string[])[]
}

export const isZip = (file: OpenFile): boolean => file.read(0, 4).toString('hex') === '504b0304'

const tooLarge = (what: string): Unreadable =>
  new Unreadable('TooLarge', `${what}; save the sheet as CSV, which has no limit`)

/** A spreadsheet holds 15 digits, and stores 4.34 as 4.3399999999999999. More digits than that are shown as rounded. */
function typedNumber(stored: string): string {
  const number = Number(Number(stored).toPrecision(15))
  if (Math.abs(number) >= 1e15) return number.toExponential().toUpperCase()
  return number.toLocaleString('en-US', { useGrouping: false, maximumSignificantDigits: 15 })
}

function typedCell(cell: unknown): string {
  if (!isBuiltIn(cell, 'Date'))
    return typeof cell === 'string' || typeof cell === 'boolean' ? String(cell) : ''
  // A fraction of a day seldom gives a whole second.
  const time = Math.round(cell.getTime() / 1000) * 1000
  const exact = Math.abs(time - cell.getTime()) <= 1 ? time : cell.getTime()
  return new Date(exact).toISOString().replace(/T00:00:00\.000Z$|(\.000)?Z$/, '')
}

/** The library fills the gaps between cells, and reads a formula's error as an empty cell. */
function preparedSheet(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  const xml = Buffer.from(bytes).toString('latin1')
  let [width, height] = [0, 0]
  for (const [, letters = '', row] of xml.matchAll(/\sr=["']([A-Z]*)(\d+)["']/g)) {
    width = Math.max(
      width,
      [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0),
    )
    height = Math.max(height, Number(row))
  }
  if (Math.max(width, 1) * height > MOST_CELLS) throw tooLarge('a sheet spans more than 20,000,000 cells')
  return Buffer.from(xml.replace(/(<(?:\w+:)?c\s[^<>]*\bt=["'])e(["'])/g, '$1str$2'), 'latin1')
}

/** The sheets that have anything in them. */
export async function readWorkbook(file: OpenFile): Promise<WorkbookSheet[]> {
  const [{ unzipSync, zipSync }, { default: readSheets }] = await Promise.all([
    import('fflate'),
    import('read-excel-file/node'),
  ])
  if (file.length > MOST_UNPACKED) throw tooLarge('it is larger than 128 MiB')
  try {
    let unpacked = 0
    // No part is unpacked beyond the size that it declares, and the library is given only those.
    const parts = unzipSync(file.read(0, file.length), {
      filter({ name, originalSize }) {
        if (!/\.(xml|rels)$/i.test(name)) return false
        if ((unpacked += originalSize) > MOST_UNPACKED) throw tooLarge('it unpacks to more than 128 MiB')
        return true
      },
    })
    if (!parts['xl/workbook.xml'])
      throw new Unreadable(
        'NotATable',
        'it is a zip file, and no .xlsx workbook; unpack it, or save the sheet as .xlsx or CSV',
      )
    for (const [name, bytes] of Object.entries(parts))
      if (name.includes('worksheets/')) parts[name] = preparedSheet(bytes)
    const sheets = await readSheets(Buffer.from(zipSync(parts, { level: 0 })), { parseNumber: typedNumber })
    return sheets
      .map(({ sheet, data }) => ({ name: sheet, rows: data.map((row) => row.map(typedCell)) }))
      .filter(({ rows }) => rows.some((row) => row.some(Boolean)))
  } catch (error) {
    throw error instanceof Unreadable
      ? error
      : new Unreadable(
          'NotATable',
          `it is a zip file, as .xlsx is, but cannot be read: ${messageOf(error).slice(0, 200)}`,
        )
  }
}
