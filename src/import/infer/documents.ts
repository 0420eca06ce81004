import { isList } from '../../errors/guards.js'
import { isPlainObject } from '../../model/json-values.js'
import { valueAt } from '../read/records.js'
import { spelling } from '../read/spelling.js'
import type { SourceRecord } from '../source-options.js'

// JSON documents as content systems export them: each names its type and id, and refers to others by theirs.

/** Where a document has its type, and beside it, its id. */
const CONVENTIONS = [
  ['_type', '_id'],
  ['@type', '@id'],
  ['__typename', 'id'],
  ['sys.contentType.sys.id', 'sys.id', 'fields'],
  ['sys.type', 'sys.id'],
  ['model', 'pk', 'fields'],
  ['type', 'id', 'attributes'],
  ['type', 'id', 'relationships'],
] as const
const WRAPPERS = ['fields', 'attributes', 'relationships']
const LOCALE = /^[a-z]{2}(-[A-Z]{2})$/
/** Where a reference has its target's id, and the keys that may stand beside it. */
const REFERENCES = [
  ['_ref', /^_(ref|type|key|weak|strengthenOnPublish)$/],
  ['@id', /^@(id|type)$/],
  ['sys.id', /^sys$/],
  ['data.id', /^(data|links)$/],
  ['id', /^(id|type|__typename)$/],
] as const

export interface DocumentType {
  readonly path: string
  readonly name: string
  readonly idPath: string
}

const exactly = (value: unknown, path: string): unknown =>
  path
    .split('.')
    .reduce(
      (inner, key) => (isPlainObject(inner) && Object.hasOwn(inner, key) ? inner[key] : undefined),
      value,
    )

export function typeOf(record: SourceRecord): DocumentType | undefined {
  for (const [path, idPath, sign = idPath] of CONVENTIONS) {
    const name = exactly(record, path)
    if (typeof name === 'string' && spelling(exactly(record, idPath)) && exactly(record, sign) !== undefined)
      return { path, name, idPath }
  }
  return undefined
}

/** The path within a value to the ids that it refers to, if it is nothing but references. */
export function referencePath(value: unknown): string | undefined {
  const elements = isList(value) ? value : [value]
  const isId = (id: unknown): boolean => id === null || spelling(id) !== undefined
  const [path] =
    REFERENCES.find(([at, keys]) =>
      elements.every(
        (each) =>
          isPlainObject(each) &&
          Object.keys(each).every((key) => keys.test(key)) &&
          [valueAt(each, at)].flat().every(isId),
      ),
    ) ?? []
  return elements.length > 0 ? path : undefined
}

/** A document's values by their dotted paths, out of the objects that only wrap them. */
export function fieldsOf(record: SourceRecord, { idPath }: DocumentType): [string, unknown][] {
  const isOpened = (value: unknown): value is SourceRecord =>
    isPlainObject(value) && Object.keys(value).every((key) => !key.includes('.'))
  const inner = (path: string, value: SourceRecord): [string, unknown][] =>
    Object.entries(value).map(([key, each]) => [`${path}.${key}`, each])
  const fields = Object.entries(record)
    .flatMap(([key, value]): [string, unknown][] =>
      WRAPPERS.includes(key) && isOpened(value) ? inner(key, value) : [[key, value]],
    )
    .flatMap(([path, value]): [string, unknown][] =>
      isOpened(value) && Object.keys(value).length > 0 && Object.keys(value).every((key) => LOCALE.test(key))
        ? inner(path, value)
        : [[path, value]],
    )
  return idPath.includes('.') ? [[idPath, exactly(record, idPath)], ...fields] : fields
}

/** The part of a path that says what the value is. A locale stays if the field has several. */
export function labelOf(path: string, all: readonly string[]): string {
  const steps = path.split('.')
  const stem = LOCALE.test(steps.at(-1) ?? '') ? steps.slice(0, -1).join('.') : undefined
  const isOnlyLocale = stem !== undefined && all.filter((other) => other.startsWith(`${stem}.`)).length === 1
  return steps
    .slice(
      steps.length > 1 && [...WRAPPERS, 'sys'].includes(steps[0] ?? '') ? 1 : 0,
      isOnlyLocale ? -1 : undefined,
    )
    .join(' ')
}
