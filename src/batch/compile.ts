import type { Operation } from '../codec/pallet/calls.js'
import type { Problem } from '../errors/errors.js'
import { count, printable, show } from '../errors/wording.js'
import type { KnownClass } from '../model/catalog.js'
import { Draft } from '../model/draft.js'
import { EntityWriter, NO_SCHEMAS, type ChangeOptions, type Origin } from './entity-writer.js'
import type { Facts } from './facts.js'
import { placeOf, type RawValues, type Step } from './steps.js'
import { changesSince, type GuardedEntity } from './guard.js'
import { claimKey } from './unique-claims.js'
import type { Path, Pointer } from './value-compiler.js'

export interface Compiled {
  readonly operations: readonly Operation[]
  readonly origins: readonly Origin[]
  /** The position of each draft's `CreateEntity`. */
  readonly positions: ReadonlyMap<Draft, number>
  /** What the draft of each upsert stands for: a stored entity, or one that the batch creates. */
  readonly upserted: ReadonlyMap<Draft, Pointer>
  /** How many unique values upserts looked up, and those that they found free. Another writer can take one first. */
  readonly upsertKeys: { readonly count: number; readonly claimed: readonly string[] }
  readonly guards: readonly GuardedEntity[]
  readonly problems: readonly Problem[]
  readonly warnings: readonly string[]
}

const ROOT: Path = []

const nameOf = ({ className, label }: Draft): string =>
  `draft ${label === undefined ? `of ${printable(className)}` : show(label)}`

const stated = (values: RawValues): RawValues =>
  Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined))

class BatchCompiler extends EntityWriter {
  private steps: readonly Step[] = []
  private readonly creatingStep = new Map<Draft, number>()
  private readonly upserted = new Map<Draft, Pointer>()
  private readonly upsertKeys = { count: 0, claimed: [] as string[] }
  /** Drafts whose values are being checked, and that those values may refer to. */
  private readonly begun = new Set<Pointer>()
  private readonly guards: GuardedEntity[] = []
  /** The position of each guarded step's guard. */
  private readonly guardAt = new Map<number, number>()
  private readonly removed = new Map<Pointer, number>()

  compile(steps: readonly Step[], limit: number): Compiled {
    this.steps = steps
    for (const [index, { kind, target, expected }] of steps.entries()) {
      if (
        (kind === 'create' || kind === 'upsert') &&
        target instanceof Draft &&
        !this.creatingStep.has(target as Draft)
      )
        this.creatingStep.set(target as Draft, index)
      // Guards come first, so that none sees what the batch itself has changed.
      if (expected && this.facts.rules.guardsInBatches) {
        this.list.guard(this.guardAt.size)
        this.guardAt.set(index, this.guardAt.size)
        this.origins.push({ step: index, path: ROOT })
      }
    }
    for (const [index, step] of steps.entries()) {
      this.step = index
      this.place = () => placeOf(index, step)
      const known = this.facts.catalog.find(step.className)
      if (!known) this.report(ROOT, this.facts.catalog.unknownClass(step.className))
      else if (step.kind === 'create')
        this.addSchemas(known, this.ownDraft(step), NO_SCHEMAS, step.values, step.schemas, ROOT)
      else if (step.kind === 'upsert') this.upsert(known, step)
      else this.alter(known, step)
    }
    const { operations, positions } = this.list
    const counted = operations.length - this.guardAt.size
    if (counted > limit) {
      const message = `needs ${count(counted, 'operation')}, the limit is ${limit}; an entity takes one, and each of its schemas another`
      this.problems.push({
        code: 'NumberOfOperationsDuringAtomicBatchingLimitReached',
        place: 'batch',
        message,
      })
    }
    const { origins, upserted, upsertKeys, guards, problems } = this
    return {
      operations,
      positions,
      origins,
      upserted,
      guards,
      problems,
      upsertKeys,
      warnings: [...this.warnings],
    }
  }

  protected override draft(draft: Draft, path: Path): Pointer | undefined {
    const step = this.steps[this.creatingStep.get(draft) ?? -1]
    if (step) return step.kind === 'upsert' ? this.targetOfUpsert(draft, step) : draft
    const message = `is a ${nameOf(draft)} that this batch never creates; for one from an earlier batch, use receipt.id(draft)`
    return this.report(path, { code: 'DraftNotCreated', message })
  }

  protected override existingOrNew(
    known: KnownClass,
    values: RawValues,
    onCreate: RawValues,
    path: Path,
  ): Pointer | undefined {
    const keys = known.properties.filter(({ name, unique }) => unique && (values[name] ?? null) !== null)
    const wheres = keys.length > 0 ? keys.map(({ name }) => ({ [name]: values[name] })) : [{}]
    const pointer = this.findOrClaim(known, wheres, new Draft(known.name), path)
    if (pointer !== undefined)
      this.createOrChange(known, pointer, { values, onCreate }, path, { onlyIfDifferent: true })
    return pointer
  }

  private ownDraft({ target, className }: Step): Draft {
    const draft = (target as Draft | undefined) ?? new Draft(className)
    const first = this.creatingStep.get(draft) ?? this.step
    if (first !== this.step)
      this.report(ROOT, {
        code: 'DraftCreatedTwice',
        message: `the ${nameOf(draft)} was already created by operation ${first + 1}`,
      })
    return draft
  }

  private upsert(known: KnownClass, step: Step): void {
    const pointer = this.targetOfUpsert(this.ownDraft(step), step)
    if (pointer !== undefined) this.createOrChange(known, pointer, step, ROOT)
  }

