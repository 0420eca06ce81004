import {
  DirectoryError,
  ValidationError,
  type ClassInfo,
  type Controller,
  type Entity,
  type Persona,
  type Problem,
} from 'content-directory-sdk'
import { shownTime } from './times.js'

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

export function typeName({ type, kind, long, references, maxLength }: Property): string {
  const plain =
    type === 'text'
      ? `${long ? 'long ' : ''}text`
      : type === 'hashedText'
        ? 'fingerprint'
        : type === 'bool'
          ? 'yes or no'
          : 'number'
  const element = references ?? (kind ? KINDS[kind.name] : plain)
  return maxLength === null ? element : `list of ${element}`
}

const TITLES = [/^title$/i, /^name$/i, /^(label|handle)$/i, /(title|name)$/i, /./]

const LONGEST_NAME = 120

export const isText = ({ type, kind }: Property): boolean =>
  type === 'text' && kind?.name !== 'json' && kind?.name !== 'file'

/** The properties that could name an entity, the best first. A person's first and last name go together. */
export function titlesOf(info: ClassInfo | undefined): Property[][] {
  const texts = (info?.properties ?? []).filter((property) => isText(property) && property.maxLength === null)
  const names = texts
    .filter(({ name }) => /^(first|last)_?name$/i.test(name))
    .sort((a, b) => a.name.localeCompare(b.name))
  const ranked = TITLES.flatMap((pattern) => texts.filter(({ name }) => pattern.test(name)))
  const single = [...new Set(ranked)].sort((a, b) => Number(a.long ?? false) - Number(b.long ?? false))
  return [...(names.length > 1 ? [names] : []), ...single.map((property) => [property])]
}

/** What people would call an entity: its title or name, or else its first text. */
export function titleOf(
  info: ClassInfo | undefined,
  values: Readonly<Record<string, unknown>>,
): string | undefined {
  const isThere = ({ name }: Property): boolean => typeof values[name] === 'string' && values[name] !== ''
  const title = titlesOf(info)
    .find((parts) => parts.every(isThere))
    ?.map(({ name }) => values[name])
    .join(' ')
  return title && shortened(title, LONGEST_NAME)
}

export const shortened = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length).replace(/[\ud800-\udbff]$/, '')}…` : text

export const shortAddress = (address: string): string => `${address.slice(0, 6)}…${address.slice(-6)}`

export function byteSize(bytes: number): string {
  if (bytes < 1024) return count(bytes, 'byte')
  const [size, unit] = bytes < 2 ** 20 ? [bytes / 1024, 'KiB'] : [bytes / 2 ** 20, 'MiB']
  return `${size.toLocaleString('en', { maximumFractionDigits: 1 })} ${unit}`
}

export const nameOf = (info: ClassInfo | undefined, { className, id, values }: Entity): string =>
  titleOf(info, values) ?? `${className} ${id}`

/** The first plain value in which an entity differs from the others of its name, or else its owner. */
export function distinctionOf(
  info: ClassInfo | undefined,
  entity: Entity,
  all: readonly Entity[],
): string | undefined {
  const namesakes = all
    .filter(({ id }) => id !== entity.id)
    .filter((other) => nameOf(info, other) === nameOf(info, entity))
  if (namesakes.length === 0) return undefined
  const shown = ({ values }: Entity, name: string): string => {
    const value: unknown = values[name] ?? '—'
    return value instanceof Date ? shownTime(value) : shortened(String(value), 40)
  }
  const telling = info?.properties
    .filter((property) => property.maxLength === null && (isText(property) || /int|bool/.test(property.type)))
    .find(({ name }) => namesakes.some((other) => shown(other, name) !== shown(entity, name)))
  return telling ? `${telling.name} ${shown(entity, telling.name)}` : `of ${holderName(entity.controller)}`
}

/** Where the SDK's own words are meant for programmers. */
const FOR_EDITORS: Readonly<Record<string, string>> = {
  DraftNotCreated: 'points at something that has been taken out of the pending changes; choose another',
  HashGivenAsText: 'is kept only as fingerprints, so every entry must be typed again to change the list',
  MissingRequiredProperty: 'is required',
  EntityChanged: 'someone else has changed this since you opened it',
  FileMissing: 'is no longer in the store; choose the file again',
}

export const sentence = (text: string): string =>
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
