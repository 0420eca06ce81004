import { hasLoneSurrogate } from '../codec/bytes.js'
import { isList } from '../errors/guards.js'
import { show } from '../errors/wording.js'
import { acceptProblem } from './file-values.js'

/** What a zod schema, or anything like one, offers. */
export interface JsonSchema<T = unknown> {
  safeParse(
    value: unknown,
  ):
    | { success: true; data: T }
    | { success: false; error: { issues: readonly { path: readonly PropertyKey[]; message: string }[] } }
}

/** Where a Standard Schema names what it takes, which may lack what has a default. */
export interface StandardInput<Input> {
  readonly '~standard'?: { readonly types?: { readonly input: Input } | undefined }
}

/** What a stored number or text stands for. The chain knows nothing of it. */
export type ValueKind =
  | { readonly name: 'timestamp' | 'date' | 'url' }
  | { readonly name: 'decimal'; readonly scale: number }
  | { readonly name: 'enum'; readonly values: readonly string[] }
  | { readonly name: 'file'; readonly accept?: readonly string[] | undefined }
  /** Only a model in code has the schema. */
  | { readonly name: 'json'; readonly schema?: JsonSchema | undefined }

export const STORED_AS = {
  timestamp: 'int64',
  date: 'int32',
  decimal: 'int64',
  enum: 'text',
  url: 'text',
  json: 'text',
  file: 'text',
} as const

/** Whether values are data that is stored as JSON, and so have no order and no words. */
export const isStoredAsJson = (kind: ValueKind | undefined): boolean =>
  kind?.name === 'json' || kind?.name === 'file'

export const MAX_SCALE = 18
export const URL_BYTES = 2048

/** A kind as `t` spells it, without a size: `decimal(2)`. */
export function describeKind(kind: ValueKind): string {
  if (kind.name === 'decimal') return `decimal(${kind.scale})`
  if (kind.name === 'file' && kind.accept) return `file(${JSON.stringify(kind.accept)})`
  return kind.name === 'enum' ? `enum(${JSON.stringify(kind.values)})` : kind.name
}

export function kindProblem(kind: ValueKind): string | undefined {
  if (
    kind.name === 'decimal' &&
    !(Number.isInteger(kind.scale) && kind.scale >= 0 && kind.scale <= MAX_SCALE)
  )
    return `the scale of a decimal must be a whole number from 0 to ${MAX_SCALE}, got ${show(kind.scale)}`
  if (kind.name === 'file') return acceptProblem(kind.accept)
  if (kind.name !== 'enum') return undefined
  const { values } = kind
  const isText =
    isList(values) && values.every((value) => typeof value === 'string' && !hasLoneSurrogate(value))
  return isText && values.length > 0 && new Set(values).size === values.length
    ? undefined
    : 'an enum takes a list of different texts'
}

const MARK = ' [cdir:'

/** The kind goes at the end of the description, where clients with no model find it. */
export function withKind(description: string, kind: ValueKind | undefined): string {
  return kind ? `${description}${MARK}${describeKind(kind)}]` : description
}

function parseKind(text: string): ValueKind | undefined {
  const [, name, argument] = /^(\w+)(?:\((.*)\))?$/s.exec(text) ?? []
  if (name === 'timestamp' || name === 'date' || name === 'url' || name === 'json') return { name }
  if (name === 'decimal') return { name, scale: Number(argument) }
  try {
    if (name === 'file')
      return { name, ...(argument !== undefined && { accept: JSON.parse(argument) as string[] }) }
    return name === 'enum' ? { name, values: JSON.parse(argument ?? '') as string[] } : undefined
  } catch {
    return undefined
  }
}

/** A mark that is malformed, or that does not suit the stored type, is just part of the description. */
export function splitKind(stored: string, type: string): { description: string; kind?: ValueKind } {
  for (let start = stored.indexOf(MARK); start >= 0; start = stored.indexOf(MARK, start + 1)) {
    const description = stored.slice(0, start)
    const kind = parseKind(stored.slice(start + MARK.length, -1))
    if (kind && !kindProblem(kind) && STORED_AS[kind.name] === type && withKind(description, kind) === stored)
      return { description, kind }
  }
  return { description: stored }
}
