import type { Text } from '../codec/bytes.js'
import { nullValue, store, uniqueHash } from '../codec/pallet/stored-values.js'
import type {
  InputPropertyValue,
  InputValue,
  StoredPropertyValue,
  VecInputValue,
} from '../codec/pallet/values.js'
import type { Rules } from '../codec/rules.js'
import type { Problem } from '../errors/errors.js'
import { isList, isRecord } from '../errors/guards.js'
import { formatPath, printable, show } from '../errors/wording.js'
import { unknownProperty, type KnownClass } from '../model/catalog.js'
import type { PropertyInfo } from '../model/definitions.js'
import { Draft, referenceFormOf } from '../model/draft.js'
import { wrongType, type Fault } from '../model/fault.js'
import type { FileDescription } from '../model/file-values.js'
import { toPieces } from '../model/long-text.js'
import { checkedScalar, Verbatim } from '../model/rich-values.js'
import { asId, INPUT_TYPES, lengthFault, toWireScalar } from '../model/scalars.js'
import type { Facts, UniqueLookup } from './facts.js'
import type { RawValues } from './steps.js'

export type Path = readonly (string | number)[]

/** Where a reference points: at an id, or at an entity that the batch creates. */
export type Pointer = bigint | Draft

/** A checked value. References wait as pointers until their operation is written. */
export type CheckedValue =
  InputPropertyValue | { readonly type: 'Pointers'; readonly value: Pointer | readonly Pointer[] }

/** A value that is no reference, or whose references are all ids, in wire form. It must have been checked. */
export function toInput({ type, long, maxLength }: PropertyInfo, value: unknown): InputPropertyValue {
  if (long) return { type: 'Vector', value: { type: 'Text', value: toPieces(value as Text) } }
  const variant = INPUT_TYPES[type]
  if (maxLength === null)
    return { type: 'Single', value: { type: variant, value: toWireScalar(type, value) } as InputValue }
  const elements = (value as unknown[]).map((element) => toWireScalar(type, element))
  return { type: 'Vector', value: { type: variant, value: elements } as VecInputValue }
}

/** Where null is written as `false`, a single Bool cannot hold it. */
export function canBeNull(rules: Rules, { type, maxLength }: PropertyInfo): boolean {
  return rules.hasNull || type !== 'bool' || maxLength !== null
}

export function storedForm(input: InputPropertyValue): Exclude<StoredPropertyValue, { type: 'Null' }> {
  return store(input) as Exclude<StoredPropertyValue, { type: 'Null' }>
}

export function uniqueLookup(classId: bigint, propertyId: number, input: InputPropertyValue): UniqueLookup {
  return { classId, propertyId, hash: uniqueHash(propertyId, storedForm(input)) }
}

/** Checks users' values against a class and gathers every problem. Here references are to entities that exist. */
export class ValueCompiler {
  readonly problems: Problem[] = []

  constructor(
    protected readonly facts: Facts,
    protected place: () => string,
  ) {}

  report(path: Path, { code, message }: Fault): undefined {
    this.problems.push({
      code,
      place: this.place(),
      path,
      message: path.length > 0 ? `${formatPath(path)} ${message}` : message,
    })
    return undefined
  }

  property(known: KnownClass, name: string, path: Path): PropertyInfo | undefined {
    const mismatch = known.mismatches.get(name)
    if (mismatch) return this.report([...path, name], mismatch)
    return known.propertyNamed.get(name) ?? this.report([...path, name], unknownProperty(known, name))
  }

  /** `path` leads to the entity that has the property. */
  value(property: PropertyInfo, value: unknown, path: Path): CheckedValue | undefined {
    if (value === null) return this.cleared(property, [...path, property.name])
    if (property.maxLength === null && property.references === null) {
      const stored = this.element(property, value, [...path, property.name])
      return stored === undefined ? undefined : toInput(property, stored)
    }
    const here = [...path, property.name]
    if (property.maxLength === null) return this.pointers(property, this.element(property, value, here))
    if (!isList(value)) return this.report(here, wrongType('an array', value))
    const tooLong = lengthFault(property, value.length)
    if (tooLong) return this.report(here, tooLong)
    const elements = Array.from(value, (element, index) => this.element(property, element, [...here, index]))
    return elements.includes(undefined) ? undefined : this.pointers(property, elements)
  }

  /** One element: its stored form, or for a reference its pointer. */
  element(property: PropertyInfo, value: unknown, path: Path): unknown {
    if (property.references !== null)
      return this.reference(this.facts.catalog.named(property.references), value, path)
    const result = checkedScalar(property, value)
    if ('code' in result) return this.report(path, result)
    if (property.kind?.name === 'file' && !(value instanceof Verbatim))
      this.facts.noteFile?.(value as FileDescription, `${this.place()}, ${formatPath(path)}`)
    return result.stored
  }

