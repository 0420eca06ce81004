import { FIXED_LIMITS } from '../../codec/rules.js'
import { count, show } from '../../errors/wording.js'
import { URL_BYTES } from '../../model/kinds.js'
import { LONG_TEXT_BYTES, LONGEST_TEXT } from '../../model/long-text.js'
import { INTEGER_RANGES } from '../../model/scalars.js'
import type { Tally } from '../read/findings.js'
import type { CellOptions } from '../source-options.js'
import { LONG_BYTES, type ColumnStats } from './column-stats.js'
import { LONGEST_ELEMENT, type ListStats } from './list-stats.js'

// A type is permanent. So a column gets one only if every cell can be read back from it, and with the widest bounds.

const { textBytes, vectorLength } = FIXED_LIMITS
export const TEXT = `text(${textBytes})`
const NAMES_A_CODE = /(isbn|issn|zip|postal|postcode|phone|fax|barcode|version|^(ean|upc|gtin)\d*$)/i
const NAMES_AN_AMOUNT =
  /^(price|cost|amount|fee|salary|revenue|discount|tax|rate|rating|weight|balance|preis|prix|precio)$/i
const NAMES_PROSE =
  /(titles?|names?|headings?|descriptions?|notes|comments|details|lyrics|remarks|rights|address|text|summary)$/i
const NAMES_A_LIST = /^(tags|keywords|genres|categories)$/
/** These are also words and codes, so only their own column can show that they are null. */
const ALSO_WORDS = ['NA', 'None', 'nan', 'NaT']
/** The factor by which numbers may grow. */
const ROOM = 1000n

/** A property's type, with what the mapping needs for its column and why it was guessed so. */
export interface Guess {
  /** Of each element, as code after `t.`. */
  readonly type: string
  readonly isVector: boolean
  readonly reasons: string[]
  readonly settings: CellOptions
  /** What was split or nulled, or not dared. Each follows the column's name. */
  readonly remarks: string[]
}

type Element = readonly [type: string, reason: string, settings?: CellOptions]

function numberType(name: string, { numbers }: ColumnStats): Element | undefined {
  const { reading, isPadded, isAmbiguous, hasMarks } = numbers
  if (isAmbiguous)
    return [
      TEXT,
      'numbers whose mark may be for thousands or for decimals; make it t.decimal(…) and give thousands',
    ]
  if (!reading) return undefined
  const isAmount =
    name.split(/(?=[A-Z])/).some((word) => NAMES_AN_AMOUNT.test(word)) && !/(id|count|code)$/i.test(name)
  if (isPadded || NAMES_A_CODE.test(name) || !(reading.isSpeltAlike || isAmount))
    return [TEXT, 'digits, but a code rather than an amount']
  const { least, most, isWhole } = reading
  const settings = hasMarks ? { thousands: reading.thousands } : undefined
  const holds = (type: keyof typeof INTEGER_RANGES, factor: bigint): boolean =>
    least * factor >= INTEGER_RANGES[type][0] && most * factor <= INTEGER_RANGES[type][1]
  const integer = holds('int32', ROOM)
    ? 'int32'
    : (['int64', 'uint64'] as const).find((type) => holds(type, 1n))
  if (isWhole && !isAmount) return integer && [`${integer}()`, `whole numbers up to ${most}`, settings]
  const scale = Math.max(reading.scale, 2)
  return holds('int64', 10n ** BigInt(scale + 1))
    ? [`decimal(${scale})`, `numbers with up to ${count(reading.scale, 'decimal')}`, settings]
    : undefined
}

function elementOf(name: string, column: ColumnStats): Element {
  const { fits, bytes, dateOrders, values } = column
  if (values?.size === 0) return [TEXT, 'it is always empty']
  if (column.isYesOrNo) return ['bool()', 'every value is a yes or a no']
  const number = fits.has('number') ? numberType(name, column) : undefined
  if (number) return number
  if (fits.has('timestamp')) {
    const [dateFormat, other] = column.hasAmbiguousDate ? dateOrders : []
    if (other)
      return [TEXT, 'dates whose day and month cannot be told apart; make it t.date() and give a dateFormat']
    return fits.has('date')
      ? ['date()', 'every value is a day', { dateFormat }]
      : ['timestamp()', 'every value is a time', { dateFormat }]
  }
  return fits.has('url') && bytes.element <= URL_BYTES
    ? ['url()', 'every value is a web address']
    : [TEXT, `the longest has ${count(bytes.element, 'byte')}`]
}

