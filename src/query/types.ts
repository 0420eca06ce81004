import type { Actor, EntityController } from '../codec/pallet/records.js'
import type { IdInput } from '../model/definitions.js'
import type { RefKind, RichKind, VecKind } from '../model/field.js'
import type {
  ClassName,
  Depth,
  Entity,
  EntityHandle,
  Fields,
  IsUntyped,
  KeysWith,
  KindOf,
  LookupOf,
  RequiredKeys,
  Values,
} from '../model/infer.js'
import type { Model } from '../model/model.js'

// What a program may write in a query, and what it gets back. A misplaced operator has a type that says so.

type OnlyFor<What extends string> = `This operator is only for ${What}`

interface NoOrder {
  readonly lt?: OnlyFor<'numbers, times and text'>
  readonly lte?: OnlyFor<'numbers, times and text'>
  readonly gt?: OnlyFor<'numbers, times and text'>
  readonly gte?: OnlyFor<'numbers, times and text'>
}

interface NoText {
  readonly contains?: OnlyFor<'text'>
  readonly startsWith?: OnlyFor<'text'>
  readonly search?: OnlyFor<'text'>
  readonly autocomplete?: OnlyFor<'text'>
}

interface NoVector {
  readonly has?: OnlyFor<'vectors'>
  readonly some?: OnlyFor<'vectors'>
}

interface Equality<Value, Self> {
  /** The same as the bare value. JSON has no such operator, since it could be the value itself. */
  readonly equals?: Value | null | undefined
  /** The exact complement, so it matches null too. */
  readonly not?: Value | Self | null | undefined
  readonly in?: readonly (Value | null)[] | undefined
}

interface Bounds<Value> {
  readonly lt?: Value | undefined
  readonly lte?: Value | undefined
  readonly gt?: Value | undefined
  readonly gte?: Value | undefined
}

export interface ValueCondition<Value>
  extends Equality<Value, ValueCondition<Value>>, NoOrder, NoText, NoVector {}

export interface RangeCondition<Value>
  extends Equality<Value, RangeCondition<Value>>, Bounds<Value>, NoText, NoVector {}

export interface TextCondition<Value>
  extends Equality<Value, TextCondition<Value>>, Bounds<string>, OnText, NoVector {}

export interface LongTextCondition<Value>
  extends Equality<Value, LongTextCondition<Value>>, OnText, NoOrder, NoVector {}

interface OnText {
  readonly contains?: string | undefined
  readonly startsWith?: string | undefined
  /** Has all of these words, whatever their case and accents. */
  readonly search?: string | undefined
  /** As `search`, but the last word may be unfinished. */
  readonly autocomplete?: string | undefined
}

export interface ReferenceCondition<M extends Model, C extends string>
  extends Equality<IdInput | EntityHandle<C>, ReferenceCondition<M, C>>, NoOrder, NoText, NoVector {
  readonly is?: Where<M, C> | undefined
}

export interface VectorCondition<Element, Nested>
  extends Equality<readonly Element[], VectorCondition<Element, Nested>>, NoOrder, NoText {
  readonly has?: Element | undefined
  readonly some?: Nested | undefined
}

type OperatorsOf<M extends Model, K> = K extends 'text' | RichKind<unknown, 'text'>
  ? TextCondition<LookupOf<K>>
  : K extends 'longText'
    ? LongTextCondition<LookupOf<K>>
    : K extends 'number' | 'bigint' | RichKind<unknown, 'ordered'>
      ? RangeCondition<LookupOf<K>>
      : K extends RefKind<infer C>
        ? ReferenceCondition<M, C>
        : K extends VecKind<infer Element>
          ? VectorCondition<
              LookupOf<Element>,
              (Element extends RefKind<infer C> ? Where<M, C> : never) | OperatorsOf<M, Element>
            >
          : K extends { written: unknown; use: 'opaque' }
            ? Omit<ValueCondition<LookupOf<K>>, 'equals'>
            : ValueCondition<LookupOf<K>>

type Holder = EntityController | Actor

