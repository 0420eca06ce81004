import type { KnownClass } from '../model/catalog.js'
import type { PropertyInfo } from '../model/definitions.js'
import type { PlainValue } from '../model/plain-value.js'
import type { Filter } from './plan.js'

/** An entity named by its id, or by the value of a unique property. */
export type Candidate = bigint | { readonly property: PropertyInfo; readonly value: NonNullable<PlainValue> }

/** The only entities that can pass a filter, where it names them. Otherwise the class must be scanned. */
export function candidatesOf(known: KnownClass, filter: Filter): Candidate[] | undefined {
  if (filter.op === 'and' || filter.op === 'or') {
    const parts = filter.of.map((each) => candidatesOf(known, each))
    const named = parts.filter((part) => part !== undefined)
    if (filter.op === 'and') return named.sort((a, b) => a.length - b.length)[0]
    return named.length === parts.length ? named.flat() : undefined
  }
  if (filter.op !== 'in' || filter.subject === 'element') return undefined
  const values = filter.values.filter((value) => value !== null)
  if (filter.subject === 'id') return values as bigint[]
  const property = known.properties[filter.subject]
  // Null has no entry in the index, and under some rules neither has `false`.
  const isIndexed = property?.unique && property.type !== 'bool' && values.length === filter.values.length
  return isIndexed ? values.map((value) => ({ property, value })) : undefined
}

/** Bounds, both excluded, that a filter puts on ids. */
export function idBoundsOf(filter: Filter): { after: bigint; below: bigint | undefined } {
  const bounds = { after: -1n, below: undefined as bigint | undefined }
  const narrow = (each: Filter): void => {
    if (each.op === 'and') return each.of.forEach(narrow)
    if (!('value' in each) || each.subject !== 'id') return
    const edge = (each.value as bigint) + { lt: 0n, lte: 1n, gt: 0n, gte: -1n }[each.op]
    if (each.op.startsWith('g')) bounds.after = edge > bounds.after ? edge : bounds.after
    else if (bounds.below === undefined || edge < bounds.below) bounds.below = edge
  }
  narrow(filter)
  return bounds
}
