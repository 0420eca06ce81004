import { hasLeftOut, sameContent, store } from '../codec/pallet/stored-values.js'
import { isList, isRecord } from '../errors/guards.js'
import { printable } from '../errors/wording.js'
import type { KnownClass } from '../model/catalog.js'
import type { PropertyInfo } from '../model/definitions.js'
import { Draft } from '../model/draft.js'
import { sameData } from '../model/json-values.js'
import { fitsKind, plainValue } from '../model/plain-value.js'
import { OperationList, type PropertyValues } from './operation-list.js'
import { heldProperties, SchemaPlanner, type SchemaPlan } from './schema-choice.js'
import type { RawValues, Step } from './steps.js'
import { UniqueClaims } from './unique-claims.js'
import { canBeNull, ValueCompiler, type CheckedValue, type Path, type Pointer } from './value-compiler.js'
import { againstStored, HASH_AS_TEXT, namesTheSame, UNCHANGED } from './write-back.js'

/** The step that an operation came from, and the path to its entity when that is nested. */
export interface Origin {
  readonly step: number
  readonly path: Path
}

const LIKE_A_HASH = /^0x[\da-f]{64}$/
export const NO_SCHEMAS: readonly number[] = []

export interface ChangeOptions {
  /** Leaves out what the entity has already, so that linking to it needs no right to change it. */
  readonly onlyIfDifferent?: boolean
}

/** Turns the values of one entity at a time into operations. */
export class EntityWriter extends ValueCompiler {
  protected readonly list = new OperationList((draft) => this.facts.catalog.named(draft.className).id)
  protected readonly origins: Origin[] = []
  protected readonly claims = new UniqueClaims(this.facts)
  protected readonly warnings = new Set<string>()
  /** The schemas of each entity as the steps so far leave them. */
  protected readonly supported = new Map<Pointer, readonly number[]>()
  protected step = 0
  private readonly planner = new SchemaPlanner(this.facts.rules)
  /** The values that the steps so far give each entity, oldest first. */
  private readonly written = new Map<Pointer, PropertyValues>()

  protected override nested(known: KnownClass, values: RawValues, path: Path): Pointer {
    const draft = new Draft(known.name)
    this.addSchemas(known, draft, NO_SCHEMAS, values, undefined, path)
    return draft
  }

  /** Gives the names of the properties that it writes. */
  protected change(
    known: KnownClass,
    pointer: Pointer,
    supported: readonly number[],
    values: RawValues,
    path: Path,
    { onlyIfDifferent }: ChangeOptions = {},
  ): string[] {
    const held = heldProperties(known, supported)
    const isLacking = (name: string): boolean => known.propertyNamed.has(name) && !held.has(name)
    const entries = Object.entries(values)
    const isWhole = known.properties.every(({ name }) => name in values)
    const changes = entries
      .filter(([name]) => !isLacking(name))
      .map(([name, value]) => [name, this.exact(known, pointer, [...path, name], value, isWhole)] as const)
    const { given, checked } = this.check(known, Object.fromEntries(changes), path, true)
    const written = given
      .filter(({ id }) => !onlyIfDifferent || !this.hasValue(pointer, id, checked[id]))
      .sort((a, b) => a.id - b.id)
    if (written.length > 0) this.list.update(pointer, this.valuesOf(known, pointer, written, checked))
    this.noteOrigins(path)
    // A property that the entity lacks already reads as null.
    const additions = entries.filter(
      ([name, value]) => isLacking(name) && value !== null && value !== undefined,
    )
    if (additions.length > 0)
      this.addSchemas(known, pointer, supported, Object.fromEntries(additions), undefined, path)
    return [...written.map(({ name }) => name), ...additions.map(([name]) => name)]
  }

  protected addSchemas(
    known: KnownClass,
    target: Pointer,
    supported: readonly number[],
    values: RawValues,
    chosen: Step['schemas'],
    path: Path,
  ): void {
    const { given, checked } = this.check(known, values, path, false)
    if (supported.length > 0) {
      const held = heldProperties(known, supported)
      for (const { name } of given.filter((property) => held.has(property.name))) {
        this.report([...path, name], {
          code: 'EntityAlreadyContainsGivenPropertyId',
          message: 'already has a value from another schema; leave it out, or update it',
        })
      }
    }
    const { steps, faults } =
      (!chosen && this.planWithNulls(known, given, supported, values)) ||
      this.planner.plan(known, given, supported, chosen)
    for (const fault of faults)
      this.report(fault.property === undefined ? path : [...path, fault.property], fault)
    this.list.locate(target)
    for (const { schemaId, properties } of steps)
      this.list.addSchema(target, schemaId, this.valuesOf(known, target, properties, checked))
    const added = steps.map(({ schemaId }) => schemaId)
    this.supported.set(target, supported.length > 0 ? supported.concat(added) : added)
    this.noteOrigins(path)
  }