type Wordy = 'text' | RichKind<unknown, 'text'>
type SearchName<M extends Model, C extends string> = NamesOf<M, C, Wordy | 'longText' | VecKind<Wordy>>

/** Conditions on the entities that refer to this one. `every` holds where there are none. */
export interface ReferrerCondition<M extends Model, C extends string> {
  readonly some?: Where<M, C> | undefined
  readonly none?: Where<M, C> | undefined
  readonly every?: Where<M, C> | undefined
}

interface EntityConditions<M extends Model, C extends string> {
  readonly $id?: IdInput | RangeCondition<IdInput> | undefined
  readonly $controller?: Holder | { readonly not: Holder } | { readonly in: readonly Holder[] } | undefined
  /** Each word is in some one of the properties. With no words, everything matches. */
  readonly $search?:
    { readonly words: string | undefined; readonly in: readonly SearchName<M, C>[] } | undefined
  readonly $or?: readonly Where<M, C>[] | undefined
  readonly $and?: readonly Where<M, C>[] | undefined
  readonly $not?: Where<M, C> | undefined
}

/** Other libraries' names for those keys. */
interface Misspelt {
  readonly id?: Mistake<'Write $id'>
  readonly OR?: Mistake<'Write $or'>
  readonly AND?: Mistake<'Write $and'>
  readonly NOT?: Mistake<'Write $not'>
}

/** Conditions that must all hold. One that is `undefined` is left out. */
export type Where<M extends Model = Model, C extends string = string> =
  IsUntyped<M> extends true
    ? Readonly<Record<string, unknown>>
    : EntityConditions<M, C> &
        Omit<Misspelt, keyof Fields<M, C>> & {
          readonly [P in keyof Fields<M, C>]?:
            LookupOf<KindOf<M, C, P>> | OperatorsOf<M, KindOf<M, C, P>> | null | undefined
        } & { readonly [L in LinkTo<M, C> as L['name']]?: ReferrerCondition<M, L['from']> | undefined }

type Direction = 'asc' | 'desc' | undefined

interface TextOrder {
  readonly sort: 'asc' | 'desc'
  /** `insensitive` leaves out case and accents, as `search` does. */
  readonly mode?: 'insensitive' | 'default' | undefined
}

type OrderOf<K> = K extends VecKind | 'hash' | 'longText' | RichKind<unknown, 'opaque'>
  ? 'Vectors, long and hashed text, files and JSON have no order'
  : Direction | (K extends Wordy ? TextOrder : never)

/** The properties of what a class's single references point at, as `author.name`. */
type TargetKeys<M extends Model, C extends string> = {
  [P in ReferenceName<M, C>]: KindOf<M, C, P> extends RefKind<infer T>
    ? { [Q in keyof Fields<M, T> & string]: { name: `${P}.${Q}`; kind: KindOf<M, T, Q> } }[keyof Fields<
        M,
        T
      > &
        string]
    : never
}[ReferenceName<M, C>]

export interface CountOrder<M extends Model, C extends string> {
  readonly count: 'asc' | 'desc'
  readonly where?: Where<M, C> | undefined
}

export type Order<M extends Model, C extends string> =
  IsUntyped<M> extends true
    ? Readonly<Record<string, Direction | TextOrder | CountOrder<M, string>>>
    : { readonly $id?: Direction; readonly $relevance?: Direction } & Omit<
        Pick<Misspelt, 'id'>,
        keyof Fields<M, C>
      > & {
          readonly [P in keyof Fields<M, C>]?: OrderOf<KindOf<M, C, P>>
        } & {
          readonly [T in Extract<TargetKeys<M, C>, { name: string; kind: unknown }> as T['name']]?: OrderOf<
            T['kind']
          >
        } & {
          readonly [L in LinkTo<M, C> as L['name']]?: CountOrder<M, L['from']> | undefined
        }

export type OrderBy<M extends Model = Model, C extends string = string> = Order<M, C> | readonly Order<M, C>[]

