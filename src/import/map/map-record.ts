import { MAX_NESTING } from '../../batch/steps.js'
import { isList, isRecord } from '../../errors/guards.js'
import { printable, show } from '../../errors/wording.js'
import { Fraction, jsonTextOf, wholeIn } from '../../formats/parse-json.js'
import { BadValue } from '../../formats/unreadable.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import { isLookup, type PropertyInfo } from '../../model/definitions.js'
import type { Fault } from '../../model/fault.js'
import { isPlainObject } from '../../model/json-values.js'
import { isId } from '../../model/scalars.js'
import type { RawRow } from '../read/raw-row.js'
import { valueAt } from '../read/records.js'
import { spelling, unwrapped } from '../read/spelling.js'
import type { SourceRecord } from '../source-options.js'
import { CellReader, holdsText, readCell, type CellContext } from './cell-reader.js'
import { exactText, type CellType } from './cell-values.js'
import { columnOf, lookupOf, type Column } from './columns.js'

const REFERENCE_FORMS = ['id', 'key', 'existing', 'new']

type Values = Record<string, unknown>
const emptyValues = (): Values => Object.create(null) as Values

/** The columns that a class's records have shown so far, with a reader for each. */
interface Seen {
  readonly columns: Map<string, Column | Fault | null>
  readonly readers: Map<Column, CellReader>
}

/** Gives records, from JSON or from code, the names and types of a class's properties. What does not fit is left for the check. */
export class RecordMapper {
  private readonly seen = new Map<string, Seen>()
  private readonly mapped: string[]
  private readonly leftOut = new Set<string>()
  private line = 0
  private shown: RawRow['shown']

  constructor(
    private readonly catalog: Catalog,
    private readonly cells: CellContext,
    /** A program's numbers are typed, and mean what they mean in a batch. */
    private readonly isFromCode: boolean,
    /** In front matter, one value stands for a list of it. */
    private readonly isFrontMatter: boolean,
  ) {
    const { options, findings } = cells
    this.mapped = Object.keys(options.map ?? {})
    findings.atEnd(() => {
      if (options.ignoreUnknown && this.leftOut.size > 0)
        findings.note(`has fields that were left out: ${[...this.leftOut].map(show).join(', ')}`)
    })
  }

  row(known: KnownClass, record: SourceRecord, { line, shown }: RawRow): Values {
    this.line = line
    this.shown = shown
    const deep = this.mapped.filter((path) => path.includes('.') && !Object.hasOwn(record, path))
    const isTaken = (key: string): boolean =>
      !known.propertyNamed.has(key) &&
      (isPlainObject(record[key]) ? this.mapped : deep).some((path) => path.startsWith(`${key}.`))
    const fields = Object.entries(record).filter(([key]) => !isTaken(key))
    return this.entity(
      known,
      [...fields, ...deep.map((path): [string, unknown] => [path, valueAt(record, path)])],
      '',
      0,
    )
  }

  private entity(
    known: KnownClass,
    fields: readonly [string, unknown][],
    prefix: string,
    depth: number,
  ): Values {
    const seen = this.seenFor(known, prefix)
    const values = emptyValues()
    const nested = new Map<PropertyInfo, [Column, unknown][]>()
    for (const [key, given] of fields) {
      const column = given === undefined ? null : this.columnFor(known, seen, key, prefix)
      if (column === null) continue
      const property = 'code' in column ? undefined : column.properties[0]
      if ('code' in column)
        values[key] = new BadValue(
          isList(given) && isPlainObject(given[0]) && depth === 0
            ? { ...column, message: `${column.message}; if the rows are in it, say so (--rows)` }
            : column,
        )
      else if (!property) values[column.special ?? key] = isList(given) ? given.map(wholeIn) : wholeIn(given)
      else if (given instanceof BadValue && !(given instanceof Fraction)) values[property.name] = given
      else if (property.references !== null)
        nested.set(property, [...(nested.get(property) ?? []), [column, this.fitted(property, given)]])
      else
        values[property.name] =
          property.name in values
            ? twice(key)
            : this.value(seen, column, property, property, this.fitted(property, given))
    }
    for (const [property, group] of nested)
      values[property.name] = this.reference(seen, property, group, depth)
    return values
  }

  /** A file's value in the shape that its property takes. */
  private fitted({ kind, long, maxLength }: PropertyInfo, given: unknown): unknown {
    if (this.isFromCode || given === null) return given
    const value = kind?.name === 'json' ? given : unwrapped(given)
    // An export gives bytes that are not UTF-8 as `{ hex }`.
    if (long && typeof value !== 'string' && !(isRecord(value) && Object.keys(value).join() === 'hex'))
      return jsonTextOf(value)
    return this.isFrontMatter && maxLength !== null && !isList(value) ? [value] : value
  }

  private seenFor(known: KnownClass, prefix: string): Seen {
    const name = `${known.id}/${prefix}`
    if (!this.seen.has(name)) this.seen.set(name, { columns: new Map(), readers: new Map() })
    return this.seen.get(name) as Seen
  }