/** The separator that the cells seem to have, and whether the evidence is enough to take it. */
function listIn(
  name: string,
  { separated, filled, isTable }: ColumnStats,
): [list: ListStats, isTaken: boolean] | undefined {
  const isPlural = /[^su]s$/.test(name)
  const likely = separated.filter(
    ({ cells, longestElement }) =>
      cells > 0 && cells * 20 >= filled.count && longestElement <= LONGEST_ELEMENT,
  )
  const isNamed = ({ separator, isSpaced, holdsFullNames }: ListStats): boolean =>
    NAMES_A_LIST.test(name) ||
    (!NAMES_PROSE.test(name) &&
      (separator === '|' ? isPlural || !isSpaced : isPlural && (separator === ';' || holdsFullNames)))
  const isSure = (list: ListStats): boolean =>
    list.isExact && (list.isShuffled(NAMES_PROSE.test(name) ? 3 : 1) || isNamed(list))
  // JSON has lists of its own, so a text there is only ever offered as one.
  const taken = likely.find((list) => isTable && isSure(list) && list.longest <= vectorLength)
  const offered =
    taken ??
    likely.find(
      ({ separator, hasRecurring }) =>
        !NAMES_PROSE.test(name) && (isPlural || separator !== ',' || hasRecurring),
    )
  return offered && [offered, taken !== undefined]
}

type Shape = Omit<Guess, 'settings'> & { settings?: CellOptions | undefined }

export const isTextType = (type: string): boolean => type === TEXT || type.startsWith('longText')

function longText({ bytes }: ColumnStats, reason = `the longest has ${count(bytes.whole, 'byte')}`): Shape {
  const isUsual = bytes.whole <= LONG_TEXT_BYTES
  const remark = `has a value of ${count(bytes.whole, 'byte')}; a long text holds ${LONGEST_TEXT.toLocaleString('en-US')} at most, and an entity on a real chain 256 KiB`
  return {
    type: `longText(${isUsual ? '' : LONGEST_TEXT})`,
    isVector: false,
    reasons: [reason],
    remarks: isUsual ? [] : [remark],
  }
}

function files({ files: stats, shapes, filled }: ColumnStats): Shape {
  return {
    type: 'file()',
    isVector: stats.hasLists || shapes.list > 0,
    settings: stats.hasLists ? { listSeparator: '|' } : undefined,
    reasons: ['every value names a file that is there'],
    remarks: [
      `names ${count(stats.found, 'file')}, such as ${show(filled.first?.text)}, which an import stores; to keep only the paths, make it t.${TEXT}`,
    ],
  }
}

