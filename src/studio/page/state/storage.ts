import { decode, encode } from '../../encoding.js'
import { DRAFTS } from '../drafts.js'

const VERSION = 1

const keyOf = (names: readonly string[]): string => ['cdir-studio', ...names].join('/')

/** Moves all that is stored under one first name to another, unless that has its own. */
export function renameStored(from: string, to: string): void {
  const prefix = keyOf([from, ''])
  try {
    for (const [key, text] of Object.entries<string>(localStorage)) {
      const renamed = keyOf([to, key.slice(prefix.length)])
      if (!key.startsWith(prefix) || localStorage.getItem(renamed) !== null) continue
      localStorage.setItem(renamed, text)
      localStorage.removeItem(key)
    }
  } catch {
    // The browser forbids storage or has no room. What could not be moved stays, and `Stored` tells of the trouble.
  }
}

/** One value in the browser's storage, which the tabs of a studio share. */
export class Stored<T> {
  /** Why the value does not outlast this page, if it does not. */
  trouble: string | undefined
  private isForeign = false
  readonly key: string

  constructor(...names: string[]) {
    this.key = keyOf(names)
  }

  read(): T | undefined {
    try {
      const text = localStorage.getItem(this.key)
      if (text === null) return undefined
      const { version, value } = JSON.parse(text) as { version: unknown; value: string }
      if (version === VERSION) return decode(value, DRAFTS) as T
      this.trouble = 'This browser holds work from a later release of the studio, which was left as it is.'
    } catch {
      this.trouble = 'The work that this browser holds cannot be read, and was left as it is.'
    }
    this.isForeign = true
    return undefined
  }

  /** If the value does not fit, none is left: an older one could make a reload send the same changes again. */
  write(value: T | undefined): void {
    if (this.isForeign) return
    try {
      if (value === undefined) localStorage.removeItem(this.key)
      else localStorage.setItem(this.key, JSON.stringify({ version: VERSION, value: encode(value, DRAFTS) }))
      this.trouble = undefined
    } catch {
      localStorage.removeItem(this.key)
      this.trouble = 'This browser has no room to keep your work.'
    }
  }

  /** Tells of what other tabs write. Gives the function that stops. */
  listen(listener: () => void): () => void {
    const onStorage = ({ key }: StorageEvent): void => void (key === this.key && listener())
    addEventListener('storage', onStorage)
    return () => removeEventListener('storage', onStorage)
  }
}
