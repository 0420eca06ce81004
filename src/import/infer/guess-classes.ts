import { FIXED_LIMITS } from '../../codec/rules.js'
import { literal } from '../../model-files/generate.js'
import { loosely } from '../read/loosely.js'
import type { ColumnSurvey } from './column-survey.js'
import { guessColumn, type Guess } from './guess-column.js'
import type { TableSurvey } from './survey-tables.js'

export interface GuessedProperty extends Guess {
  readonly name: string
  readonly header: string
  readonly column: ColumnSurvey
  /** What its header maps to. */
  readonly path: string
}

export interface GuessedClass {
  readonly name: string
  readonly table: TableSurvey
  readonly properties: GuessedProperty[]
  /** By header, why a column is left out. */
  readonly leftOut: Map<string, string>
}

const wordsIn = (text: string): string[] =>
  text
    .normalize('NFC')
    .replace(/(\p{Ll}|\d)(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll}{2})/gu, '$1 $2')
    .toLowerCase()
    .match(/[\p{L}\p{M}\p{N}]+/gu) ?? []
const capitalised = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1)
const camelCase = (text: string): string =>
  wordsIn(text)
    .map((word, index) => (index > 0 ? capitalised(word) : word))
    .join('')

function singular(word: string): string {
  if (/(ss|us|is|series|species|news)$/i.test(word)) return word
  if (/people$/i.test(word)) return word.replace(/eople$/, 'erson')
  return /[^aeiouv]ies$/.test(word) ? word.replace(/ies$/, 'y') : word.replace(/(?<=ss|x|ch|sh)es$|s$/, '')
}

/** A name of at most so many bytes that differs from the others, even loosely. */
function freeName(wanted: string, taken: readonly { name: string }[], bytes: number): string {
  const letters = [...wanted]
  while (Buffer.byteLength(letters.join('')) > bytes - 3) letters.pop()
  const numbered = (number: number): string => letters.join('') + (number > 1 ? number : '')
  let number = 1
  while (taken.some(({ name }) => loosely(name) === loosely(numbered(number)))) number++
  return numbered(number)
}

const NAME_BYTES = 48
const NAMES_A_PARENT = /^(parent|reportsTo|manager|supervisor|replyTo|inReplyTo)(Id)?$/
const NAMES_A_PERSON = /(rep|manager|agent|owner|assignee)Id$/i

/** The property that a class's rows are referred to by. */
function primaryOf({ name, properties }: GuessedClass): GuessedProperty | undefined {
  const unique = properties.filter(({ isUnique }) => isUnique)
  return unique.find((each) => [`${loosely(name)}id`, 'id'].includes(loosely(each.name))) ?? unique[0]
}

function targetOf(
  owner: GuessedClass,
  { name, column }: GuessedProperty,
  classes: readonly GuessedClass[],
): [GuessedClass, GuessedProperty] | undefined {
  const values = [...(column.values ?? [])].map((value) => value.replace(/\.0$/, ''))
  const stem = loosely(name).replace(/ids?$/, '')
  const isNamed = (target: GuessedClass): boolean =>
    (target === owner && NAMES_A_PARENT.test(name)) ||
    singular(stem).endsWith(loosely(target.name)) ||
    (NAMES_A_PERSON.test(name) && /^(Employee|User|Person|Staff)$/.test(target.name))
  for (const target of classes.filter(isNamed).sort((a, b) => b.name.length - a.name.length)) {
    const keys = [primaryOf(target), ...target.properties.filter(({ isUnique }) => isUnique)]
    const key = keys.find(
      (each) =>
        each &&
        each.column !== column &&
        values.length > 0 &&
        values.every((value) => each.column.values?.has(value)),
    )
    if (key && (target !== owner || !/Id$/.test(name) || NAMES_A_PARENT.test(name))) return [target, key]
  }
  return undefined
}

function link(owner: GuessedClass, classes: readonly GuessedClass[]): void {
  for (const [index, property] of owner.properties.entries()) {
    const isOwnKey =
      property === primaryOf(owner) && [`${loosely(owner.name)}id`, 'id'].includes(loosely(property.name))
    const [target, key] =
      (!isOwnKey && property.column.structured === 0 && targetOf(owner, property, classes)) || []
    if (!target || !key) continue
    const name = freeName(
      property.name.replace(/(?<=.)Id(s?)$/, '$1'),
      owner.properties.filter((other) => other !== property),
      NAME_BYTES,
    )
    const code = property.code
      .replace('.unique()', '')
      .replace(/t\.(?!vec)\w+\([^)]*\)/, () => `t.ref(${literal(target.name)})`)
    const reasons = [
      `every value is the ${key.name} of a row of ${target.name}`,
      ...property.reasons.slice(1).filter((each) => each !== 'no value repeats'),
    ]
    owner.properties[index] = {
      ...property,
      name,
      code,
      reasons,
      isUnique: false,
      path: `${name}.${key.name}`,
    }
  }
}

export function guessClasses(tables: readonly TableSurvey[]): GuessedClass[] {
  const classes: GuessedClass[] = []
  const sizes = { text: FIXED_LIMITS.textBytes, vector: FIXED_LIMITS.vectorLength }
  for (const table of tables) {
    const name = freeName(singular(capitalised(camelCase(table.name))) || 'Row', classes, NAME_BYTES)
    const guessed: GuessedClass = { name, table, properties: [], leftOut: new Map() }
    for (const [header, column] of table.columns) {
      const property = freeName(camelCase(header) || 'column', guessed.properties, NAME_BYTES)
      const isFull = guessed.properties.length === FIXED_LIMITS.propertiesPerClass
      const guess = isFull
        ? `a class holds ${FIXED_LIMITS.propertiesPerClass} properties`
        : guessColumn(property, column, table.rows, sizes)
      if (typeof guess === 'string') guessed.leftOut.set(header, guess)
      else guessed.properties.push({ ...guess, name: property, header, column, path: property })
    }
    classes.push(guessed)
  }
  for (const each of classes) link(each, classes)
  return classes
}
