import type { Hex, Text } from '../codec/bytes.js'
import type { EntityController } from '../codec/pallet/records.js'
import type { Id, IdInput } from './definitions.js'
import type { Draft } from './draft.js'
import type { RefKind, RichKind, VecKind } from './field.js'
import type { Model } from './model.js'

export type ClassName<M extends Model> = keyof M['types'] & string

export type Fields<M extends Model, C extends string> = M['types'][C]['properties']
export type KindOf<M extends Model, C extends string, P extends keyof Fields<M, C>> = Fields<
  M,
  C
>[P]['types']['kind']
export type IsUntyped<M extends Model> = string extends ClassName<M> ? true : false

export type KeysWith<F, Types> = { [P in keyof F]: F[P] extends { types: Types } ? P : never }[keyof F]

type NotIn<Schema, Names> = Schema extends readonly (infer Name)[] ? Exclude<Names, Name> : never

/** Properties that every entity with a schema has: not optional, and in each schema. */
export type RequiredKeys<Class extends Model['types'][string]> = Exclude<
  KeysWith<Class['properties'], { optional: false }>,
  Class extends { schemas: readonly (infer Schema)[] } ? NotIn<Schema, keyof Class['properties']> : never
>

/** An entity that was read, or anything else that gives a class and an id. */
export interface EntityHandle<C extends string = string> {
  readonly className: C
  readonly id: IdInput
}

/** An entity that exists, named by the value of a unique property. */
export interface Existing<M extends Model, C extends string> {
  readonly existing: UniqueValue<M, C>
}

/** An entity created along with the one that refers to it. */
export interface New<M extends Model, C extends string> {
  readonly new: Input<M, C>
}

/** The entity that has one of these unique values, updated with the rest; or else a new one. */
export interface ExistingOrNew<M extends Model, C extends string> {
  readonly existingOrNew: Changes<M, C>
  /** More values, for a new entity only. */
  readonly onCreate?: Changes<M, C> | undefined
}

export type Reference<M extends Model, C extends string> =
  Draft<C> | IdInput | EntityHandle<C> | New<M, C> | Existing<M, C> | ExistingOrNew<M, C>

type RichValue<K> = K extends RichKind ? K['rich'] : never
type RichInput<K> = RichValue<K> | (K extends { written: infer Written } ? Written : never)

interface ScalarInputs {
  boolean: boolean
  number: number
  bigint: Id
  text: Text
  longText: Text
  hash: Text
}

type InputOf<M extends Model, K> = K extends keyof ScalarInputs
  ? ScalarInputs[K]
  : K extends RefKind<infer C>
    ? Reference<M, C>
    : K extends VecKind<infer Element>
      ? readonly InputOf<M, Element>[]
      : RichInput<K>

/** By the field's own type, so that the compiler works it out once for all the properties that have it. */
type FieldInput<M extends Model, F> = F extends { types: { kind: infer K; optional: infer Optional } }
  ? InputOf<M, K> | (Optional extends true ? null : never)
  : never

type AnyValues = Readonly<Record<string, unknown>>

/** Some values of a class, as `update` and `addSchema` take them. */
export type Changes<M extends Model, C extends string> =
  IsUntyped<M> extends true
    ? AnyValues
    : { readonly [P in keyof Fields<M, C>]?: FieldInput<M, Fields<M, C>[P]> | undefined }

/**
 * The values of a new entity.
 *
 * @example const bob: Input<typeof model, 'Person'> = { firstName: 'Bob', isMarried: false }
 */
export type Input<M extends Model, C extends string> =
  IsUntyped<M> extends true
    ? AnyValues
    : Changes<M, C> & {
        readonly [P in RequiredKeys<M['types'][C]> & keyof Fields<M, C>]: FieldInput<M, Fields<M, C>[P]>
      }

export type LookupOf<K> = K extends keyof ScalarInputs
  ? ScalarInputs[K]
  : K extends RefKind<infer C>
    ? IdInput | EntityHandle<C>
    : K extends VecKind<infer Element>
      ? readonly LookupOf<Element>[]
      : RichInput<K>

