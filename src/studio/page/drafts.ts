import { draft, type Draft } from 'content-directory-sdk'
import { encode, type Named } from '../encoding.js'

// A draft is known by its identity, so each has a name under which saved work finds the same one again.

const [byName, names] = [new Map<string, Draft>(), new WeakMap<object, string>()]

function draftNamed(name: string): Draft {
  const known = byName.get(name) ?? draft(name.slice(name.indexOf(' ') + 1))
  byName.set(name, known)
  names.set(known, name)
  return known
}

export const newDraft = (className: string): Draft => draftNamed(`${crypto.randomUUID()} ${className}`)

export const DRAFTS: Named = { nameOf: (value) => names.get(value), valueOf: draftNamed }

export const isSameValue = (a: unknown, b: unknown): boolean =>
  a === b || encode(a, DRAFTS) === encode(b, DRAFTS)
