import { FIXED_LIMITS } from '../../codec/rules.js'
import { count, show } from '../../errors/wording.js'
import { literal } from '../../model-files/generate.js'
import { momentIn } from '../map/dates.js'
import { labelOf } from './documents.js'
import { guessColumn, isTextType } from './guess-column.js'
import { couldBeKey, link, markKeys } from './guess-links.js'
import { addTermClasses } from './guess-terms.js'
import type { GuessedClass, GuessedProperty } from './guessed.js'
import { camelCase, capitalised, freeName, singular } from './names.js'
import type { TableStats } from './scan-tables.js'

function guessClass(table: TableStats, name: string): GuessedClass {
  const headers = [...table.columns.keys()]
  const labelled = [...table.columns].map(([header, column]) => ({
    header,
    column,
    label: camelCase(table.type ? labelOf(header, headers) : header) || 'column',
  }))
  const provenNulls = new Set(
    labelled.flatMap(({ label, column }) =>
      isTextType(guessColumn(label, column, new Set()).type) ? [] : [...column.markers.keys()],
    ),
  )
  const guesses = labelled.map((each) => ({
    ...each,
    ...guessColumn(each.label, each.column, provenNulls, table.isBlog && each.header === 'body'),
  }))
  const fullestFirst = guesses.toSorted((a, b) => b.column.filled.count - a.column.filled.count)
  const kept = new Set(fullestFirst.slice(0, FIXED_LIMITS.propertiesPerClass))
  const [properties, taken]: [GuessedProperty[], { name: string }[]] = [[], []]
  const named = (wanted: string): string => (taken[taken.length] = { name: freeName(wanted, taken) }).name
  for (const { label, ...guess } of guesses.filter((each) => kept.has(each))) {
    const own = named(label)
    properties.push({ ...guess, name: own, path: own, isUnique: false })
  }
  return {
    name,
    table,
    properties,
    leftOut: guesses.filter((each) => !kept.has(each)).map(({ header }) => header),
  }
}

export function guessClasses(tables: readonly TableStats[]): GuessedClass[] {
  const classes: GuessedClass[] = []
  for (const table of tables)
    classes.push(
      guessClass(table, freeName(singular(capitalised(camelCase(table.className))) || 'Row', classes)),
    )
  classes.forEach(markKeys)
  for (const each of classes) link(each, classes)
  addTermClasses(classes)
  return classes
}

/** What a reader of the model should know, since it changes or risks their data. */
export function* remarksOn(guessed: GuessedClass, classes: readonly GuessedClass[]): Generator<string> {
  const { name, table, properties, leftOut } = guessed
  const alike = classes.find((other) => table.header !== '' && other.table.header === table.header)
  if (alike && alike !== guessed)
    yield `${table.name} has the same columns as ${alike.table.name}, and is a class of its own; if they are one, infer them with --class ${alike.name}`
  const of = (header: string): string => `column ${show(header)} of ${table.name}`
  for (const { header, name: own, type, remarks, column } of properties) {
    for (const remark of remarks) yield `${of(header)} ${remark}`
    const [key] = type.startsWith('json') && !column.isTable && table.rows > 1 ? (column.keys ?? []) : []
    if (key !== undefined)
      yield `${of(header)} has ${count(column.filled.count, 'object')} with the same keys, such as ${show(key)}, kept as JSON; for a property of each, add those to the model in place of ${own}, and map them, as in ${literal(`${header}.${key}`)}: ${literal(camelCase(`${own} ${key}`))}`
  }
  for (const header of leftOut) {
    const { count: filled = 0, first } = table.columns.get(header)?.filled ?? {}
    const content = first ? `${count(filled, 'value')}, such as ${show(first.text)}` : 'no values'
    yield `${of(header)} is left out, with ${content}: a class holds ${FIXED_LIMITS.propertiesPerClass} properties; to keep it, put it in place of another in both files`
  }
  const typed = properties.filter(
    ({ type, column }) => column.isTable && /^(u?int|decimal|date|timestamp|url)/.test(type),
  )
  const isValue = ({ header }: GuessedProperty): boolean =>
    /^-?[\d.,]+$|^https?:/.test(header) || momentIn(header, 'DD/MM/YYYY') !== undefined
  // Among texts, the only sign is a name that comes again in its own column.
  const datum =
    typed.length > 0
      ? typed.every(isValue) && typed[0]
      : properties.find(({ header, column }) => column.isTable && column.values?.has(header))
  if (datum)
    yield `${table.name} seems to have no header: 1 row, which has ${show(datum.header)}, was taken for one; if it is data, put a line of names above it`
  if (
    table.rows === 1 &&
    properties.length > 1 &&
    properties.every(({ column }) => !column.isTable && column.shapes.structure > 0)
  )
    yield `${table.name} is one object of ${count(table.columns.size, 'other')}, such as ${show(properties[0]?.header)}, and was taken for 1 row; if each is a row, put them in a list, or see "Importing other formats" in docs/recipes.md`
  if (properties.some(({ isUnique }) => isUnique)) return
  const likely = properties.find((each) => couldBeKey(guessed, each) && !each.type.startsWith('ref'))
  const offer = likely
    ? `; none of the ${count(table.rows, 'value')} of ${likely.name}, such as ${show(likely.column.filled.first?.text)}, repeats, so if none ever will, put .unique() in place of its .optional()`
    : ''
  yield `${name} has no key, so nothing can name its rows, and a file in which one is edited cannot be imported again${offer}`
}
