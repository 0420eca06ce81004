import { FIXED_LIMITS } from '../../codec/rules.js'
import { count, show } from '../../errors/wording.js'
import { momentIn } from '../map/dates.js'
import { labelOf } from './documents.js'
import { guessColumn, TEXT } from './guess-column.js'
import { couldBeKey, link, markKeys } from './guess-links.js'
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
      guessColumn(label, column, new Set()).type === TEXT ? [] : [...column.markers.keys()],
    ),
  )
  const guesses = labelled.map((each) => ({ ...each, ...guessColumn(each.label, each.column, provenNulls) }))
  let room: number = FIXED_LIMITS.propertiesPerClass
  const isEmpty = ({ column }: (typeof guesses)[number]): number => Number(column.filled.count === 0)
  const kept = new Set(
    guesses
      .toSorted((a, b) => isEmpty(a) - isEmpty(b))
      .filter(({ overflows }) => (room -= overflows ? 2 : 1) >= 0),
  )
  const [properties, taken]: [GuessedProperty[], { name: string }[]] = [[], []]
  const named = (wanted: string): string => (taken[taken.length] = { name: freeName(wanted, taken) }).name
  for (const { label, ...guess } of guesses.filter((each) => kept.has(each))) {
    const own = named(label)
    properties.push({ ...guess, name: own, path: own, isUnique: false })
  }
  return {
    name,
    table,
    properties: properties.map((each) =>
      each.overflows ? { ...each, rest: named(`${each.name}Rest`) } : each,
    ),
    leftOut: guesses.filter((each) => !kept.has(each)).map(({ header }) => header),
  }
}

export function guessClasses(tables: readonly TableStats[]): GuessedClass[] {
  const classes: GuessedClass[] = []
  for (const table of tables)
    classes.push(guessClass(table, freeName(singular(capitalised(camelCase(table.name))) || 'Row', classes)))
  classes.forEach(markKeys)
  for (const each of classes) link(each, classes)
  return classes
}

/** What a reader of the model should know, since it changes or risks their data. */
export function* remarksOn(guessed: GuessedClass): Generator<string> {
  const { name, table, properties, leftOut } = guessed
  const of = (header: string): string => `column ${show(header)} of ${table.name}`
  for (const { header, remarks, rest, column } of properties) {
    for (const remark of remarks) yield `${of(header)} ${remark}`
    if (rest)
      yield `${of(header)} has values of up to ${count(column.bytes.whole, 'byte')}, and is kept as text; what is beyond ${count(FIXED_LIMITS.textBytes, 'byte')} goes into ${rest}, in pieces`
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