  /** A property with a bad value still counts as given, so that it is not reported as missing too. */
  protected check(
    known: KnownClass,
    values: RawValues,
    path: Path,
    keepNulls: boolean,
  ): { given: PropertyInfo[]; checked: (CheckedValue | undefined)[] } {
    const given: PropertyInfo[] = []
    const checked = new Array<CheckedValue | undefined>(known.properties.length)
    for (const name of Object.keys(values)) {
      const value = values[name]
      const named = known.propertyNamed.get(name)
      if (!named && isOnlyRead(known, name, value)) continue
      const property = named && known.mismatches.size === 0 ? named : this.property(known, name, path)
      if (!property || value === undefined || (value === null && !keepNulls)) continue
      given.push(property)
      if (property.type === 'hashedText' && [value].flat().some((text) => LIKE_A_HASH.test(String(text))))
        this.warnings.add(
          printable(
            `${known.name}.${name} was given text that looks like a hash, and stores the hash of that`,
          ),
        )
      checked[property.id] = this.value(property, value, path)
    }
    return { given, checked }
  }

  /** A new value with what a read made inexact put right, or `undefined` where nothing is to be written. */
  private exact(known: KnownClass, pointer: Pointer, path: Path, value: unknown, isWhole: boolean): unknown {
    const property = known.propertyNamed.get(String(path.at(-1)))
    if (!property || typeof pointer !== 'bigint' || value === undefined) return value
    const { rules } = this.facts
    const entity = this.facts.entity(pointer)
    const stored = entity?.values.get(property.id)
    const isLocked = property.lockedFromController || property.lockedFromMaintainer
    // The chain would take the loss of a weak reference's entity for a change, and refuse it.
    if (entity && isLocked && hasLeftOut(entity, property.id) && !this.lastWritten(pointer, property.id))
      if (namesTheSame(stored, value)) return undefined
    if (value === null && isWhole && !fitsKind(property, plainValue(rules, property, stored))) {
      const warning = `${known.name}.${property.name} of entity ${pointer} does not fit its type, and was left as it is; to clear it, give null without the other properties`
      return void this.warnings.add(printable(warning))
    }
    const exact = againstStored(rules, property, stored, value)
    if (exact === UNCHANGED && !this.lastWritten(pointer, property.id)) return undefined
    const isHash = exact === HASH_AS_TEXT || (exact === UNCHANGED && property.type === 'hashedText')
    return isHash ? this.report(path, HASH_AS_TEXT) : exact === UNCHANGED ? value : exact
  }

  private lastWritten(pointer: Pointer, propertyId: number): CheckedValue | undefined {
    return this.written.get(pointer)?.findLast(([id]) => id === propertyId)?.[1]
  }

  private hasValue(pointer: Pointer, propertyId: number, value: CheckedValue | undefined): boolean {
    const written = this.lastWritten(pointer, propertyId)
    if (written || typeof pointer !== 'bigint') return sameData(written, value)
    return (
      !!value &&
      value.type !== 'Pointers' &&
      sameContent(store(value), this.facts.entity(pointer)?.values.get(propertyId))
    )
  }

  /** Naming a property picks a schema that has it, even with null, unless that asks for more values. */
  private planWithNulls(
    known: KnownClass,
    given: readonly PropertyInfo[],
    supported: readonly number[],
    values: RawValues,
  ): SchemaPlan | undefined {
    if (known.schemas.length < 2) return undefined
    const named = known.properties.filter(
      (property) =>
        values[property.name] === null && property.optional && canBeNull(this.facts.rules, property),
    )
    const plan = named.length > 0 ? this.planner.plan(known, [...given, ...named], supported) : undefined
    return plan?.faults.length === 0 ? plan : undefined
  }

  private valuesOf(
    known: KnownClass,
    pointer: Pointer,
    properties: readonly PropertyInfo[],
    checked: readonly (CheckedValue | undefined)[],
  ): [number, CheckedValue][] {
    const values: [number, CheckedValue][] = []
    for (const property of properties) {
      const value = checked[property.id]
      if (!value) continue
      values.push([property.id, value])
      if (property.unique) this.claims.note(known, pointer, property, value)
    }
    this.written.set(pointer, this.written.get(pointer)?.concat(values) ?? values)
    return values
  }

  protected noteOrigins(path: Path): void {
    const origin = { step: this.step, path }
    while (this.origins.length < this.list.operations.length) this.origins.push(origin)
  }
}

/** What a read puts among the values, and is no property: null for one not deployed, or included referrers. */
function isOnlyRead({ undeployed }: KnownClass, name: string, value: unknown): boolean {
  if (undeployed.includes(name)) return value === null || value === undefined
  const isReferrer = (each: unknown): boolean =>
    isRecord(each) && name.startsWith(`${String(each.className)}.`)
  return name.includes('.') && isList(value) && value.every(isReferrer)
}
