import type { Path } from '../../batch/value-compiler.js'
import type { Hex, Text } from '../../codec/bytes.js'

// An item is one entity of the input, a nested one too. Its `itemId` is its place in the order read.

export type Scalar = boolean | number | bigint | Text

/** A reference as the input gives it. `shown` says it in words, and `directory` is the one that its row was exported from, or with `isAdded` the rows beside it. */
export type Link =
  | { readonly itemId: number }
  | { readonly id: bigint; readonly directory?: string }
  | { readonly key: string; readonly directory?: string; readonly isAdded?: boolean }
  | { readonly propertyId: number; readonly hash: Hex; readonly shown: string; readonly otherSpelling?: Hex }

/** `undefined` stands for a value that was given and refused. */
export type ItemValue = Scalar | Link | readonly (Scalar | Link)[] | null | undefined

/** One entity as the input describes it. Each value is of its property's type. */
export interface Item {
  readonly itemId: number
  readonly classId: bigint
  /** From the row's own entity down to this one. */
  readonly path: Path
  readonly schemas: readonly number[] | undefined
  values: [propertyId: number, value: ItemValue][]
  /** Its values before texts were cut between words. Earlier releases stored these. */
  asRead?: Item['values']
  /** The directory whose schemas `schemas` names, if an export gave them. */
  exportedFrom?: string
}

/** A row's own entity first, then those nested in it, each before its own. */
export type Row = readonly [Item, ...Item[]]

/** A reference as it will be written: to an entity that exists, or to an item that has no id yet. */
export type Target = bigint | { readonly itemId: number }
export type WriteValue = Scalar | Target | readonly (Scalar | Target)[] | null

/** What is to be written of one entity. */
export interface Write {
  readonly itemId: number
  readonly className: string
  readonly schemas: readonly number[]
  /** Values that come with `schemas`. */
  readonly added: readonly (readonly [string, WriteValue])[]
  readonly changed: readonly (readonly [string, WriteValue])[]
}

/** The writes of one row, which go in one batch. */
export interface Task {
  /** The row's own item. */
  readonly root: number
  readonly writes: readonly Write[]
  /** The items that it refers to and that have no id yet, and those whose unique values it takes over. */
  readonly needs: readonly number[]
  /** Without those that create entities. */
  readonly operations: number
  /** At most. */
  readonly bytes: number
}

export const isLink = (value: unknown): value is Link =>
  typeof value === 'object' && value !== null && !(value instanceof Uint8Array) && !Array.isArray(value)

export function elementsOf<T>(value: T | readonly T[] | null | undefined): readonly T[] {
  return value === null || value === undefined
    ? []
    : Array.isArray(value)
      ? (value as readonly T[])
      : [value as T]
}
