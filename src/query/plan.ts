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

/** Each of the words is in some one of the properties. */
export interface WordsFilter {
  readonly op: 'words'
  readonly propertyIds: readonly number[]
  readonly words: readonly string[]
}

/** The entities of a class that refer to a given one by a property, and that a query with this filter would give. */
export interface Referrers {
  readonly classId: bigint
  readonly propertyId: number
  readonly where: Filter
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
  | WordsFilter
  | { readonly op: 'referred'; readonly by: Referrers }
  | { readonly op: 'is'; readonly subject: Subject; readonly classId: bigint; readonly where: Filter }
  | { readonly op: 'some'; readonly subject: Subject; readonly where: Filter }

export const EVERYTHING: Filter = { op: 'and', of: [] }
export const NOTHING: Filter = { op: 'or', of: [] }

/** What an entity is sorted by: a property, its id, or a value that is worked out. */
export type SortSubject =
  | number
  | 'id'
  /** How many of the words the property has. */
  | { readonly of: 'words'; readonly propertyId: number; readonly words: readonly string[] }
  | { readonly of: 'referrers'; readonly by: Referrers }
  /** A text without its case and accents. */
  | { readonly of: 'folded'; readonly propertyId: number }
  | {
      readonly of: 'target'
      readonly propertyId: number
      readonly classId: bigint
      readonly subject: SortSubject
    }

export interface SortKey {
  readonly subject: SortSubject
  readonly isDescending: boolean
}

/** An entity's place in an order: its value for each sort key, and its id, which breaks ties. */
export interface Position {
  readonly keys: readonly (StoredScalar | null)[]
  readonly id: bigint
}

/** What a result shows of the entities of a class. */
export interface Shape {
  readonly classId: bigint
  /** The ids of the properties to show, or `undefined` for all. */
  readonly select?: readonly number[] | undefined
  readonly includes: readonly IncludePlan[]
}

/** Entities of one class, filtered and ordered. */
export interface Selection extends Shape {
  readonly where: Filter
  readonly order: readonly SortKey[]
  readonly limit: number
}

export interface ForwardPlan extends Shape {
  readonly direction: 'forward'
  readonly propertyId: number
}

/** `name` is the key that the result has. */
export interface BackwardPlan extends Selection, Referrers {
  readonly direction: 'backward'
  readonly name: string
}

export interface CountPlan extends Referrers {
  readonly direction: 'count'
  readonly name: string
}

export type IncludePlan = ForwardPlan | BackwardPlan | CountPlan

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
