import { isList, isRecord } from '../errors/guards.js'
import { show } from '../errors/wording.js'
import { Fraction } from '../formats/parse-json.js'
import type { ClassInfo, PropertyInfo } from '../model/definitions.js'
import { jsonObject, UsageError, yesOrNo } from './flags.js'

const OPERATORS: Readonly<Record<string, string>> = {
  '!=': 'not',
  '<=': 'lte',
  '>=': 'gte',
  '^=': 'startsWith',
  '*=': 'contains',
  '=': 'in',
  '<': 'lt',
  '>': 'gt',
  '~': 'search',
}
const CONDITION = /^\s*(.+?)\s*(!=|<=|>=|\^=|\*=|=|<|>|~)\s*(.*)$/s

export const WHERE_HELP =
  'such as views>=10, channel.handle=sea, title~"some words", or a JSON object (repeatable)'

function valueOf(property: PropertyInfo | undefined, text: string): unknown {
  if (text === 'null') return null
  if (property?.type === 'bool') return yesOrNo(text)
  if (property?.kind?.name === 'timestamp' && /^\d{4}-\d\d-\d\d$/.test(text)) return `${text}T00:00Z`
  return property && !property.kind && /int/.test(property.type) && /^-?\d+$/.test(text) ? BigInt(text) : text
}

/** A path may go through references. For a vector, the condition is on some element. */
function conditionOf(
  classes: readonly ClassInfo[],
  className: string | null,
  path: string,
  operator: string,
  text: string,
): object {
  const properties = classes.find(({ name }) => name === className)?.properties ?? []
  const own = properties.find(({ name }) => name === path)
  const link = own
    ? undefined
    : properties.find(({ name, references }) => references !== null && path.startsWith(`${name}.`))
  if (link) {
    const inner = conditionOf(classes, link.references, path.slice(link.name.length + 1), operator, text)
    return { [link.name]: link.maxLength === null ? { is: inner } : { some: { is: inner } } }
  }
  const value = valueOf(own, text)
  const condition = { [operator]: operator === 'in' ? [value] : value }
  const isOnElements = own && own.maxLength !== null && value !== null
  const onElements = operator === 'not' ? { not: { has: value } } : { some: condition }
  return { [!own && path === 'id' ? '$id' : path]: isOnElements ? onElements : condition }
}

/** A condition in JSON, with the numbers of its decimals as the text that a query takes, so that each digit stays. */
function withDecimals(
  classes: readonly ClassInfo[],
  className: string | null,
  value: unknown,
  isDecimal = false,
): unknown {
  if (value instanceof Fraction) return value.digits
  if (isDecimal && (typeof value === 'number' || typeof value === 'bigint')) return String(value)
  if (isList(value)) return value.map((each) => withDecimals(classes, className, each, isDecimal))
  if (!isRecord(value)) return value
  const properties = classes.find(({ name }) => name === className)?.properties ?? []
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => {
      const property = properties.find(({ name }) => name === key)
      // `Comment.post` leads to the entities that refer to this one.
      const referrer = classes.find(({ name }) => key.startsWith(`${name}.`))?.name
      const innerClass = property ? property.references : (referrer ?? className)
      return [
        key,
        withDecimals(classes, innerClass, inner, property ? property.kind?.name === 'decimal' : isDecimal),
      ]
    }),
  )
}

export function parseWhere(
  classes: readonly ClassInfo[],
  className: string,
  texts: readonly string[],
): Record<string, unknown> {
  const conditions = texts.map((text) => {
    if (text.trimStart().startsWith('{')) return withDecimals(classes, className, jsonObject(text)) as object
    const [, path, operator, value] = CONDITION.exec(text) ?? []
    if (path === undefined || operator === undefined)
      throw new UsageError(`--where takes a condition, ${WHERE_HELP}; got ${show(text)}`)
    return conditionOf(classes, className, path, OPERATORS[operator] ?? operator, value ?? '')
  })
  return conditions.length === 1 ? { ...conditions[0] } : { $and: conditions }
}

/** `title`, `views:desc`, or several with commas. */
export function parseOrder(
  texts: readonly string[],
  properties: readonly PropertyInfo[],
): Record<string, 'asc' | 'desc'>[] {
  return texts
    .flatMap((text) => text.split(','))
    .map((text) => {
      const [, name = '', direction] = /^\s*(.*?)(?:[: ]\s*(asc|desc))?\s*$/is.exec(text) ?? []
      const key = name === 'id' && !properties.some((property) => property.name === name) ? '$id' : name
      return { [key]: direction?.toLowerCase() === 'desc' ? 'desc' : 'asc' }
    })
}
