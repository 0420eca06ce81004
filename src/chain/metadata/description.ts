import type { Terms } from '../../backend/transaction.js'
import type { Hex } from '../../codec/bytes.js'
import type { Reader } from '../../codec/scale/reader.js'
import { isRecord } from '../../errors/guards.js'

/** A type's number in the metadata, or before V14 also its name. */
export type TypeId = number | string

export interface Variant {
  readonly name: string
  readonly index: number
  readonly fields: readonly TypeId[]
}

export interface DescribedEntry {
  readonly name: string
  readonly hashers: readonly string[]
  readonly key: TypeId | undefined
  readonly value: TypeId
}

export interface DescribedPallet {
  readonly name: string
  readonly index: number
  readonly calls: readonly Variant[]
  readonly events: readonly Variant[]
  readonly errors: readonly Variant[]
  readonly prefix: string
  readonly entries: readonly DescribedEntry[]
  readonly constants: readonly { readonly name: string; readonly type: TypeId; readonly value: Uint8Array }[]
}

/** What a signed extension puts in the extrinsic, and what it adds to the signed message alone. */
export type Fill = (terms: Terms) => { extra: Uint8Array; additional: Uint8Array }

export interface DescribedExtension {
  readonly name: string
  /** Reads past what it puts in an extrinsic. */
  skip(reader: Reader): void
  /** `undefined` if it carries bytes and nothing says what they should be. */
  readonly fill: Fill | undefined
}

/** What metadata of any version says about a runtime. */
export interface Description {
  readonly pallets: readonly DescribedPallet[]
  readonly extensions: readonly DescribedExtension[]
  readonly addressType: TypeId
  readonly signatureType: TypeId
  /** An account as the chain's address type has it. */
  addressOf(account: Hex): Uint8Array
  /** A struct is an object whose keys are plain field names, an enum is `{ type, value }`, and bytes are hex. */
  read(type: TypeId, reader: Reader): unknown
  /** See `layouts.ts`. Metadata before V14 has none. */
  readonly layoutOf: ((type: TypeId) => string) | undefined
}

/** A part of a value that `read` gave. */
export const fieldOf = (value: unknown, ...path: string[]): unknown =>
  path.reduce((inner, name) => (isRecord(inner) ? inner[name] : undefined), value)