  reference(known: KnownClass, value: unknown, path: Path): Pointer | undefined {
    const given = asId(value)
    if (given !== undefined) return given
    const record = isRecord(value) ? value : {}
    if (value instanceof Draft || ('className' in record && asId(record.id) !== undefined)) {
      if (record.className === known.name)
        return value instanceof Draft ? this.draft(value as Draft, path) : asId(record.id)
      const message = `must be of class ${printable(known.name)}, got one of class ${printable(String(record.className))}`
      return this.report(path, { code: 'ReferencedEntityDoesNotMatchItsClass', message })
    }
    const [form, { onCreate = {} }] = [referenceFormOf(record), record]
    if (form === 'new' && isRecord(record.new)) return this.nested(known, record.new, path)
    if (form === 'existingOrNew' && isRecord(record.existingOrNew) && isRecord(onCreate))
      return this.existingOrNew(known, record.existingOrNew, onCreate, path)
    if (form !== 'existing' || !isRecord(record.existing))
      return this.report(
        path,
        wrongType('a draft, an id, { new: … }, { existing: … } or { existingOrNew: … }', value),
      )
    const id = this.lookup(known, record.existing, path)
    if (id !== null) return id
    const wanted = Object.entries(record.existing).map(([name, key]) => `${printable(name)} ${show(key)}`)
    return this.report(path, {
      code: 'EntityNotFound',
      message: `matches nothing: no ${printable(known.name)} has ${wanted.join()}`,
    })
  }

  /** The entity with a unique value, or `null`. */
  lookup(known: KnownClass, where: RawValues, path: Path): bigint | null | undefined {
    const key = this.uniqueKey(known, where, path)
    return key && this.facts.owner(key)
  }

  uniqueKey(known: KnownClass, where: RawValues, path: Path): UniqueLookup | undefined {
    const [name, ...others] = Object.keys(where)
    const unique = known.properties
      .filter((property) => property.unique)
      .map((property) => printable(property.name))
    const choices = `${printable(known.name)} has ${unique.length > 0 ? unique.join(', ') : 'none'}`
    if (name === undefined || others.length > 0) {
      return this.report(path, {
        code: 'InvalidLookup',
        message: `must name exactly one unique property; ${choices}`,
      })
    }
    const property = this.property(known, name, path)
    if (!property) return undefined
    if (!property.unique)
      return this.report([...path, name], {
        code: 'InvalidLookup',
        message: `is not unique; of unique properties ${choices}`,
      })
    const checked = where[name] === null ? undefined : this.value(property, where[name], path)
    if (where[name] === null || checked?.type === 'Pointers') {
      return this.report([...path, name], {
        code: 'InvalidLookup',
        message: 'must be a value that is already stored',
      })
    }
    return checked && uniqueLookup(known.id, property.id, checked)
  }

  protected draft(_draft: Draft, path: Path): Pointer | undefined {
    return this.report(path, {
      code: 'DraftNotCreated',
      message: 'is a draft, which only a batch takes; use receipt.id(draft)',
    })
  }

  protected nested(_known: KnownClass, _values: RawValues, path: Path): Pointer | undefined {
    return this.report(path, { code: 'InvalidValue', message: 'is { new: … }, which only a batch takes' })
  }

  protected existingOrNew(
    _known: KnownClass,
    _values: RawValues,
    _onCreate: RawValues,
    path: Path,
  ): Pointer | undefined {
    return this.report(path, {
      code: 'InvalidValue',
      message: 'is { existingOrNew: … }, which only a batch takes',
    })
  }

  private pointers(property: PropertyInfo, value: unknown): CheckedValue | undefined {
    if (value === undefined) return undefined
    const hasDraft = isList(value)
      ? value.some((element) => element instanceof Draft)
      : value instanceof Draft
    return hasDraft ? { type: 'Pointers', value: value as Pointer | Pointer[] } : toInput(property, value)
  }

  private cleared(property: PropertyInfo, path: Path): CheckedValue | undefined {
    const { rules } = this.facts
    if (!property.optional)
      return this.report(path, {
        code: 'MissingRequiredProperty',
        message: 'is required, so it cannot be null',
      })
    if (canBeNull(rules, property)) return nullValue(rules)
    return this.report(path, {
      code: 'UnsupportedNullBool',
      message: `cannot be null: under ${rules.name} rules it would be stored as false`,
    })
  }
}
