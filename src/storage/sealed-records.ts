import { FormatError } from '../errors/errors.js'
import { printable, show } from '../errors/wording.js'
import type { Store, Write } from './store.js'

// Tables are checked when a folder is opened. A checksum in each record covers the time that it stays open.

const SUM_LENGTH = 7

/** FNV-1a, which any change of one character changes. */
function sumOf(key: string, value: string, start: number): string {
  let sum = 0x811c9dc5
  for (let at = 0; at < key.length; at++) sum = Math.imul(sum ^ key.charCodeAt(at), 0x01000193)
  for (let at = start; at < value.length; at++) sum = Math.imul(sum ^ value.charCodeAt(at), 0x01000193)
  return (sum >>> 0).toString(36).padStart(SUM_LENGTH, '0')
}

export function* sealed(writes: Iterable<Write>): Generator<Write> {
  for (const [key, value] of writes) yield [key, value === null ? null : sumOf(key, value, 0) + value]
}

export function withSeals(store: Store, place: string): Store {
  return {
    ...store,
    get(key) {
      const stored = store.get(key)
      if (stored === undefined || stored.startsWith(sumOf(key, stored, SUM_LENGTH)))
        return stored?.slice(SUM_LENGTH)
      throw damaged(`its record ${show(key)} does not match its checksum`, place)
    },
    write: (writes) => store.write(sealed(writes)),
  }
}

export const damaged = (what: string, place: string): FormatError =>
  new FormatError(
    'Damaged',
    `it is damaged (${printable(what)}), and was left as it is; restore it from a copy, or use another folder`,
    { place },
  )
