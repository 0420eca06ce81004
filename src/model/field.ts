import { byteLength } from '../codec/bytes.js'
import { invalid } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import type { PropertyDefinition, ScalarType } from './definitions.js'
import { FILE_BYTES, type FileDescription } from './file-values.js'
import { STORED_AS, URL_BYTES, type JsonSchema, type StandardInput, type ValueKind } from './kinds.js'
import { LONG_TEXT_BYTES } from './long-text.js'

export interface RefKind<Class extends string = string> {
  readonly ref: Class
}
/** For the compiler only: it lets a weak reference, which is optional, be a vector's element. */
export interface WeakKind {
  readonly weak: true
}
/** A richer type: its values, and what a query can do with them. */
export interface RichKind<
  Value = unknown,
  Use extends 'ordered' | 'text' | 'opaque' = 'ordered' | 'text' | 'opaque',
> {
  readonly rich: Value
  readonly use: Use
}
export type ScalarKind<Class extends string = string> =
  'boolean' | 'number' | 'bigint' | 'text' | 'hash' | RefKind<Class> | RichKind
export interface VecKind<Element extends ScalarKind = ScalarKind> {
  readonly vec: Element
}
export type Kind<Class extends string = string> = ScalarKind<Class> | 'longText' | VecKind<ScalarKind<Class>>

type Settings = Omit<PropertyDefinition, 'name'>

export const PLAIN_PROPERTY: Omit<Settings, 'type'> = {
  description: null,
  maxBytes: null,
  references: null,
  sameController: false,
  maxLength: null,
  optional: false,
  unique: false,
  lockedFromMaintainer: false,
  lockedFromController: false,
}

/** All that the compiler needs of a field. Comparing this, not the methods, keeps large models quick to check. */
export interface FieldType<
  K extends Kind = Kind,
  Optional extends boolean = boolean,
  Unique extends boolean = boolean,
> {
  readonly settings: Settings
  /** For the compiler only. */
  readonly types: { readonly kind: K; readonly optional: Optional; readonly unique: Unique }
}

/** A property's type and options, made by `t`. Each method returns a new field. */
export class Field<K extends Kind = Kind, Optional extends boolean = false, Unique extends boolean = false> {
  declare readonly types: FieldType<K, Optional, Unique>['types']

  constructor(readonly settings: Settings) {}

  /** The value may be `null`. */
  optional(): Field<K, true, Unique> {
    return new Field({ ...this.settings, optional: true })
  }

  /** No two entities of the class share a value, and entities can be found by it. */
  unique(): Field<K, Optional, true> {
    return new Field({ ...this.settings, unique: true })
  }

  /** Maintainers may set the first value but not change it. */
  lockedFromMaintainer(): Field<K, Optional, Unique> {
    return new Field({ ...this.settings, lockedFromMaintainer: true })
  }

  /** The controller may set the first value but not change it. */
  lockedFromController(): Field<K, Optional, Unique> {
    return new Field({ ...this.settings, lockedFromController: true })
  }

  /** For references: both entities must have the same controller. */
  sameController(): Field<K, Optional, Unique> {
    return new Field({ ...this.settings, sameController: true })
  }

  /** For references: it never blocks its entity's removal, and then reads as `null` or is left out. It implies `optional`. */
  weak(): Field<K & WeakKind, true, Unique> {
    return new Field({ ...this.settings, weak: true, optional: true })
  }

  /** Stored with the property. Its name unless given. */
  describe(description: string): Field<K, Optional, Unique> {
    return new Field({ ...this.settings, description })
  }
}

function field<K extends Kind>(type: ScalarType, settings?: Partial<Settings>): Field<K> {
  return new Field({ ...PLAIN_PROPERTY, type, ...settings })
}

function rich<K extends RichKind>(kind: ValueKind, maxBytes: number | null = null): Field<K> {
  return field(STORED_AS[kind.name], { kind, maxBytes })
}

/**
 * The property types.
 *
 * @example { title: t.text(64).unique(), tags: t.vec(t.text(16), 8).optional(), channel: t.ref('Channel') }
 */
