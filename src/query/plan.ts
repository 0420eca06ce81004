import type { Text } from '../codec/bytes.js'
import type { EntityController } from '../codec/pallet/records.js'
import type { PlainValue, StoredScalar } from '../model/plain-value.js'

// A query once it is checked: plain data, with every value in its stored form.

export const QUERY_LIMITS = {
  /** Entities in a page unless given. */
  pageSize: 100,
  limit: 10_000,
  /** Of conditions, and of includes. */
  nesting: 8,
  inList: 1000,
  words: 1000,
  conditions: 2000,
  sortKeys: 4,
  cursorLength: 100_000,
} as const

/** What a condition looks at: a property by its id, the entity's id, or the element that `some` is trying. */
export type Subject = number | 'id' | 'element'

export type Comparison = 'lt' | 'lte' | 'gt' | 'gte'

/** Has all of the words, and one that begins with `unfinished`. */
export interface SearchFilter {
  readonly op: 'search'
  readonly subject: Subject
  readonly words: readonly string[]
  readonly unfinished?: string | undefined
}

/** True or false for every entity, never unknown: so `not` is the exact complement. */
export type Filter =
  | { readonly op: 'and' | 'or'; readonly of: readonly Filter[] }
  | { readonly op: 'not'; readonly of: Filter }
  | { readonly op: 'controller'; readonly controller: EntityController }
  | { readonly op: 'in'; readonly subject: Subject; readonly values: readonly PlainValue[] }
  | { readonly op: Comparison; readonly subject: Subject; readonly value: StoredScalar }
  | { readonly op: 'contains' | 'startsWith'; readonly subject: Subject; readonly text: Text }
  | SearchFilter
  | { readonly op: 'is'; readonly subject: Subject; readonly classId: bigint; readonly where: Filter }
  | { readonly op: 'some'; readonly subject: Subject; readonly where: Filter }

export interface SortKey {
  readonly subject: number | 'id'
  readonly isDescending: boolean
}

/** An entity's place in an order: its value for each sort key, and its id, which breaks ties. */
export interface Position {
  readonly keys: readonly (StoredScalar | null)[]
  readonly id: bigint
}

/** Entities of one class, filtered and ordered. */
export interface Selection {
  readonly classId: bigint
  readonly where: Filter
  readonly order: readonly SortKey[]
  readonly limit: number
  readonly includes: readonly IncludePlan[]
}

export type IncludePlan =
  | {
      readonly direction: 'forward'
      readonly propertyId: number
      readonly classId: bigint
      readonly includes: readonly IncludePlan[]
    }
  /** `propertyId` is the referring class's, and `name` the key that the result has. */
  | ({ readonly direction: 'backward'; readonly propertyId: number; readonly name: string } & Selection)

export type BackwardPlan = Extract<IncludePlan, { direction: 'backward' }>

export interface QueryPlan extends Selection {
  readonly after: Position | undefined
}

/** Each list has ids of properties. */
export interface AggregatePlan extends Pick<Selection, 'classId' | 'where'> {
  readonly by: number | undefined
  readonly sum: readonly number[]
  readonly min: readonly number[]
  readonly max: readonly number[]
}

/** One group of an aggregate, with a value for each property of the plan's lists. */
export interface Totals {
  readonly key: StoredScalar | null
  count: number
  readonly sum: (bigint | null)[]
  readonly min: (StoredScalar | null)[]
  readonly max: (StoredScalar | null)[]
}
