import { FIXED_LIMITS } from '../../codec/rules.js'
import { count, show } from '../../errors/wording.js'
import { literal } from '../../model-files/generate.js'
import { momentIn } from '../map/dates.js'
import { loosely } from '../read/loosely.js'
import type { ColumnSurvey } from './column-survey.js'
import { labelOf } from './documents.js'
import { guessColumn, TEXT, type Guess } from './guess-column.js'
import { camelCase, capitalised, freeName, singular } from './names.js'
import type { TableSurvey } from './survey-tables.js'

export interface GuessedProperty extends Guess {
  readonly name: string
  readonly header: string
  readonly column: ColumnSurvey
  /** What its header maps to. */
  readonly path: string
  /** The vector that takes what it cannot hold. */
  readonly rest?: string | undefined
  /** The object that its header is a path into, whose other keys are left out. */
  readonly within?: string | undefined
  isUnique: boolean
}

export interface GuessedClass {
  readonly name: string
  readonly table: TableSurvey
  readonly properties: GuessedProperty[]
  /** The headers for which the class has no room. */
  readonly leftOut: readonly string[]
}

const NAMES_A_KEY = /^(id|pk|slug|handle|uuid|guid|sku|key)$/
const NAMES_A_PARENT = /^(parent|reportsTo|manager|supervisor|replyTo|inReplyTo)(Id)?$/
const NAMES_A_PERSON = /(rep|manager|agent|owner|assignee)Id$/i

const couldBeKey = (
  { table }: GuessedClass,
  { column, isVector, overflows, type }: GuessedProperty,
): boolean =>
  !isVector &&
  !overflows &&
  /^(text|int|uint|url)/.test(type) &&
  !column.hasRepeats &&
  column.filled.count === table.rows

const isOwnId = ({ name, table }: GuessedClass, property: GuessedProperty): boolean =>
  property.header === table.type?.idPath || [`${loosely(name)}id`, 'id'].includes(loosely(property.name))

/** Another table's id may well not repeat so far. */
function markKeys(owner: GuessedClass): void {
  const { properties } = owner
  for (const [index, property] of properties.entries()) {
    const isLeadingId =
      index === 0 &&
      /Id$/.test(property.name) &&
      properties.filter(({ name }) => /Id$/.test(name)).length !== properties.length
    const isNamed =
      isOwnId(owner, property) || isLeadingId || (NAMES_A_KEY.test(property.name) && !owner.table.type)
    property.isUnique = isNamed && couldBeKey(owner, property)
  }
}

/** The properties that could name a class's rows, the likeliest first. */
function keysOf(owner: GuessedClass): GuessedProperty[] {
  const rank = (property: GuessedProperty): number =>
    Number(isOwnId(owner, property)) + Number(property.isUnique)
  return owner.properties
    .filter((each) => each.isUnique || (/(Id|^code|^email)$/.test(each.name) && couldBeKey(owner, each)))
    .sort((a, b) => rank(b) - rank(a))
}

function targetOf(
  owner: GuessedClass,
  { name }: GuessedProperty,
  ids: ColumnSurvey,
  classes: readonly GuessedClass[],
  isSure: boolean,
): [GuessedClass, GuessedProperty] | undefined {
  const values = [...(ids.values ?? [])]
  const stem = loosely(name).replace(/ids?$/, '')
  const isNamed = (target: GuessedClass): boolean =>
    (target === owner && NAMES_A_PARENT.test(name)) ||
    singular(stem).endsWith(loosely(target.name)) ||
    (NAMES_A_PERSON.test(name) && /^(Employee|User|Person|Staff)$/.test(target.name))
  const found = classes.flatMap((target) => {
    const has = ({ column, type }: GuessedProperty): boolean =>
      column !== ids &&
      values.length > 0 &&
      values.every((value) => column.values?.has(type === TEXT ? value : value.replace(/\.0$/, '')))
    const key = (isSure || isNamed(target)) && keysOf(target).find(has)
    return key && (isSure || target !== owner || !/Id$/.test(name) || NAMES_A_PARENT.test(name))
      ? [[target, key] as [GuessedClass, GuessedProperty]]
      : []
  })
  const [named] = found
    .filter(([target]) => isNamed(target))
    .sort(([a], [b]) => b.name.length - a.name.length)
  return named ?? (found.length === 1 ? found[0] : undefined)
}

function link(owner: GuessedClass, classes: readonly GuessedClass[]): void {
  for (const [index, property] of owner.properties.entries()) {
    const { header, column, isVector, overflows, type, remarks } = property
    const reference = owner.table.references.get(header) ?? undefined
    const isPlain =
      !overflows &&
      !type.startsWith('json') &&
      !(isVector && column.shapes.list === 0) &&
      !(property.isUnique && isOwnId(owner, property))
    const keepsMarkers = column.markers.size > (property.settings.nulls?.length ?? 0)
    const ids = reference?.ids ?? column
    const isOneShape = ids.shapes.list === 0 || ids.shapes.plain === 0
    const [target, key] =
      ((reference ? isOneShape : isPlain && !keepsMarkers) &&
        targetOf(owner, property, ids, classes, reference !== undefined)) ||
      []
    if (reference && !target)
      remarks.push(
        `has references in ${count(column.filled.count, 'row')}, such as ${show(column.filled.first?.text)}, whose targets are not all of one class here; they were kept as they are`,
      )
    if (!target || !key || ids.longestList > FIXED_LIMITS.vectorLength) continue
    key.isUnique = true
    const name = freeName(
      property.name.replace(/(?<=.)Id(s?)$/, '$1'),
      owner.properties.filter((other) => other !== property),
    )
    owner.properties[index] = {
      ...property,
      name,
      type: `ref(${literal(target.name)})`,
      reasons: [`every value is the ${key.name} of a row of ${target.name}`],
      isUnique: false,
      path: `${name}.${key.name}`,
      ...(reference && {
        header: `${header}.${reference.path}`,
        within: header,
        isVector: ids.shapes.list > 0,
        overflows: false,
        rest: undefined,
      }),
    }
  }
}

function guessClass(table: TableSurvey, name: string): GuessedClass {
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

export function guessClasses(tables: readonly TableSurvey[]): GuessedClass[] {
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
