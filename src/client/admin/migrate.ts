import type { SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import { heldProperties } from '../../batch/schema-choice.js'
import type { RawValues, Step } from '../../batch/steps.js'
import { invalid } from '../../errors/errors.js'
import { checkWriteOptions } from '../../errors/unknown-options.js'
import { printable, show } from '../../errors/wording.js'
import type { KnownClass } from '../../model/catalog.js'
import type { Changes, Entity } from '../../model/infer.js'
import type { Model } from '../../model/model.js'
import type { ClientContext } from '../context.js'
import type { Persona } from '../personae.js'
import { entityPages } from '../read/entity-pages.js'
import { readSettled } from '../write/runner.js'
import { editMany, type Editing, type EditReport } from './edit-many.js'

export interface MigrateOptions<
  M extends Model = Model,
  C extends string = string,
  Values = Changes<M, C>,
> extends SubmitOptions {
  /** The id of the schema that every entity is to have. */
  to: number
  /** An entity's values for that schema. Those that it has already are updated. */
  map?: ((entity: Entity<M, C>) => Values | Promise<Values>) | undefined
  persona?: Persona | undefined
}

export interface Migration extends EditReport {
  /** How many entities got the schema, or in a dry run would. */
  readonly migrated: number
  readonly alreadyMigrated: number
}

/** The schema comes last, so that an entity which has it has all of its values. */
function stepsFor(
  { id, className, schemas }: Entity,
  values: RawValues,
  known: KnownClass,
  to: number,
): Step[] {
  const held = heldProperties(known, schemas)
  const gained = new Set(known.schemas[to]?.properties.filter((name) => !held.has(name)))
  const entries = Object.entries(values)
  const changed = Object.fromEntries(entries.filter(([name]) => !gained.has(name)))
  const added = Object.fromEntries(entries.filter(([name]) => gained.has(name)))
  return [
    { kind: 'update', className, target: id, values: changed },
    { kind: 'addSchema', className, target: id, values: added, schemas: [to] },
  ]
}

export async function migrate(
  context: ClientContext,
  className: string,
  given: MigrateOptions,
): Promise<Migration> {
  const place = `migrate ${printable(String(className))}`
  checkWriteOptions(place, given, [...WRITE_OPTIONS, 'to', 'map', 'persona'])
  const { to, map, persona, ...options } = given
  const actor = context.persona(persona)
  const reader = await readSettled(context, context.settings(options))
  const known = await reader.classNamed(className)
  if (!Number.isInteger(to) || !known.schemas[to])
    throw invalid(
      'UnknownClassSchemaId',
      place,
      `there is no schema ${show(to)}; the class has ${known.schemas.length}, numbered from 0. Run deploy() first`,
    )

  const ids: bigint[] = []
  const alreadyMigrated = new Set<bigint>()
  for await (const page of entityPages(reader, known.id)) {
    for (const [id, record] of page) {
      if (record.supported_schemas.includes(to)) alreadyMigrated.add(id)
      else ids.push(id)
    }
  }

  const editing: Editing<Pick<Migration, 'migrated' | 'alreadyMigrated'>> = {
    place,
    className,
    persona: actor,
    ids,
    select(_, page) {
      // Another writer may have migrated some of them since they were listed.
      for (const [id, record] of page) if (record.supported_schemas.includes(to)) alreadyMigrated.add(id)
      return page.filter(([id]) => !alreadyMigrated.has(id))
    },
    obstacle: ({ supported_schemas }) =>
      supported_schemas.length === 0 ? 'it has no schema, and so no values to map' : undefined,
    map: async (entity) => (await map?.(entity)) ?? {},
    stepsFor: (entity, values, current) => stepsFor(entity, values, current, to),
    counts: (migrated) => ({ migrated, alreadyMigrated: alreadyMigrated.size }),
    advice: () => 'what was migrated stands, and running it again does the rest',
  }
  return editMany(context, editing, options)
}
