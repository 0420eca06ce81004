import { isBuiltIn, isRecord } from './guards.js'

const INVISIBLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu
const QUOTED_LENGTH = 60

/** Escapes what a terminal would obey or reorder instead of showing. */
export function printable(text: string): string {
  return text.replace(INVISIBLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

/** A short, safe rendering of any value, for messages. */
export function show(value: unknown): string {
  if (typeof value === 'string') {
    return printable(
      JSON.stringify(value.length > QUOTED_LENGTH ? `${value.slice(0, QUOTED_LENGTH)}…` : value),
    )
  }
  if (value instanceof Uint8Array) return count(value.length, 'byte')
  if (isBuiltIn(value, 'Date')) return Number.isNaN(value.getTime()) ? 'an invalid Date' : 'a Date'
  if (Array.isArray(value)) return 'an array'
  if (typeof value === 'function') return 'a function'
  return typeof value === 'object' && value !== null ? 'an object' : String(value)
}

export function count(amount: number | bigint, one: string, many = `${one}s`): string {
  return `${amount.toLocaleString('en-US')} ${Number(amount) === 1 ? one : many}`
}

export function messageOf(error: unknown): string {
  return isRecord(error) && typeof error.message === 'string' ? error.message : String(error)
}

/** The end of an "unknown name" message: the nearest known name, or else a few of them. */
export function suggest(name: string, known: Iterable<string>): string {
  const names = [...known]
  let nearest: string | undefined
  let best = Math.max(2, Math.floor(name.length / 3)) + 1
  for (const candidate of names) {
    if (Math.abs(candidate.length - name.length) >= best) continue
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase())
    if (distance < best) [nearest, best] = [candidate, distance]
  }
  if (nearest !== undefined) return `; did you mean ${show(nearest)}?`
  if (names.length === 0) return ''
  return `; there ${names.length === 1 ? 'is' : 'are'} ${names.slice(0, 8).map(printable).join(', ')}${names.length > 8 ? ', …' : ''}`
}

export function editDistance(from: string, to: string): number {
  let previous = Array.from({ length: to.length + 1 }, (_, column) => column)
  for (let row = 0; row < from.length; row++) {
    const current = [row + 1]
    for (let column = 0; column < to.length; column++) {
      const replace = (previous[column] ?? 0) + (from[row] === to[column] ? 0 : 1)
      current.push(Math.min(replace, (previous[column + 1] ?? 0) + 1, (current[column] ?? 0) + 1))
    }
    previous = current
  }
  return previous[to.length] ?? 0
}

/** `['tags', 2, 'name']` as `tags[2].name`. */
export function formatPath(path: readonly PropertyKey[]): string {
  return path
    .map((step, index) =>
      typeof step === 'number' ? `[${step}]` : (index ? '.' : '') + printable(String(step)),
    )
    .join('')
}

/** JSON that is safe on a terminal, with 64-bit numbers as strings. */
export function toJsonText(value: unknown, convert = (part: unknown): unknown => part, indent = 2): string {
  const text = JSON.stringify(
    value,
    (_, part: unknown) => (typeof part === 'bigint' ? String(part) : convert(part)),
    indent,
  )
  return text.split('\n').map(printable).join('\n')
}