type TargetOf<K> = K extends RefKind<infer C> ? C : K extends VecKind<RefKind<infer C>> ? C : never
type ReferenceName<M extends Model, C extends string> = KeysWith<
  Fields<M, C>,
  { kind: RefKind | VecKind<RefKind> }
> &
  string

/** Every reference of a model. It is worked out once, however many queries there are. */
type Links<M extends Model> = {
  [C in ClassName<M>]: {
    [P in ReferenceName<M, C>]: { name: `${C}.${P}`; from: C; to: TargetOf<KindOf<M, C, P>> }
  }[ReferenceName<M, C>]
}[ClassName<M>]

type LinkTo<M extends Model, C extends string> = Extract<Links<M>, { to: C; name: string; from: string }>

export type PropertyName<M extends Model, C extends string> = keyof Values<M, C> & string

export interface ForwardInclude<M extends Model, C extends string> {
  readonly select?: readonly PropertyName<M, C>[] | undefined
  readonly include?: Include<M, C> | undefined
}

export interface BackwardInclude<M extends Model, C extends string> extends ForwardInclude<M, C> {
  readonly where?: Where<M, C> | undefined
  readonly orderBy?: OrderBy<M, C> | undefined
  /** Gives their number in place of the entities. It goes with `where` alone. */
  readonly count?: true
  /** For each entity. All unless given. */
  readonly limit?: number | undefined
}

/** References to follow: the class's own by name, and those that point at it as `'Class.property'`. */
export type Include<M extends Model = Model, C extends string = string> =
  IsUntyped<M> extends true
    ? Readonly<Record<string, boolean | object | undefined>>
    : { readonly [P in ReferenceName<M, C>]?: true | ForwardInclude<M, TargetOf<KindOf<M, C, P>>> } & {
        readonly [L in LinkTo<M, C> as L['name']]?: true | BackwardInclude<M, L['from']>
      }

type Inner<I> = I extends { include: infer Nested } ? Stated<Nested> : unknown
type Behind<M extends Model, C extends string, Name> = Name extends keyof Fields<M, C>
  ? TargetOf<KindOf<M, C, Name>>
  : Extract<LinkTo<M, C>, { name: Name }>['from']
/** Not a bare string: joined with what was given, that would leave only `never` in the message. */
interface Mistake<Message> {
  readonly mistake: Message
}

type UnknownKeys<Given, Allowed, Message> = {
  readonly [Key in Exclude<keyof Given, keyof Allowed>]: Mistake<Message>
}

/** The compiler does not look for unknown keys in a type that it infers, so this does. */
type KnownIncludes<M extends Model, C extends string, I> =
  IsUntyped<M> extends true
    ? unknown
    : {
        readonly [Name in keyof I]: Name extends keyof Include<M, C>
          ? I[Name] extends true
            ? unknown
            : {
                readonly [Key in keyof I[Name]]: Key extends 'include'
                  ? KnownIncludes<M, Behind<M, C, Name>, I[Name][Key]>
                  : Key extends 'where'
                    ? UnknownKeys<
                        I[Name][Key],
                        Where<M, Behind<M, C, Name>>,
                        'This is not a property of the class'
                      >
                    : Key extends 'orderBy' | 'limit' | 'select' | 'count'
                      ? unknown
                      : Mistake<'An include takes where, orderBy, limit, select, include and count'>
              }
          : Mistake<`This is no reference from or to ${C}`>
      }

export interface Query<
  M extends Model = Model,
  C extends string = string,
  I = Include<M, C>,
  S = PropertyName<M, C>,
> {
  readonly where?: Where<M, C> | undefined
  /** By rising id unless given. Null sorts last, and ties go by id. */
  readonly orderBy?: OrderBy<M, C> | undefined
  /** The only values to give, beside what is included. */
  readonly select?: readonly S[] | undefined
  readonly include?: (I & NoInfer<KnownIncludes<M, C, I>>) | undefined
  /** 100 unless given, and at most 10,000. */
  readonly limit?: number | undefined
  /** The `next` of the page before. */
  readonly after?: string | null | undefined
}

