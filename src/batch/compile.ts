import type { Operation } from '../codec/pallet/calls.js'
import type { Problem } from '../errors/errors.js'
import { count, printable, show } from '../errors/wording.js'
import type { KnownClass } from '../model/catalog.js'
import type { PropertyInfo } from '../model/definitions.js'
import { Draft } from '../model/draft.js'
import type { Facts } from './facts.js'
import { OperationList } from './operation-list.js'
import { heldProperties, SchemaPlanner, type SchemaPlan } from './schema-choice.js'
import { placeOf, type RawValues, type Step } from './steps.js'
import { canBeNull, ValueCompiler, type CheckedValue, type Path, type Pointer } from './value-compiler.js'
import { againstStored, HASH_AS_TEXT, UNCHANGED } from './write-back.js'

/** The step that an operation came from, and the path to its entity when that is nested. */
export interface Origin {
  readonly step: number
  readonly path: Path
}

export interface Compiled {
  readonly operations: readonly Operation[]
  readonly origins: readonly Origin[]
  /** The position of each draft's `CreateEntity`. */
  readonly positions: ReadonlyMap<Draft, number>
  readonly problems: readonly Problem[]
  readonly warnings: readonly string[]
}

const ROOT: Path = []
const LIKE_A_HASH = /^0x[\da-f]{64}$/
const NO_SCHEMAS: readonly number[] = []

const nameOf = ({ className, label }: Draft): string =>
  `draft ${label === undefined ? `of ${printable(className)}` : show(label)}`

class BatchCompiler extends ValueCompiler {
  private readonly list = new OperationList((draft) => this.facts.catalog.named(draft.className).id)
  private readonly origins: Origin[] = []
  private readonly planner = new SchemaPlanner(this.facts.rules)
  private readonly creatingStep = new Map<Draft, number>()
  /** The schemas of each entity as the steps so far leave them. */
  private readonly supported = new Map<Pointer, readonly number[]>()
  /** `id/property` for each value of a stored entity that a step so far has changed. */
  private readonly changed = new Set<string>()
  private readonly warnings = new Set<string>()
  private step = 0

  compile(steps: readonly Step[], limit: number): Compiled {
    for (const [index, { kind, target }] of steps.entries()) {
      if (kind === 'create' && target instanceof Draft && !this.creatingStep.has(target as Draft))
        this.creatingStep.set(target as Draft, index)
    }
    for (const [index, step] of steps.entries()) {
      this.step = index
      this.place = () => placeOf(index, step)
      const known = this.facts.catalog.find(step.className)
      if (!known) this.report(ROOT, this.facts.catalog.unknownClass(step.className))
      else if (step.kind === 'create') this.create(known, step)
      else this.change(known, step)
    }
    const { operations, positions } = this.list
    if (operations.length > limit) {
      const message = `needs ${count(operations.length, 'operation')}, the limit is ${limit}; an entity takes one, and each of its schemas another`
      this.problems.push({
        code: 'NumberOfOperationsDuringAtomicBatchingLimitReached',
        place: 'batch',
        message,
      })
    }
    return {
      operations,
      positions,
      origins: this.origins,
      problems: this.problems,
      warnings: [...this.warnings],
    }
  }

  protected override draft(draft: Draft, path: Path): Pointer | undefined {
    if (this.creatingStep.has(draft)) return draft
    const message = `is a ${nameOf(draft)} that this batch never creates; for one from an earlier batch, use receipt.id(draft)`
    return this.report(path, { code: 'DraftNotCreated', message })
  }

  protected override nested(known: KnownClass, values: RawValues, path: Path): Pointer {
    const draft = new Draft(known.name)
    this.addSchemas(known, draft, NO_SCHEMAS, values, undefined, path)
    return draft
  }

  private create(known: KnownClass, { target, values, schemas }: Step): void {
    const draft = (target as Draft | undefined) ?? new Draft(known.name)
    const first = this.creatingStep.get(draft) ?? this.step
    if (first !== this.step) {
      this.report(ROOT, {
        code: 'DraftCreatedTwice',
        message: `the ${nameOf(draft)} was already created by operation ${first + 1}`,
      })
    }
    this.addSchemas(known, draft, NO_SCHEMAS, values, schemas, ROOT)
  }