function shapeOf(name: string, column: ColumnStats): Shape {
  const { shapes, bytes, filled, isTable } = column
  const asText = (reason: string): Shape => ({ type: TEXT, isVector: false, reasons: [reason], remarks: [] })
  const isMixed = (shapes.list > 0 && shapes.plain > 0) || (shapes.flag > 0 && !column.isYesOrNo)
  if (column.files.isFiles && !isMixed && column.longestList <= vectorLength) return files(column)
  const isLong =
    shapes.list > 0 && !isMixed && shapes.structure === 0
      ? bytes.element > textBytes || column.longestList > vectorLength
      : bytes.whole > (shapes.plain === filled.count ? LONG_BYTES : textBytes)
  if (isLong) return longText(column)
  if (shapes.structure > 0 || isMixed) {
    if (column.isPlainJson && (!isTable || shapes.plain === 0))
      return {
        type: `json(null, ${textBytes})`,
        isVector: false,
        reasons: ['it holds objects or values of several sorts, which are kept as JSON'],
        remarks: [],
      }
    return isTable
      ? asText('only some of its cells are plain lists')
      : longText(column, 'JSON with numbers that JavaScript would round, kept as text')
  }
  const [type, reason, settings] = elementOf(name, column)
  if (shapes.list > 0) {
    const remarks = isTable
      ? [
          `has ${count(filled.count, 'cell')} read as lists, such as ${show(filled.first?.text)}; to keep them whole, make it t.${TEXT}`,
        ]
      : []
    return {
      type,
      isVector: true,
      settings,
      remarks,
      reasons: [reason, `lists of up to ${column.longestList}`],
    }
  }
  const [list, isTaken] =
    (type === TEXT && !(column.fits.has('number') && column.numbers.isAmbiguous) && listIn(name, column)) ||
    []
  const doubts = reason.includes('; make it')
    ? [`has ${count(filled.count, 'cell')}, such as ${show(filled.first?.text)}, kept as text: ${reason}`]
    : []
  if (!list) return { type, isVector: false, settings, reasons: [reason], remarks: doubts }
  const found = `has ${count(list.cells, 'cell')} with "${list.separator}", such as ${show(list.example)}`
  if (!isTaken)
    return {
      ...asText(reason),
      remarks: [
        `${found}, kept whole; if they are lists, make it t.vec(t.${TEXT}, ${vectorLength}) and give it listSeparator: '${list.separator}'`,
      ],
    }
  return {
    type,
    isVector: true,
    settings: { listSeparator: list.separator },
    reasons: [`lists of up to ${list.longest}, separated by "${list.separator}"`],
    remarks: [`${found}, split there; to keep them whole, make it t.${TEXT} and delete its listSeparator`],
  }
}

const remarkOn = ({ count: cells, first }: Tally, which: string, outcome: string): string[] =>
  first ? [`has ${count(cells, 'cell')} ${which}, such as ${show(first.text)}, ${outcome}`] : []

/** `provenNulls` are the markers that stand among numbers or dates elsewhere in the table. */
export function guessColumn(
  name: string,
  column: ColumnStats,
  provenNulls: ReadonlySet<string>,
  isArticle = false,
): Guess {
  const guess = isArticle
    ? longText(column, 'the text of an article, as it was written')
    : shapeOf(name, column)
  const isText = isTextType(guess.type)
  const isNull = (marker: string): boolean =>
    !isText ||
    (guess.isVector && column.shapes.list > 0) ||
    column.markers.get(marker)?.isSure === true ||
    (provenNulls.has(marker) && !ALSO_WORDS.includes(marker))
  const markers = [...column.markers].map(([marker, { tally }]) => {
    const found = `has ${count(tally.count, 'cell')} with ${show(marker)}, such as on line ${tally.first?.line}`
    const way = isText ? 'take it out of its nulls' : `make it t.${TEXT} and take it out of its nulls`
    return isNull(marker)
      ? `${found}, read as null; to keep that, ${way}`
      : `${found}, kept as text; if that means null, add it to its nulls`
  })
  const nulls = column.markers.size > 0 ? [...column.markers.keys()].filter(isNull) : undefined
  const exact = isText && column.rounded.count > 0 ? true : undefined
  const remarks = [
    ...guess.remarks,
    ...markers,
    ...(column.files.isNearly
      ? [
          `seems to name files, but some are not there, such as ${show(column.files.missing.first?.text)}, so it is kept as text; to store them, name their folder (--files) or mend those cells, and infer again`,
        ]
      : []),
    ...(guess.type === 'timestamp()'
      ? remarkOn(
          column.offsets,
          'with an offset from UTC',
          `stored as the same instant without it; to keep it, make it t.${TEXT}`,
        )
      : []),
    ...(exact
      ? remarkOn(
          column.rounded,
          'whose format hides digits',
          'stored with all of them; to store what the sheet shows, delete its exact',
        )
      : []),
  ]
  return { ...guess, settings: { ...guess.settings, nulls, exact }, remarks }
}