  /** Decided where the draft is first used, which may be before its own step. */
  private targetOfUpsert(draft: Draft, { className, where = {} }: Step): Pointer | undefined {
    const known = this.facts.catalog.find(className)
    const pointer = this.upserted.get(draft) ?? (known && this.findOrClaim(known, [where], draft, ROOT))
    if (pointer !== undefined) this.upserted.set(draft, pointer)
    return pointer
  }

  /** The entity with any of these unique values, in the directory or in this batch; or else the draft. */
  private findOrClaim(
    known: KnownClass,
    wheres: readonly RawValues[],
    draft: Draft,
    path: Path,
  ): Pointer | undefined {
    const lookups = wheres.flatMap((where) => this.uniqueKey(known, where, path) ?? [])
    const owners = lookups.map((lookup) => this.claims.ownerOf(lookup))
    if (lookups.length < wheres.length || owners.includes(undefined)) return undefined
    this.upsertKeys.count += lookups.length
    const [found, ...others] = new Set(owners.filter((owner) => owner !== null))
    if (others.length > 0)
      return this.report(path, {
        code: 'PropertyValueShouldBeUnique',
        message: 'has unique values that belong to different entities',
      })
    for (const lookup of found === undefined ? lookups : []) {
      this.claims.claim(lookup, draft)
      this.upsertKeys.claimed.push(claimKey(lookup))
    }
    return found ?? draft
  }

  private createOrChange(
    known: KnownClass,
    pointer: Pointer,
    { where, values, onCreate = {} }: Pick<Step, 'where' | 'values' | 'onCreate'>,
    path: Path,
    options?: ChangeOptions,
  ): void {
    for (const name of Object.keys(stated(onCreate)).filter(
      (each) => where?.[each] !== undefined || values[each] !== undefined,
    ))
      this.report([...path, name], { code: 'InvalidValue', message: 'is given twice, once in onCreate' })
    if (typeof pointer !== 'bigint' && !this.supported.has(pointer)) {
      if (this.begun.has(pointer)) return
      this.begun.add(pointer)
      return this.addSchemas(
        known,
        pointer,
        NO_SCHEMAS,
        { ...where, ...stated(values), ...stated(onCreate) },
        undefined,
        path,
      )
    }
    // A misspelt name must not wait for the first new entity.
    for (const name of Object.keys(onCreate)) this.property(known, name, path)
    const supported = this.schemasOf(known, pointer)
    if (supported) this.change(known, pointer, supported, values, path, options)
  }

  private alter(known: KnownClass, { kind, target, values, schemas, expected }: Step): void {
    const before = this.problems.length
    const pointer = this.reference(known, target, ['the target'])
    const supported = pointer === undefined ? undefined : this.schemasOf(known, pointer)
    // Problems with the target belong to no property.
    for (const problem of this.problems.slice(before)) problem.path = ROOT
    if (pointer === undefined || !supported) return void this.check(known, values, ROOT, kind === 'update')
    if (kind === 'addSchema') return this.addSchemas(known, pointer, supported, values, schemas, ROOT)

    const written =
      kind === 'remove' ? this.remove(known, pointer) : this.change(known, pointer, supported, values, ROOT)
    const entity = expected && typeof pointer === 'bigint' && this.facts.entity(pointer)
    if (!entity) return
    this.guards.push({ id: pointer, known, entity, written })
    const position = this.guardAt.get(this.step)
    if (position !== undefined) this.list.guard(position, pointer, entity)
    const changed = changesSince(this.facts.rules, known, entity, expected)
    if (changed.length > 0)
      this.report(ROOT, {
        code: 'EntityChanged',
        message: printable(`entity ${pointer} has changed since it was read: ${changed.join(', ')}`),
      })
  }

  /** Gives the names of the properties that it ends, which are all. */
  private remove(known: KnownClass, pointer: Pointer): string[] {
    this.list.remove(pointer)
    this.noteOrigins(ROOT)
    this.claims.release(known, pointer)
    this.removed.set(pointer, this.step)
    return known.properties.map(({ name }) => name)
  }

  private schemasOf(known: KnownClass, pointer: Pointer): readonly number[] | undefined {
    const removal = this.removed.get(pointer)
    if (removal !== undefined)
      return this.report(ROOT, {
        code: 'EntityNotFound',
        message: `the entity was removed by operation ${removal + 1}`,
      })
    if (typeof pointer !== 'bigint') {
      const message = `the ${nameOf(pointer)} is created later, by operation ${(this.creatingStep.get(pointer) ?? 0) + 1}; create it first`
      return this.supported.get(pointer) ?? this.report(ROOT, { code: 'DraftNotCreated', message })
    }
    const entity = this.facts.entity(pointer)
    if (entity === undefined) return undefined
    if (entity === null)
      return this.report(ROOT, { code: 'EntityNotFound', message: `there is no entity ${pointer}` })
    // The wire names properties by number, so the chain itself would write to the other class's.
    if (entity.class_id !== known.id)
      return this.report(ROOT, {
        code: 'WrongClass',
        message: `entity ${pointer} is not of class ${printable(known.name)}`,
      })
    return this.supported.get(pointer) ?? entity.supported_schemas
  }
}

/** Steps to wire operations. The operations are of use only when there are no problems. */
export function compile(steps: readonly Step[], facts: Facts, operationLimit: number): Compiled {
  return new BatchCompiler(facts, () => 'batch').compile(steps, operationLimit)
}