/** The entities that an include gives. */
type Nested<M extends Model, C extends string, I> = Included<
  M,
  C,
  Inner<I>,
  I extends { select: readonly (infer S)[] } ? S : PropertyName<M, C>
>

type Followed<M extends Model, K, I> =
  K extends RefKind<infer C>
    ? Nested<M, C, I>
    : K extends VecKind<RefKind<infer C>>
      ? Nested<M, C, I>[]
      : never

export type IncludedValues<M extends Model, C extends string, I, S = PropertyName<M, C>> =
  IsUntyped<M> extends true
    ? Values<M, C>
    : {
        [P in (keyof Values<M, C> & S) | keyof I]: P extends keyof I
          ? P extends keyof Fields<M, C>
            ? Followed<M, KindOf<M, C, P>, I[P]> | (P extends RequiredKeys<M['types'][C]> ? never : null)
            : I[P] extends { count: true }
              ? number
              : Nested<M, Behind<M, C, P>, I[P]>[]
          : Values<M, C>[P & keyof Values<M, C>]
      }

/** An entity whose values are those that `S` selects, and what `I` includes. */
export interface Included<
  M extends Model = Model,
  C extends string = string,
  I = unknown,
  S = PropertyName<M, C>,
> extends Omit<Entity<M, C>, 'values'> {
  readonly values: IncludedValues<M, C, I, S>
}

/** What `list` gives. Only a plain one takes a depth. */
export type Listed<M extends Model, C extends string, D extends Depth, I, S> = [
  keyof I,
  Exclude<PropertyName<M, C>, S>,
] extends [never, never]
  ? Entity<M, C, D>
  : Included<M, C, I, S>

/** The includes that a query certainly has. */
export type Stated<I> = { [Name in keyof I as undefined extends I[Name] ? never : Name]: I[Name] }

type NamesOf<M extends Model, C extends string, K> =
  IsUntyped<M> extends true ? string : KeysWith<Fields<M, C>, { kind: K }> & string

type DecimalKind = RichKind & { isDecimal: true }
type Comparable = 'number' | 'bigint' | 'text' | RichKind<unknown, 'ordered' | 'text'>

type Groupable = Comparable | 'boolean' | RefKind

export type GroupName<M extends Model, C extends string> = NamesOf<M, C, Groupable | VecKind<Groupable>>
export type AmountName<M extends Model, C extends string> = NamesOf<M, C, 'number' | 'bigint' | DecimalKind>
export type ComparableName<M extends Model, C extends string> = NamesOf<M, C, Comparable>

export interface AggregateQuery<M extends Model, C extends string, By, Sum, Min, Max> {
  readonly where?: Where<M, C> | undefined
  /** The property whose values, or whose elements, are the groups. One group unless given. */
  readonly by?: By | undefined
  readonly sum?: readonly Sum[] | undefined
  readonly min?: readonly Min[] | undefined
  readonly max?: readonly Max[] | undefined
}

type ValueOf<M extends Model, C extends string, P> = Values<M, C>[P & keyof Values<M, C>]
type KeyOf<Value> = Value extends readonly (infer Element)[] ? Element | null : Value
type SumOf<M extends Model, C extends string, P extends string> =
  IsUntyped<M> extends true ? bigint | string : KindOf<M, C, P> extends DecimalKind ? string : bigint

/** One group of an aggregate. A sum or an extreme is `null` where no entity has a value. */
export interface Aggregate<
  M extends Model = Model,
  C extends string = string,
  By extends string = string,
  Sum extends string = string,
  Min extends string = string,
  Max extends string = string,
> {
  /** `null` without `by`, and for the entities that have no value. */
  readonly key: [By] extends [never] ? null : KeyOf<ValueOf<M, C, By>>
  readonly count: number
  readonly sum: { readonly [P in Sum]: SumOf<M, C, P> | null }
  readonly min: { readonly [P in Min]: ValueOf<M, C, P> | null }
  readonly max: { readonly [P in Max]: ValueOf<M, C, P> | null }
}

/** Without `by` there is exactly one. */
export type Groups<Group, By> = [By] extends [never] ? [Group] : Group[]