  private change(known: KnownClass, { kind, target, values, schemas }: Step): void {
    const before = this.problems.length
    const pointer = this.reference(known, target, ['the target'])
    const supported = pointer === undefined ? undefined : this.schemasOf(known, pointer)
    // Problems with the target belong to no property.
    for (const problem of this.problems.slice(before)) problem.path = ROOT
    if (pointer === undefined || !supported) return void this.check(known, values, ROOT, kind === 'update')
    if (kind === 'addSchema') return this.addSchemas(known, pointer, supported, values, schemas, ROOT)

    const held = heldProperties(known, supported)
    const isLacking = (name: string): boolean => known.propertyNamed.has(name) && !held.has(name)
    const entries = Object.entries(values)
    const changes = entries
      .filter(([name]) => !isLacking(name))
      .map(([name, value]) => [name, this.exact(known, pointer, name, value)] as const)
    const { given, checked } = this.check(known, Object.fromEntries(changes), ROOT, true)
    if (given.length > 0)
      this.list.update(
        pointer,
        valuesOf(
          given.toSorted((a, b) => a.id - b.id),
          checked,
        ),
      )
    this.noteOrigins(ROOT)
    // A property that the entity lacks already reads as null.
    const additions = entries.filter(
      ([name, value]) => isLacking(name) && value !== null && value !== undefined,
    )
    if (additions.length > 0)
      this.addSchemas(known, pointer, supported, Object.fromEntries(additions), undefined, ROOT)
  }

  /** A new value with what a read made inexact put right, or `undefined` where nothing is to be written. */
  private exact(known: KnownClass, pointer: Pointer, name: string, value: unknown): unknown {
    const property = known.propertyNamed.get(name)
    if (!property || typeof pointer !== 'bigint' || value === undefined) return value
    const exact = againstStored(
      this.facts.rules,
      property,
      this.facts.entity(pointer)?.values.get(property.id),
      value,
    )
    const key = `${pointer}/${property.id}`
    if (exact === UNCHANGED && !this.changed.has(key)) return undefined
    this.changed.add(key)
    const isHash = exact === HASH_AS_TEXT || (exact === UNCHANGED && property.type === 'hashedText')
    return isHash ? this.report([name], HASH_AS_TEXT) : exact === UNCHANGED ? value : exact
  }

  private schemasOf(known: KnownClass, pointer: Pointer): readonly number[] | undefined {
    if (typeof pointer !== 'bigint') {
      const message = `the ${nameOf(pointer)} is created later, by operation ${(this.creatingStep.get(pointer) ?? 0) + 1}; create it first`
      return this.supported.get(pointer) ?? this.report(ROOT, { code: 'DraftNotCreated', message })
    }
    const entity = this.facts.entity(pointer)
    if (entity === undefined) return undefined
    if (entity === null)
      return this.report(ROOT, { code: 'EntityNotFound', message: `there is no entity ${pointer}` })
    // The wire names properties by number, so the chain itself would write to the other class's.
    if (entity.class_id !== known.id) {
      return this.report(ROOT, {
        code: 'WrongClass',
        message: `entity ${pointer} is not of class ${printable(known.name)}`,
      })
    }
    return this.supported.get(pointer) ?? entity.supported_schemas
  }

  private addSchemas(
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
        this.report([name], {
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
      this.list.addSchema(target, schemaId, valuesOf(properties, checked))
    this.supported.set(target, supported.concat(steps.map(({ schemaId }) => schemaId)))
    this.noteOrigins(path)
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

  /** A property with a bad value still counts as given, so that it is not reported as missing too. */
  private check(
    known: KnownClass,
    values: RawValues,
    path: Path,
    keepNulls: boolean,
  ): { given: PropertyInfo[]; checked: (CheckedValue | undefined)[] } {
    const given: PropertyInfo[] = []
    const checked = new Array<CheckedValue | undefined>(known.properties.length)
    for (const name of Object.keys(values)) {
      const value = values[name]
      if ((value ?? null) === null && known.undeployed.includes(name)) continue
      const property = this.property(known, name, path)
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

  private noteOrigins(path: Path): void {
    const origin = { step: this.step, path }
    while (this.origins.length < this.list.operations.length) this.origins.push(origin)
  }
}

function valuesOf(
  properties: readonly PropertyInfo[],
  checked: readonly (CheckedValue | undefined)[],
): [number, CheckedValue][] {
  const values: [number, CheckedValue][] = []
  for (const { id } of properties) {
    const value = checked[id]
    if (value) values.push([id, value])
  }
  return values
}

/** Steps to wire operations. The operations are of use only when there are no problems. */
export function compile(steps: readonly Step[], facts: Facts, operationLimit: number): Compiled {
  return new BatchCompiler(facts, () => 'batch').compile(steps, operationLimit)
}
