import type { SubmitOptions } from '../../backend/backend.js'
import { heldProperties } from '../../batch/schema-choice.js'
import type { Entity as EntityRecord } from '../../codec/pallet/values.js'
import { DispatchError, invalid, ValidationError } from '../../errors/errors.js'
import { printable, show } from '../../errors/wording.js'
import { sameController } from '../../executor/access.js'
import type { KnownClass } from '../../model/catalog.js'
import type { Changes, Entity } from '../../model/infer.js'
import { jsonable } from '../../model/json-values.js'
import type { Model } from '../../model/model.js'
import type { ClientContext } from '../context.js'
import { describeHolder, type Persona } from '../personae.js'
import { entityPages, type StoredEntity } from '../read/entity-pages.js'
import { toEntity } from '../read/entity-values.js'
import { Batch } from '../write/batch.js'
import { afterwards, dryRunContext } from '../write/write.js'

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

type Mapped = readonly [entity: Entity, steps: (batch: Batch) => void]

/** Names the entity in an error, halves a batch that is too large, and leaves out what a lock forbids. */
async function submitAll(
  context: ClientContext,
  mapped: readonly Mapped[],
  persona: Persona,
  options: SubmitOptions,
): Promise<Migration['skipped']> {
  const batch = new Batch(context, persona)
  for (const [, addSteps] of mapped) addSteps(batch)
  try {
    if (mapped.length > 0) await batch.submit(options)
    return []
  } catch (error) {
    const isUnsent =
      error instanceof ValidationError || (error instanceof DispatchError && !error.transactionHash)
    const [[entity] = [], ...others] = mapped
    if (!isUnsent || !entity) throw error
    if (others.length === 0 && error.code === 'ClassPropertyTypeLockedForGivenActor')
      return [{ id: entity.id, reason: error.summary }]
    if (others.length === 0) throw Object.assign(error, { message: `entity ${entity.id}: ${error.message}` })
    const half = mapped.length >> 1
    return [
      ...(await submitAll(context, mapped.slice(0, half), persona, options)),
      ...(await submitAll(context, mapped.slice(half), persona, options)),
    ]
  }
}

export async function migrate(
  real: ClientContext,
  className: string,
  given: MigrateOptions,
): Promise<Migration> {
  const { to, map, persona: chosen, dryRun, ...options } = given
  const place = `migrate ${printable(String(className))}`
  const persona = real.persona(chosen)
  const context = dryRun ? await dryRunContext(real, options) : real
  const result = { migrated: 0, alreadyMigrated: 0, skipped: [] as Migration['skipped'][number][] }

  const stepsFor = async (known: KnownClass, entity: Entity): Promise<Mapped> => {
    const held = heldProperties(known, entity.schemas)
    const values = Object.entries((await map?.(entity)) ?? {})
    const fresh = known.schemas[to]?.properties.filter((name) => !held.has(name)) ?? []
    const added = Object.fromEntries(values.filter(([name]) => fresh.includes(name)))
    const changed = Object.fromEntries(values.filter(([name]) => !fresh.includes(name)))
    return [
      entity,
      (batch) => batch.addSchema(entity, to, added).update(entity, changed, { ifUnchanged: true }),
    ]
  }

  // Each page is read at the newest block, so that the values which are mapped are not stale.
  for (let after = -1n; ;) {
    const reader = await context.reader({ timeout: options.timeout, signal: options.signal })
    const known = await reader.classNamed(className)
    if (!Number.isInteger(to) || !known.schemas[to])
      throw invalid(
        'UnknownClassSchemaId',
        place,
        `there is no schema ${show(to)}; the class has ${known.schemas.length}, numbered from 0. Run deploy() first`,
      )
    const size = Math.max(
      Math.min(ENTITIES_PER_BATCH, Math.floor((await reader.limits()).operations_per_batch / 2)),
      1,
    )
    const { value: page = [] } = (await entityPages(reader, known.id, size, { after }).next()) as {
      value?: StoredEntity[]
    }
    if (page.length === 0) return jsonable(result)
    const mapped: Mapped[] = []
    for (const stored of page) {
      const [id, record] = stored
      const reason = obstacle(record, persona)
      if (record.supported_schemas.includes(to)) result.alreadyMigrated++
      else if (reason) result.skipped.push({ id, reason })
      else mapped.push(await stepsFor(known, toEntity(reader.rules, known, stored)))
      after = id
    }
    const done = dryRun
      ? 'nothing was written'
      : 'what was migrated stands, and running it again does the rest'
    const locked = await afterwards(done, () => submitAll(context, mapped, persona, options))
    result.migrated += mapped.length - locked.length
    result.skipped.push(...locked)
  }
}
