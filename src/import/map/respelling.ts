import { dateRespelling, dateShape } from './respelt-dates.js'
import { numberRespelling, numberShape, NUMBER_READINGS } from './respelt-numbers.js'

// What a spreadsheet does to a cell that nobody touches, between opening a table and saving it.

/** A change of a cell that a spreadsheet could have made. */
export interface Respelling {
  /** Cells of one family are respelt for the same cause, such as leading zeros. */
  readonly family: string
  /** A spreadsheet that respelt this cell has respelt every cell with one of these shapes. */
  readonly shapes: readonly string[]
  /** The readings of dates and marks under which the cell is the exported one. */
  readonly fits: readonly string[]
  /** The readings under which a spreadsheet could have written the cell at all. */
  readonly possible: readonly string[]
}

/** No number or date is longer. */
const LONGEST_VALUE = 80
const ANY_READING = ['any']

/** What spreadsheets do to text, in turn. Each has the test for the cells that it concerns. */
const TEXT_CHANGES: readonly [family: string, concerns: RegExp, normalise: (text: string) => string][] = [
  ['line breaks', /[\r\n]/, (text) => text.replace(/\r\n?/g, '\n')],
  ['apostrophe', /^'/, (text) => text.replace(/^'/, '')],
  ['spaces', /^\s|\s$/, (text) => text.trim()],
]

const isBool = (text: string): boolean => /^(true|false)$/i.test(text) && text !== text.toUpperCase()
const foreignLetters = (text: string): string[] => [...new Set(text.match(/[^\0-\x7f]/gu))]

/** The shapes that an exported cell has. If it comes back unchanged, no spreadsheet has respelt cells of these shapes. */
export function shapesOf(exported: string | null): string[] {
  if (!exported) return [exported === null ? 'no value' : 'empty text']
  const shapes = TEXT_CHANGES.filter(([, concerns]) => concerns.test(exported)).map(([family]) => family)
  if (isBool(exported)) shapes.push('bool')
  const valueShapes =
    exported.length < LONGEST_VALUE ? [numberShape(exported)?.shape, dateShape(exported)] : []
  return [...shapes, ...foreignLetters(exported), ...valueShapes.filter((shape) => shape !== undefined)]
}

/** The letters that became question marks, as they do in a code page that lacks them. */
function lostLetters(exported: string, cell: string): string[] | undefined {
  const lost: string[] = []
  let at = 0
  for (const letter of exported) {
    if (cell.startsWith(letter, at)) at += letter.length
    else if (letter > '\x7f' && cell[at] === '?') {
      lost.push(letter)
      // A letter of two UTF-16 units may have become two marks.
      at += letter.length === 2 && cell[at + 1] === '?' ? 2 : 1
    } else return undefined
  }
  return at === cell.length ? lost : undefined
}

function ofText(family: string, shapes: readonly string[] = [family]): Respelling {
  return { family, shapes, fits: ANY_READING, possible: ANY_READING }
}

/** How a spreadsheet could have made `cell` of `exported`, or `undefined` if it could not. */
export function respellingOf(exported: string | null, cell: string | null): Respelling | undefined {
  if (!exported && !cell) return ofText(exported === null ? 'no value' : 'empty text')
  let [before, after] = [exported ?? '', cell ?? '']
  for (const [family, , normalise] of TEXT_CHANGES) {
    // Only line breaks change both ways. A space or an apostrophe that is new was typed.
    if (family === 'line breaks') after = normalise(after)
    before = normalise(before)
    if (before === after) return ofText(family)
  }
  if (isBool(before) && before.toUpperCase() === after) return ofText('bool')
  const lost = lostLetters(before, after)
  if (lost) return ofText('code page', lost)
  if (before.length >= LONGEST_VALUE || after.length >= LONGEST_VALUE) return undefined

  const number = numberShape(before)
  const numberFits = number ? numberRespelling(before, after.trim()) : []
  if (number && numberFits.length > 0)
    return { family: number.family, shapes: [number.shape], fits: numberFits, possible: NUMBER_READINGS }
  const shape = dateShape(before)
  const date = shape === undefined ? undefined : dateRespelling(before, after.trim())
  return shape !== undefined && date ? { family: 'date', shapes: [shape], ...date } : undefined
}
