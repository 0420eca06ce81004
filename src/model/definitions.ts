import { describeKind, type ValueKind } from './kinds.js'

export const SCALAR_TYPES = [
  'bool',
  'uint16',
  'uint32',
  'uint64',
  'int16',
  'int32',
  'int64',
  'text',
  'hashedText',
  'ref',
] as const
export type ScalarType = (typeof SCALAR_TYPES)[number]

/** An id, or any other 64-bit value, as input. */
export type Id = bigint | number

/** An entity's id as input. A string holds it in decimal, as JSON and URLs do. */
export type IdInput = Id | string

/** A property as plain data. */
export interface PropertyDefinition {
  readonly name: string
  readonly description: string | null
  /** The type of the value, or of each element of a vector. */
  readonly type: ScalarType
  /** Set for a richer type, such as a timestamp, which is stored as `type`. */
  readonly kind?: ValueKind | undefined
  /** For text and hashed text. Hashed text may have no bound. */
  readonly maxBytes: number | null
  /** Set for a long text, which is one value here and a vector of pieces on the chain. */
  readonly long?: boolean | undefined
  /** For references, the class referred to. */
  readonly references: string | null
  readonly sameController: boolean
  /** Set for a reference that never holds its entity back, and reads as null once that is gone. */
  readonly weak?: boolean | undefined
  /** The most elements of a vector; `null` for a single value. */
  readonly maxLength: number | null
  readonly optional: boolean
  readonly unique: boolean
  readonly lockedFromMaintainer: boolean
  readonly lockedFromController: boolean
}

export interface ClassPermissions {
  /** Members may create entities. The lead and maintainers always may. */
  readonly anyMember: boolean
  readonly creationBlocked: boolean
  readonly valuesLocked: boolean
  /** Curator group ids. */
  readonly maintainers: readonly bigint[]
}

export interface PermissionsInput extends Partial<Omit<ClassPermissions, 'maintainers'>> {
  readonly maintainers?: readonly Id[]
}

/** A class's description, which is fixed when it is created, with its permissions and limits. */
export interface ClassOptions {
  /** The class's name unless given. */
  readonly description?: string
  /** Everything off unless given. */
  readonly permissions?: PermissionsInput
  /** The most entities that the class may hold. As many as the directory allows unless given. */
  readonly maxEntities?: Id
  /** How many entities each controller may create. As many as the directory allows unless given. */
  readonly defaultBudget?: Id
}

export type ClassLimits = { readonly [Limit in 'maxEntities' | 'defaultBudget']?: Id | undefined }

export interface ClassDefinition extends ClassOptions {
  readonly name: string
  readonly properties: readonly PropertyDefinition[]
  /** Property names, by schema. */
  readonly schemas: readonly (readonly string[])[]
}

/** A property as a directory holds it. */
export interface PropertyInfo extends PropertyDefinition {
  readonly id: number
  readonly description: string
}

export interface SchemaInfo {
  readonly id: number
  readonly properties: readonly string[]
  readonly active: boolean
}

/** A class as a directory holds it. */
export interface ClassInfo {
  readonly id: bigint
  readonly name: string
  readonly description: string
  readonly properties: readonly PropertyInfo[]
  readonly schemas: readonly SchemaInfo[]
  readonly permissions: ClassPermissions
  readonly maxEntities: bigint
  readonly defaultBudget: bigint
  readonly entityCount: bigint
}

/** A property's type as `t` spells it: `vec(text(10), 5)`. */
function describeType({ type, kind, long, maxBytes, references, maxLength }: PropertyDefinition): string {
  const argument = references ?? maxBytes
  const name = kind ? describeKind(kind) : long ? 'longText' : type
  const element =
    argument === null || kind?.name === 'enum' || kind?.name === 'file' ? name : `${name}(${argument})`
  return maxLength === null ? element : `vec(${element}, ${maxLength})`
}

export function sameNames(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name) => b.includes(name))
}

export const PROPERTY_FLAGS = [
  'optional',
  'unique',
  'sameController',
  'weak',
  'lockedFromMaintainer',
  'lockedFromController',
] as const

/** All of a property that can never change: `text(50) unique`. */
export function describeProperty(property: PropertyDefinition): string {
  return [describeType(property), ...PROPERTY_FLAGS.filter((flag) => property[flag])].join(' ')
}

/** What a class may hold when neither its model nor the rules bound it. */
export const UNBOUNDED_CLASS = 1_000_000_000n

/** Whether one plain value of the property names an entity. */
export const isLookup = (property: PropertyInfo): boolean =>
  property.unique && property.references === null && property.maxLength === null
