import type { SubmitOptions } from '../../backend/backend.js'
import { heldProperties } from '../../batch/schema-choice.js'
import { copyValues, type RawValues, type Step } from '../../batch/steps.js'
import { expectationOf } from '../../batch/unchanged.js'
import { againstRead } from '../../batch/write-back.js'
import type { Entity as EntityRecord } from '../../codec/pallet/values.js'
import { DirectoryError, DispatchError, invalid, ValidationError } from '../../errors/errors.js'
import { printable, show } from '../../errors/wording.js'
import { sameController } from '../../executor/access.js'
import type { KnownClass } from '../../model/catalog.js'
import type { Changes, Entity } from '../../model/infer.js'
import { jsonable } from '../../model/json-values.js'
import type { Model } from '../../model/model.js'
import type { ClientContext } from '../context.js'
import { describeHolder, type Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { entityPages, type StoredEntity } from '../read/entity-pages.js'
import { toEntity } from '../read/entity-values.js'
import { buildSteps, type Build } from '../write/built-batch.js'
import type { Receipt } from '../write/receipt.js'
import { combined, run, type Action, type Stage, type Wave } from '../write/runner.js'
import { check } from '../write/write.js'

export interface MigrateOptions<M extends Model = Model, C extends string = string> extends SubmitOptions {
  /** The id of the schema that every entity is to have. */
  to: number
  /** An entity's values for that schema. Those that it has already are updated. */
  map?: ((entity: Entity<M, C>) => Changes<M, C> | Promise<Changes<M, C>>) | undefined
  persona?: Persona | undefined
}

export interface Migration {
  /** How many entities got the schema, or in a dry run would. */
  readonly migrated: number
  readonly alreadyMigrated: number
  /** Those that were left without it, and why. */
  readonly skipped: readonly { readonly id: bigint; readonly reason: string }[]
  /** Present if the chain could not guard a batch, and another write came between. */
  readonly warnings?: Receipt['warnings']
  readonly overwritten?: Receipt['overwritten']
}

const ENTITIES_PER_BATCH = 250

function obstacle(
  { entity_permissions: { controller, frozen }, supported_schemas }: EntityRecord,
  persona: Persona,
): string | undefined {
  if (persona.type !== 'Curator' && !sameController(controller, persona))
    return `it is controlled by ${describeHolder(controller)}`
  if (frozen) return 'it is frozen'
  return supported_schemas.length === 0 ? 'it has no schema, and so no values to map' : undefined
}

interface Mapped {
  readonly entity: Entity
  /** New values for the properties that it has, and values for those that it gains. */
  readonly changed: RawValues
  readonly added: RawValues
}

/** Gives every entity of a class a schema, a page at a time. */
class Migrating implements Action {
  /** `map` may be costly, and the pages do not depend on each other. */
  readonly rehearse = 'never'
  readonly skipped = new Map<bigint, string>()
  readonly migrated = new Set<bigint>()
  readonly found = new Set<bigint>()
  /** Every entity up to this one has been dealt with. */
  private after = -1n
  /** Where there is no rollback: the entity whose values were changed by a batch that then failed to add its schema. */
  private halfDone: Mapped | undefined
  private readonly place: string

  constructor(
    private readonly context: ClientContext,
    private readonly className: string,
    private readonly options: Pick<MigrateOptions, 'to' | 'map'> & { persona: Persona },
  ) {
    this.place = `migrate ${printable(String(className))}`
  }

  advice(): string {
    const half =
      this.halfDone &&
      `; entity ${this.halfDone.entity.id} has its new values and lacks the schema, so mend it first`
    return `what was migrated stands, and running it again does the rest${half ?? ''}`
  }

  async *waves({ read, room }: Stage): AsyncGenerator<Wave, void, undefined> {
    const { place, halfDone } = this
    if (halfDone) yield await this.mend(await read(), halfDone)
    const size = Math.max(Math.min(ENTITIES_PER_BATCH, room >> 1), 1)
    // Each page is read at the newest block, so that the values which are mapped are not stale.
    for (;;) {
      const reader = await read()
      const known = await reader.classNamed(this.className)
      const { to } = this.options
      if (!Number.isInteger(to) || !known.schemas[to])
        throw invalid(
          'UnknownClassSchemaId',
          place,
          `there is no schema ${show(to)}; the class has ${known.schemas.length}, numbered from 0. Run deploy() first`,
        )
      const { value: page = [] } = (await entityPages(reader, known.id, size, {
        after: this.after,
      }).next()) as { value?: StoredEntity[] }
      const [last] = page.at(-1) ?? []
      if (last === undefined) return
      const mapped = await this.allowed(reader, await this.map(reader, known, page))
      if (mapped.length > 0)
        yield [
          {
            place,
            plan: (now) => this.build(now, this.stepsOf(mapped)),
            onReceipt: (receipt) => this.note(mapped, receipt),
          },
        ]
      this.after = last
    }
  }

  /** Its values would otherwise be mapped a second time. So it gets the schema, or failing that its old values. */
  private async mend(reader: DirectoryReader, half: Mapped): Promise<Wave> {
    const { place, context, options } = this
    const { id, className, values } = half.entity
    const record = await reader.get('EntityById', [id])
    if (!record || record.supported_schemas.includes(options.to)) return ((this.halfDone = undefined), [])
    const finish = this.stepsOf([half]).slice(1)
    const before = Object.fromEntries(Object.keys(half.changed).map((name) => [name, values[name]]))
    const undo: Step = { kind: 'update', className, target: id, values: copyValues(before, () => place) }
    const canFinish = await this.build(reader, finish)
      .then((build) => check(reader, context.signer().address, place, build))
      .catch((error: unknown) => {
        if (!(error instanceof DispatchError || error instanceof ValidationError)) throw error
      })
    const onReceipt = (receipt: Receipt): void => this.note([], receipt)
    return [{ place, plan: (now) => this.build(now, canFinish ? finish : [undo]), onReceipt }]
  }

  private async map(
    reader: DirectoryReader,
    known: KnownClass,
    page: readonly StoredEntity[],
  ): Promise<Mapped[]> {
    const { to, map, persona } = this.options
    const mapped: Mapped[] = []
    for (const [id, record] of page) {
      const reason = obstacle(record, persona)
      if (record.supported_schemas.includes(to)) this.found.add(id)
      else if (reason) this.skipped.set(id, reason)
      else {
        const entity = toEntity(reader.rules, known, [id, record])
        const held = heldProperties(known, entity.schemas)
        const values = Object.entries(
          copyValues(againstRead(entity, (await map?.(entity)) ?? {}), () => this.place),
        )
        const isGained = ([name]: [string, unknown]): boolean =>
          !held.has(name) && (known.schemas[to]?.properties.includes(name) ?? false)
        mapped.push({
          entity: toEntity(reader.rules, known, [id, record]),
          added: Object.fromEntries(values.filter(isGained)),
          changed: Object.fromEntries(values.filter((value) => !isGained(value))),
        })
      }
    }
    return mapped
  }

  /** The schema comes last, so that an entity which has it has all of its values. */
  private stepsOf(mapped: readonly Mapped[]): Step[] {
    return mapped.flatMap(({ entity, changed, added }): Step[] => {
      const { id: target, className } = entity
      return [
        {
          kind: 'update',
          className,
          target,
          values: changed,
          expected: expectationOf(entity, () => this.place),
        },
        { kind: 'addSchema', className, target, values: added, schemas: [this.options.to] },
      ]
    })
  }

  private build(reader: DirectoryReader, steps: readonly Step[]): Promise<Build> {
    return buildSteps(reader, steps, this.options.persona, this.context.backend.maxCallBytes)
  }

  /** Leaves out what a lock forbids, and names the entity in any other refusal. */
  private async allowed(reader: DirectoryReader, mapped: readonly Mapped[]): Promise<readonly Mapped[]> {
    const [first, ...others] = mapped
    try {
      if (first)
        await check(
          reader,
          this.context.signer().address,
          this.place,
          await this.build(reader, this.stepsOf(mapped)),
        )
      return mapped
    } catch (error) {
      if (!(error instanceof DirectoryError) || !first || error.code === 'BatchTooLarge') throw error
      const half = mapped.length >> 1
      if (others.length > 0)
        return [
          ...(await this.allowed(reader, mapped.slice(0, half))),
          ...(await this.allowed(reader, mapped.slice(half))),
        ]
      if (error.code !== 'ClassPropertyTypeLockedForGivenActor')
        throw Object.assign(error, { message: `entity ${first.entity.id}: ${error.message}` })
      this.skipped.set(first.entity.id, error.summary)
      return []
    }
  }

  private note(mapped: readonly Mapped[], { events }: Receipt): void {
    const updated = new Set<bigint>()
    for (const event of events) {
      if (event.name === 'EntityPropertyValuesUpdated') updated.add(event.entityId)
      if (event.name === 'EntitySchemaSupportAdded' && event.schemaId === this.options.to)
        this.migrated.add(event.entityId)
    }
    this.halfDone = mapped.find(({ entity: { id } }) => updated.has(id) && !this.migrated.has(id))
  }
}

export async function migrate(
  context: ClientContext,
  className: string,
  given: MigrateOptions,
): Promise<Migration> {
  const { to, map, persona, ...options } = given
  const action = new Migrating(context, className, { to, map, persona: context.persona(persona) })
  const receipts = await run(context, action, options)
  const { warnings = [], overwritten } = receipts.length > 0 ? combined(receipts) : {}
  return jsonable({
    migrated: action.migrated.size,
    alreadyMigrated: [...action.found].filter((id) => !action.migrated.has(id)).length,
    skipped: [...action.skipped].map(([id, reason]) => ({ id, reason })),
    ...(warnings.length > 0 && { warnings }),
    ...(overwritten && { overwritten }),
  })
}
