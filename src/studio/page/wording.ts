import {
  DirectoryError,
  ValidationError,
  type ClassInfo,
  type Controller,
  type Entity,
  type Persona,
  type Problem,
} from 'content-directory-sdk'
import { isJson } from './json-kinds.js'

export type Property = ClassInfo['properties'][number]

export const count = (amount: number | bigint, one: string, many = `${one}s`): string =>
  `${amount.toLocaleString('en')} ${Number(amount) === 1 ? one : many}`

export function holderName(holder: Persona | Controller): string {
  if (holder.type === 'Member') return `member ${holder.value}`
  if (holder.type === 'Curator') return `curator ${holder.value[1]} of group ${holder.value[0]}`
  return holder.type === 'Lead' ? 'the lead' : 'the curators'
}

const KINDS = {
  timestamp: 'date and time',
  date: 'date',
  decimal: 'decimal',
  enum: 'choice',
  url: 'web address',
  file: 'file',
  json: 'JSON',
}

export function typeName({ type, kind, references, maxLength }: Property): string {
  const plain =
    type === 'text'
      ? 'text'
      : type === 'hashedText'
        ? 'fingerprint'
        : type === 'bool'
          ? 'yes or no'
          : 'number'
  const element = references ?? (kind ? KINDS[kind.name] : plain)
  return maxLength === null ? element : `list of ${element}`
}

const TITLES = [/^title$/i, /^name$/i, /^(label|handle)$/i, /(title|name)$/i, /./]

/** What people would call an entity: its title or name, or else its first text. */
export function titleOf(
  info: ClassInfo | undefined,
  values: Readonly<Record<string, unknown>>,
): string | undefined {
  const texts = (info?.properties ?? []).filter(
    ({ name, type, kind }) =>
      type === 'text' && !isJson(kind) && typeof values[name] === 'string' && values[name] !== '',
  )
  const names = texts.filter(({ name }) => /^(first|last)_?name$/i.test(name)).map(({ name }) => name)
  if (names.length > 1)
    return names
      .sort()
      .map((name) => values[name])
      .join(' ')
  const [best] = TITLES.flatMap((pattern) => texts.filter(({ name }) => pattern.test(name)))
  return best && String(values[best.name])
}

export const nameOf = (info: ClassInfo | undefined, { className, id, values }: Entity): string =>
  titleOf(info, values) ?? `${className} ${id}`

/** Where the SDK's own words are meant for programmers. */
const FOR_EDITORS: Readonly<Record<string, string>> = {
  DraftNotCreated: 'points at something that has been taken out of the pending changes; choose another',
  HashGivenAsText: 'is kept only as fingerprints, so every entry must be typed again to change the list',
  MissingRequiredProperty: 'is required',
  EntityChanged: 'someone else has changed this since you opened it; discard your change and edit it again',
}

const sentence = (text: string): string =>
  `${text.charAt(0).toUpperCase()}${text.slice(1)}${/[.?!]$/.test(text) ? '' : '.'}`

/** The entry of a batch that a message is about, counted from 0. */
export const entryOf = (place: string | undefined): number =>
  Number(/^operation (\d+)/.exec(place ?? '')?.[1] ?? 0) - 1

export function explainProblem({ code, message, path = [] }: Problem): string {
  const [name, index] = path
  const subject =
    name === undefined ? '' : typeof index === 'number' ? `entry ${index + 1} of “${name}” ` : `“${name}” `
  const rest = name === undefined ? message : message.replace(/^(\["(\\.|[^"])*"\]|[^\s[]+)(\[\d+\])? /, '')
  return sentence(subject + (FOR_EDITORS[code] ?? rest))
}

export function explain(error: unknown): string {
  if (error instanceof ValidationError) return error.problems.map(explainProblem).join(' ')
  const text =
    error instanceof DirectoryError ? error.summary : error instanceof Error ? error.message : String(error)
  return sentence(
    text
      .replace(/ \([A-Z]\w+\)(?=$|;)/, '')
      .replace(/; this chain has no rollback.*/s, '')
      .replace(/^(\w[\w.[\]]*)((?: \(entity \d+\))?: )/, '“$1”$2'),
  )
}
