import { byteLength, hasLoneSurrogate } from '../codec/bytes.js'
import { FIXED_LIMITS } from '../codec/rules.js'
import type { Problem } from '../errors/errors.js'
import { isList } from '../errors/guards.js'
import { printable, show, suggest } from '../errors/wording.js'
import { sameNames, type ClassDefinition, type PropertyDefinition } from './definitions.js'
import { kindProblem, splitKind, STORED_AS, withKind } from './kinds.js'
import { LONGEST_TEXT, splitLongTextMark, withLongTextMark } from './long-text.js'
import { isId } from './scalars.js'

function* labelProblems(name: unknown, description: unknown): Generator<string> {
  const labels = [
    ['name', name, FIXED_LIMITS.nameBytes],
    ['description', description ?? 'unset', FIXED_LIMITS.descriptionBytes],
  ] as const
  for (const [what, text, limit] of labels) {
    if (typeof text !== 'string' || hasLoneSurrogate(text))
      yield `the ${what} must be well-formed text, got ${show(text)}`
    else if (text === '' || byteLength(text) > limit)
      yield `the ${what} is ${byteLength(text)} bytes; it must be 1 to ${limit}`
  }
}

function* boundProblems(what: string, bound: number | null, limit: number): Generator<string> {
  if (bound === null || !Number.isInteger(bound) || bound < 0 || bound > limit) {
    yield `${what} must be a whole number from 0 to ${limit}, got ${show(bound)}`
  }
}

function* kindProblems({ name, description, kind, type }: PropertyDefinition): Generator<string> {
  const text = String(description ?? name)
  const problem = kind && kindProblem(kind)
  if (problem) yield problem
  else if (kind && STORED_AS[kind.name] !== type)
    yield `a ${kind.name} is stored as ${STORED_AS[kind.name]}, not ${type}`
  else if (kind && byteLength(withKind(text, kind)) > FIXED_LIMITS.descriptionBytes)
    yield `the description and the type, which is recorded after it, take more than ${FIXED_LIMITS.descriptionBytes} bytes`
  else if (splitKind(withKind(text, kind), type).description !== text || splitLongTextMark(text))
    yield 'the description ends like the mark of a richer type'
}

function* longTextProblems({
  name,
  description,
  maxBytes,
  maxLength,
  unique,
}: PropertyDefinition): Generator<string> {
  yield* boundProblems('the size of a long text', maxBytes, LONGEST_TEXT)
  if (maxLength !== null) yield 'a long text cannot be the element of a vector'
  if (unique) yield 'a long text cannot be unique, since the chain would compare its pieces and not its text'
  if (
    byteLength(withLongTextMark(String(description ?? name), maxBytes ?? 0)) > FIXED_LIMITS.descriptionBytes
  )
    yield `the description and the type, which is recorded after it, take more than ${FIXED_LIMITS.descriptionBytes} bytes`
}

export function* propertyProblems(
  property: PropertyDefinition,
  classNames: readonly string[],
): Generator<string> {
  const { type, maxBytes, maxLength, references } = property
  yield* labelProblems(property.name, property.description)
  yield* kindProblems(property)
  if (property.long) yield* longTextProblems(property)
  else if (type === 'text') yield* boundProblems('the size of text', maxBytes, FIXED_LIMITS.textBytes)
  else if (type === 'hashedText')
    yield* boundProblems('the size of hashed text', maxBytes ?? 0, FIXED_LIMITS.hashedTextBytes)
  else if (maxBytes !== null) yield 'only text has a size in bytes'
  if (maxLength !== null) yield* boundProblems('the length of a vector', maxLength, FIXED_LIMITS.vectorLength)
  if (property.weak && type !== 'ref') yield 'only a reference can be weak'
  else if (property.weak && property.sameController)
    yield 'a weak reference cannot demand the same controller'
  else if (property.weak && property.unique && maxLength !== null)
    yield 'a vector of weak references cannot be unique, since it changes when an entity goes'
  if (type !== 'ref') {
    if (property.sameController || references !== null)
      yield 'only a reference has a class, or demands the same controller'
  } else if (references === null || !classNames.includes(references)) {
    yield `refers to unknown class ${show(references)}${suggest(String(references), classNames)}`
  }
}

function repeated(names: readonly string[]): string | undefined {
  const seen = new Set<string>()
  return names.find((name) => seen.size === seen.add(name).size)
}

function* classProblems(definition: ClassDefinition): Generator<string> {
  const { properties, schemas, maxEntities, defaultBudget, permissions } = definition
  const names = properties.map(({ name }) => name)
  yield* labelProblems(definition.name, definition.description)
  if (names.length > FIXED_LIMITS.propertiesPerClass)
    yield `has ${names.length} properties, the limit is ${FIXED_LIMITS.propertiesPerClass}`
  if (repeated(names) !== undefined) yield `has two properties named ${show(repeated(names))}`
  for (const value of [maxEntities ?? 0, defaultBudget ?? 0, ...(permissions?.maintainers ?? [])]) {
    if (!isId(value)) yield `limits and group ids must be whole numbers from 0, got ${show(value)}`
  }
  if (maxEntities !== undefined && (defaultBudget ?? 0) > maxEntities)
    yield 'defaultBudget exceeds maxEntities'
  if (!isList(schemas) || !schemas.every(isList)) {
    yield 'schemas must be an array of arrays of property names'
    return
  }
  for (const [id, schema] of schemas.entries()) {
    if (schema.length === 0) yield `schema ${id} is empty`
    if (repeated(schema) !== undefined) yield `schema ${id} names ${show(repeated(schema))} twice`
    if (schemas.slice(0, id).some((earlier) => sameNames(earlier, schema)))
      yield `schema ${id} repeats an earlier one`
    for (const name of schema) {
      if (!names.includes(name))
        yield `schema ${id} names unknown property ${show(name)}${suggest(String(name), names)}`
    }
  }
  for (const name of names)
    if (!schemas.some((schema) => schema.includes(name))) yield `${show(name)} is in no schema`
}

export function modelProblems(classes: readonly ClassDefinition[]): Problem[] {
  const names = classes.map(({ name }) => name)
  const problems: Problem[] = []
  const note = (place: string, messages: Iterable<string>): void => {
    for (const message of messages) problems.push({ code: 'InvalidModel', place: printable(place), message })
  }
  if (repeated(names) !== undefined) note('model', [`has two classes named ${show(repeated(names))}`])
  for (const definition of classes) {
    note(`class ${definition.name}`, classProblems(definition))
    for (const property of definition.properties)
      note(`${definition.name}.${property.name}`, propertyProblems(property, names))
  }
  return problems
}
