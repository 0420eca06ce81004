import * as z from 'zod'
import { invalid } from '../errors/errors.js'
import { formatPath, printable } from '../errors/wording.js'
import { isDateFormat } from './map/dates.js'
import { INPUT_FORMATS } from './read/input-formats.js'

/** How cells are read. Each setting can be given for a source, or for one of its columns. */
export interface CellOptions {
  /** Settles whether `1,234` or `1.234` is a whole number. */
  thousands?: ',' | '.' | undefined
  /** Between the elements of a vector. `|` unless given. */
  listSeparator?: string | readonly string[] | undefined
  /** Texts that mean null, such as `N/A`. An empty list says that there are none. */
  nulls?: readonly string[] | undefined
  /** The order of a date's parts, such as `DD/MM/YYYY`; or `unix` or `unix-ms` for a count since 1970. */
  dateFormat?: string | undefined
  /** In a workbook, a text property takes a cell's exact value, and not what the sheet shows. */
  exact?: boolean | undefined
}

/** Where a file's records are, and how it is saved. */
export interface FormatOptions {
  /** Told by the file's name and contents unless given. */
  format?: (typeof INPUT_FORMATS)[number] | undefined
  /** A label that `TextDecoder` knows, for files that are neither Unicode nor Windows-1252. */
  encoding?: string | undefined
  delimiter?: string | undefined
  /** Whether quotes enclose cells. If false, a quote is a character like any other. */
  quotes?: boolean | undefined
  /** Accepts rows with fewer or more cells than the header. Missing cells are empty. */
  raggedRows?: boolean | undefined
  /** The dotted path of the rows in a JSON file, or a list of WordPress's export, such as `posts`. */
  rowsAt?: string | undefined
  /** The sheet of a workbook that has several. */
  sheet?: string | undefined
  /** Takes a blog's unpublished posts too. Anyone can read what is on a chain. */
  drafts?: boolean | undefined
}

/** A row of a table by its headers, or a row of JSON. */
export type SourceRecord = Readonly<Record<string, unknown>>

/** A table of pairs, which becomes a vector on one of its sides. */
export interface Join extends FormatOptions {
  /** The source's own file unless given. */
  path?: string | undefined
  /** The join table's column that names the source's row. */
  on: string
  /** The source's column that `on` equals. It has the same name unless given. */
  equals?: string | undefined
  /** The join table's column that gives the elements. */
  value: string
  /** The join table's column that orders them. They are in the order of the file unless given. */
  orderBy?: string | undefined
}

type Transformed = SourceRecord | readonly SourceRecord[] | null | undefined

export interface SourceOptions extends FormatOptions, CellOptions {
  /** The class of rows that do not name their own. A file's name tells it unless given. */
  className?: string | undefined
  /** From a header, or a dotted path in JSON, to a property or a path such as `author.name`. */
  map?: Readonly<Record<string, string>> | undefined
  /** Columns to leave out. */
  ignoreColumns?: readonly string[] | undefined
  /** Leaves out every column that names no property. */
  ignoreUnknown?: boolean | undefined
  /** The column that identifies a row which has no unique value. */
  key?: string | undefined
  /** Creates, once, a target that is named by a unique value which nothing has. */
  createMissing?: boolean | undefined
  /** The folder in which the cells of `t.file()` properties name files. The input's own unless given. */
  files?: string | undefined
  /** Settings for single columns, by header. */
  columns?: Readonly<Record<string, CellOptions & Pick<SourceOptions, 'createMissing'>>> | undefined
  /** From a vector to the columns that hold its elements, such as `tag1` and `tag2`. */
  vectors?: Readonly<Record<string, readonly string[]>> | undefined
  /** From a vector to the join table that holds its elements. */
  joins?: Readonly<Record<string, Join>> | undefined
  /** From a vector of text to a column. It takes, in pieces, what the column holds beyond 5,000 bytes. New models use `t.longText()`. */
  overflows?: Readonly<Record<string, string>> | undefined
  /** Takes only the records that have these texts at these paths. */
  where?: Readonly<Record<string, string>> | undefined
  /** Turns a record into a row, several rows, or none. `map` applies to what it returns. */
  transform?(this: void, record: SourceRecord): Transformed
}

const text = z.string().min(1)
const cell = {
  thousands: z.enum([',', '.']),
  listSeparator: z.union([text, z.array(text).min(1)]),
  nulls: z.array(z.string()),
  dateFormat: z.string().refine(isDateFormat, 'expected an order such as DD/MM/YYYY, or unix or unix-ms'),
  exact: z.boolean(),
  createMissing: z.boolean(),
}
const format = {
  format: z.enum(INPUT_FORMATS),
  encoding: z.string(),
  delimiter: z.string().regex(/^[^"\r\n]$/, 'must be one character'),
  quotes: z.boolean(),
  raggedRows: z.boolean(),
  rowsAt: text,
  sheet: text,
  drafts: z.boolean(),
}
const join = z
  .strictObject({ ...format, path: text, equals: text, orderBy: text })
  .partial()
  .extend({ on: text, value: text })
const schema = z
  .object({
    ...cell,
    ...format,
    className: z.string(),
    map: z.record(z.string(), text),
    ignoreColumns: z.array(z.string()),
    ignoreUnknown: z.boolean(),
    key: text,
    files: text,
    columns: z.record(z.string(), z.strictObject(cell).partial()),
    vectors: z.record(z.string(), z.array(text)),
    joins: z.record(z.string(), join),
    overflows: z.record(z.string(), text),
    where: z.record(z.string(), z.string()),
    transform: z.custom((value) => typeof value === 'function', 'expected a function'),
  })
  .partial()

export const SOURCE_KEYS = Object.keys(schema.shape)

export function checkSourceOptions(options: SourceOptions): void {
  const [issue] = schema.safeParse(options).error?.issues ?? []
  if (issue) throw invalid('InvalidValue', formatPath(issue.path), printable(issue.message))
}

/** The settings that are given, so that spreading them hides no default. */
export const sourceOptionsIn = (options: SourceOptions): SourceOptions =>
  Object.fromEntries(
    Object.entries(options).filter(([key, value]) => SOURCE_KEYS.includes(key) && value !== undefined),
  )