export const t = {
  bool: (): Field<'boolean'> => field('bool'),
  uint16: (): Field<'number'> => field('uint16'),
  uint32: (): Field<'number'> => field('uint32'),
  uint64: (): Field<'bigint'> => field('uint64'),
  int16: (): Field<'number'> => field('int16'),
  int32: (): Field<'number'> => field('int32'),
  int64: (): Field<'bigint'> => field('int64'),
  /** Text of at most this many UTF-8 bytes. */
  text: (maxBytes: number): Field<'text'> => field('text', { maxBytes: maxBytes ?? null }),
  /** An article: one string of at most this many UTF-8 bytes. It can be searched, and has no order. */
  longText: (maxBytes = LONG_TEXT_BYTES): Field<'longText'> => field('text', { long: true, maxBytes }),
  /** Written as text, stored and read as its hash. */
  hashedText: (maxBytes?: number): Field<'hash'> => field('hashedText', { maxBytes: maxBytes ?? null }),
  /** A `Date`, stored as milliseconds since 1970. ISO text with its zone may be written too. */
  timestamp: (): Field<RichKind<Date, 'ordered'> & { written: string }> => rich({ name: 'timestamp' }),
  /** A day with no zone, as `'2021-09-25'`. */
  date: (): Field<RichKind<string, 'ordered'>> => rich({ name: 'date' }),
  /** An exact number with `scale` decimals, as a string: `'0.10'`. */
  decimal: (scale: number): Field<RichKind<string, 'ordered'> & { isDecimal: true }> =>
    rich({ name: 'decimal', scale }),
  /** One of these texts. Like the rest of a property, the list can never change. */
  enum<const Value extends string>(values: readonly Value[]): Field<RichKind<Value, 'text'>> {
    const sizes = isList(values) ? values.map((value) => byteLength(String(value))) : []
    return rich({ name: 'enum', values }, Math.max(0, ...sizes))
  },
  /** An absolute URL, stored as typed, of at most 2,048 bytes unless given. */
  url: (maxBytes = URL_BYTES): Field<RichKind<string, 'text'>> => rich({ name: 'url' }, maxBytes),
  /** Data that fits a zod schema, stored as JSON of at most this many bytes. With `null`, any JSON. */
  json<Value = unknown, Written = never>(
    schema: (JsonSchema<Value> & StandardInput<Written>) | null,
    maxBytes: number,
  ): Field<RichKind<Value, 'opaque'> & { written: Written | Uint8Array }> {
    if (schema !== null && typeof schema?.safeParse !== 'function')
      throw invalid('InvalidModel', 't.json', 'expected a zod schema, or null for any JSON')
    return rich({ name: 'json', ...(schema && { schema }) }, maxBytes ?? null)
  },
  /** What `client.files.put` gives. The chain holds that description, and a store holds the bytes. */
  file(
    options: { accept?: readonly string[] | undefined } = {},
  ): Field<RichKind<FileDescription, 'opaque'> & { isFile: true }> {
    if (!isRecord(options) || Object.keys(options).some((key) => key !== 'accept'))
      throw invalid('InvalidModel', 't.file', "expected nothing, or { accept: ['image/*'] }")
    const { accept } = options as { accept?: readonly string[] }
    return rich({ name: 'file', ...(accept !== undefined && { accept }) }, FILE_BYTES)
  },
  ref: <const Class extends string>(className: Class): Field<RefKind<Class>> =>
    field('ref', { references: className }),
  /** At most `maxLength` elements. Options other than `sameController` and `weak` go on the vector, not the element. */
  vec<Element extends ScalarKind>(
    element: FieldType<Element, Element extends WeakKind ? true : false, false>,
    maxLength: number,
  ): Field<VecKind<Element>, Element extends WeakKind ? true : false> {
    const settings = element?.settings
    if (settings?.maxLength !== null)
      throw invalid('InvalidModel', 't.vec', 'the element must be a single type, such as t.text(10)')
    if (
      (settings.optional && !settings.weak) ||
      settings.unique ||
      settings.lockedFromController ||
      settings.lockedFromMaintainer
    ) {
      throw invalid(
        'InvalidModel',
        't.vec',
        'optional, unique and locks go on the vector, not on its element',
      )
    }
    return new Field({ ...settings, maxLength: maxLength ?? Number.NaN })
  },
}