  private columnFor(
    known: KnownClass,
    { columns }: Seen,
    key: string,
    prefix: string,
  ): Column | Fault | null {
    if (!columns.has(key)) {
      const { options } = this.cells
      const ignoreColumns = options.ignoreColumns?.flatMap((name) =>
        name.startsWith(prefix) ? name.slice(prefix.length) : [],
      )
      const column = columnOf(
        this.catalog,
        known,
        key,
        0,
        prefix ? { ignoreUnknown: options.ignoreUnknown, ignoreColumns } : options,
      )
      if (column === null && this.leftOut.size < 100) this.leftOut.add(prefix + key)
      columns.set(key, column && !('code' in column) ? { ...column, header: prefix + key } : column)
    }
    return columns.get(key) ?? null
  }

  /** `holds` is the type of each element, which for a reference is that of what names the target. */
  private value(
    { readers }: Seen,
    column: Column,
    { maxLength }: PropertyInfo,
    holds: CellType,
    given: unknown,
    wrap: (value: unknown) => unknown = (value) => value,
  ): unknown {
    if (!readers.has(column)) readers.set(column, new CellReader(column, holds, this.cells))
    const reader = readers.get(column) as CellReader
    const [isText, isVector, { line }] = [holdsText(holds), maxLength !== null, this]
    const isCell = this.cells.sheet !== undefined || (isVector && reader.settings.listSeparator !== undefined)
    const cell = isText ? this.shown?.get(column.header) : undefined
    if (typeof given === 'string' && isCell)
      return readCell(
        reader,
        cell?.exact !== given ? given : reader.settings.exact ? exactText(given) : cell.shown,
        { line },
        { isVector, isText, wrap },
      )
    if (typeof given === 'string' && reader.isNull(given, { line })) return null
    const element = (value: unknown): unknown => {
      const text = this.isFromCode && typeof value !== 'string' ? undefined : spelling(value)
      const name = holds.kind?.name
      if (text === undefined || name === 'json') return value === null ? value : wrap(value)
      if (typeof value === 'string')
        return wrap(name === 'decimal' && /^-?\d+\.\d+$/.test(text) ? text : reader.value(text, line))
      return wrap(
        isText || name === 'enum'
          ? text
          : name === 'date' || name === 'timestamp' || holds.type === 'bool'
            ? reader.value(text, line)
            : value,
      )
    }
    return isVector ? (isList(given) ? given.map(element) : given) : element(given)
  }

  private reference(
    seen: Seen,
    property: PropertyInfo,
    group: readonly [Column, unknown][],
    depth: number,
  ): unknown {
    const [column, given] = group[0] as [Column, unknown]
    const target = this.catalog.named(property.references ?? '')
    const inner = column.properties[1]
    const isPointer =
      group.length === 1 &&
      (!inner || (column.properties.length === 2 && column.forcedNew.length === 0 && isLookup(inner)))
    if (!isPointer) {
      if (group.some(([{ properties, special }]) => properties.length === 1 && !special))
        return twice(column.header)
      const fields = group.map(([{ properties, special }, value]): [string, unknown] => [
        [...properties.slice(1).map(({ name }) => name), ...(special ? [special] : [])].join('.'),
        value,
      ])
      const values = this.entity(target, fields, `${property.name}.`, depth + 1)
      return Object.values(values).every((value) => value === null) ? null : { new: values }
    }
    if (column.special === '$key')
      return this.value(seen, column, property, { type: 'text' }, given, (key) => ({ key }))
    if (column.special) return this.value(seen, column, property, { type: 'uint64' }, given, (id) => ({ id }))
    const by = lookupOf(this.catalog, column, 0)
    const named = (value: unknown, holder: PropertyInfo): unknown =>
      by
        ? this.value(seen, column, holder, by, value, (unique) => ({ existing: { [by.name]: unique } }))
        : value
    if (inner || typeof given === 'string') return named(given, property)
    const element = (value: unknown): unknown =>
      typeof value === 'string'
        ? named(value, { ...property, maxLength: null })
        : this.target(target, column, value, depth)
    return property.maxLength === null ? element(given) : isList(given) ? given.map(element) : given
  }

  private target(target: KnownClass, { header }: Column, given: unknown, depth: number): unknown {
    if (!isPlainObject(given)) {
      const number = target.properties.find(
        (each) => isLookup(each) && each.type.includes('int') && !each.kind,
      )
      if (this.isFromCode || !number || !isId(wholeIn(given))) return wholeIn(given)
      const choice = (name: string): string => `--map '${header}=${header}.${name}'`
      const message = `is ${spelling(given)}, which could be ${target.name}.${number.name} or an entity's id; say which (${choice(number.name)} or ${choice('$id')})`
      return new BadValue({ code: 'AmbiguousReference', message: printable(message) })
    }
    const [form = '', ...others] = Object.keys(given)
    const isForm = (others.length === 0 && REFERENCE_FORMS.includes(form)) || 'className' in given
    const values = isForm ? form === 'new' && given.new : given
    if (!isPlainObject(values) || depth > MAX_NESTING) return given
    return { new: this.entity(target, Object.entries(values), `${header}.`, depth + 1) }
  }
}

const twice = (key: string): BadValue =>
  new BadValue({ code: 'InvalidColumn', message: `is given twice, once as ${show(key)}` })