/** One unique property and its value. */
export type UniqueValue<M extends Model, C extends string> =
  IsUntyped<M> extends true
    ? AnyValues
    : {
        [P in keyof Fields<M, C>]: { readonly [Only in P]: LookupOf<KindOf<M, C, P>> }
      }[KeysWith<Fields<M, C>, { unique: true }>]

export type VectorName<M extends Model, C extends string> =
  IsUntyped<M> extends true ? string : KeysWith<Fields<M, C>, { kind: VecKind }> & string

/** An element as the vector calls take it: a reference is to an entity that exists. */
export type ElementInput<M extends Model, C extends string, P extends string> =
  IsUntyped<M> extends true
    ? unknown
    : KindOf<M, C, P> extends VecKind<infer Element>
      ? LookupOf<Element> | (Element extends RefKind<infer Target> ? Existing<M, Target> : never)
      : never

interface ScalarOutputs {
  boolean: boolean
  number: number
  bigint: bigint
  text: string
  longText: string
  hash: Hex
}

/** How many references deep a read may follow. */
export type Depth = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8
type Shallower = [0, 0, 1, 2, 3, 4, 5, 6, 7]

export type OutputOf<M extends Model, K, D extends Depth> = K extends keyof ScalarOutputs
  ? ScalarOutputs[K]
  : K extends RefKind<infer C>
    ? D extends 0
      ? bigint
      : Entity<M, C, Shallower[D]>
    : K extends VecKind<infer Element>
      ? OutputOf<M, Element, D>[]
      : RichValue<K>

/** A value read without a model. A timestamp is a `Date` at run time, and JSON is what it holds: give those a model. */
export type AnyValue = null | boolean | number | bigint | string | Entity | AnyValue[]

/** The values of an entity as read. References are ids, or at a depth above 0 entities. */
export type Values<M extends Model, C extends string, D extends Depth = 0> =
  IsUntyped<M> extends true
    ? Record<string, AnyValue>
    : {
        -readonly [P in keyof Fields<M, C>]:
          OutputOf<M, KindOf<M, C, P>, D> | (P extends RequiredKeys<M['types'][C]> ? never : null)
      }

export type Nonces<M extends Model, C extends string> =
  IsUntyped<M> extends true
    ? Readonly<Record<string, bigint>>
    : { readonly [P in KeysWith<Fields<M, C>, { kind: VecKind }>]: bigint }

export type RawText<M extends Model, C extends string> =
  IsUntyped<M> extends true
    ? Readonly<Record<string, Text | readonly Text[]>>
    : {
        readonly [P in KeysWith<Fields<M, C>, { kind: 'text' | 'longText' | VecKind<'text'> }>]?:
          Text | readonly Text[]
      }

export interface Entity<M extends Model = Model, C extends string = string, D extends Depth = 0> {
  readonly id: bigint
  readonly className: C
  /** Ids of the schemas that it supports. With none, `values` is empty. */
  readonly schemas: readonly number[]
  readonly values: Values<M, C, D>
  readonly controller: EntityController
  readonly frozen: boolean
  readonly referenceable: boolean
  /** How many references of other entities point at it. */
  readonly inboundReferences: number
  /** The nonce of each vector that is not null. */
  readonly nonces: Nonces<M, C>
  /** The exact content of each property whose text is not UTF-8, which `values` shows with U+FFFD. */
  readonly rawText: RawText<M, C>
  /** Present if stored values do not fit their richer types. They are here as stored, and `null` in `values`. */
  readonly invalid?: Readonly<Record<string, unknown>>
  /** Present if a schema has dropped or added keys of a JSON value, or a number in it was rounded. It has that value's stored text. */
  readonly rawJson?: Readonly<Record<string, unknown>>
  /** Present if a query's `select` has left values out. */
  readonly partial?: true
}
