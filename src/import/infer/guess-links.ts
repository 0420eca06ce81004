import { FIXED_LIMITS } from '../../codec/rules.js'
import { count, show } from '../../errors/wording.js'
import { literal } from '../../model-files/generate.js'
import { loosely } from '../read/loosely.js'
import type { ColumnStats } from './column-stats.js'
import { TEXT } from './guess-column.js'
import type { GuessedClass, GuessedProperty } from './guessed.js'
import { freeName, singular } from './names.js'

// Which columns are keys, and which refer to the keys of another table.

const NAMES_A_KEY = /^(id|pk|slug|handle|login|uuid|guid|sku|key)$/
const NAMES_A_PARENT = /^(parent|reportsTo|manager|supervisor|replyTo|inReplyTo)(Id)?$/
const NAMES_A_PERSON = /(rep|manager|agent|owner|assignee)Id$/i

export const couldBeKey = ({ table }: GuessedClass, { column, isVector, type }: GuessedProperty): boolean =>
  !isVector && /^(text|int|uint|url)/.test(type) && !column.hasRepeats && column.filled.count === table.rows

const isOwnId = ({ name, table }: GuessedClass, property: GuessedProperty): boolean =>
  property.header === table.type?.idPath || [`${loosely(name)}id`, 'id'].includes(loosely(property.name))

/** Another table's id may well not repeat so far. */
export function markKeys(owner: GuessedClass): void {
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

const isIdName = ({ name }: GuessedProperty): boolean => /(Id|^code|^email)$/.test(name)

/** The values of a column, or their elements if its cells are split. */
function valuesOf({ column, settings }: GuessedProperty): string[] {
  const split = column.separated.find(({ separator }) => separator === settings.listSeparator)
  return [...((split ? split.elements : column.values) ?? [])]
}

/** The properties that could name a class's rows, the likeliest first. */
function keysOf(owner: GuessedClass): GuessedProperty[] {
  const rank = (property: GuessedProperty): number =>
    Number(isOwnId(owner, property)) + Number(property.isUnique) + Number(isIdName(property)) / 2
  return owner.properties
    .filter((each) => each.isUnique || ((isIdName(each) || each.type === TEXT) && couldBeKey(owner, each)))
    .sort((a, b) => rank(b) - rank(a))
}

function isNamedAfter(target: GuessedClass, owner: GuessedClass, name: string): boolean {
  return (
    (target === owner && NAMES_A_PARENT.test(name)) ||
    singular(loosely(name).replace(/ids?$/, '')).endsWith(loosely(target.name)) ||
    (NAMES_A_PERSON.test(name) && /^(Employee|User|Person|Staff)$/.test(target.name))
  )
}

/** The values that no row has as this key. */
const unmatchedIn = ({ column, type }: GuessedProperty, values: readonly string[]): string[] =>
  values.filter((value) => !column.values?.has(type === TEXT ? value : value.replace(/\.0$/, '')))

/** What keeps a column that is named after a class, and mostly holds its keys, from referring to it. */
function brokenLink(
  owner: GuessedClass,
  property: GuessedProperty,
  classes: readonly GuessedClass[],
): string | undefined {
  const { name, column } = property
  const values = valuesOf(property)
  for (const target of classes.filter((each) => isNamedAfter(each, owner, name)))
    for (const key of keysOf(target).filter((each) => each.column !== column)) {
      const unmatched = unmatchedIn(key, values)
      if (unmatched.length > 0 && unmatched.length * 2 <= values.length)
        return `seems to refer to ${target.name}, but has ${count(unmatched.length, 'value')}, such as ${show(unmatched[0])}, that no row has as its ${key.name}; for a reference, mend or empty those, and infer again`
    }
  return undefined
}

/** A column of texts that is not named after a class, though each is one of its keys. */
function possibleLink(
  owner: GuessedClass,
  property: GuessedProperty,
  classes: readonly GuessedClass[],
): string | undefined {
  const values = property.type === TEXT && !property.isUnique ? valuesOf(property) : []
  const isRepeated = property.column.hasRepeats || property.isVector
  for (const target of values.length > 1 ? classes : [])
    for (const key of keysOf(target))
      if (key !== property && (target !== owner || isRepeated) && unmatchedIn(key, values).length === 0)
        return `has ${count(values.length, 'value')}, such as ${show(values[0])}, that are each the ${key.name} of a row of ${target.name}; for a reference, make it t.ref(${literal(target.name)}), make that ${key.name} unique, and map the column to ${literal(`${property.name}.${key.name}`)}`
  return undefined
}

function targetOf(
  owner: GuessedClass,
  property: GuessedProperty,
  ids: ColumnStats,
  classes: readonly GuessedClass[],
  isSure: boolean,
): [GuessedClass, GuessedProperty] | undefined {
  const { name } = property
  const values = isSure ? [...(ids.values ?? [])] : valuesOf(property)
  const isNamed = (target: GuessedClass): boolean => isNamedAfter(target, owner, name)
  const has = (key: GuessedProperty): boolean =>
    key.column !== ids &&
    (!isSure || key.isUnique || isIdName(key)) &&
    values.length > 0 &&
    unmatchedIn(key, values).length === 0
  const found = classes.flatMap((target) => {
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

export function link(owner: GuessedClass, classes: readonly GuessedClass[]): void {
  for (const [index, property] of owner.properties.entries()) {
    const { header, column, type, remarks } = property
    const reference = owner.table.references.get(header) ?? undefined
    const isPlain = !/^(json|longText|file)/.test(type) && !(property.isUnique && isOwnId(owner, property))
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
    const obstacle =
      !reference &&
      !target &&
      isPlain &&
      (brokenLink(owner, property, classes) ?? possibleLink(owner, property, classes))
    if (obstacle) remarks.push(obstacle)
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
      }),
    }
  }
}
