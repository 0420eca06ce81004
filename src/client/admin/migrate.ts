import type { SubmitOptions } from '../../backend/backend.js'
import { heldProperties } from '../../batch/schema-choice.js'
import { copyValues, type RawValues, type Step } from '../../batch/steps.js'
import { expectationOf } from '../../batch/unchanged.js'
import { againstRead } from '../../batch/write-back.js'
import { DispatchError, invalid, ValidationError } from '../../errors/errors.js'
import { printable, show } from '../../errors/wording.js'
import type { KnownClass } from '../../model/catalog.js'
import type { Changes, Entity } from '../../model/infer.js'
import { jsonable } from '../../model/json-values.js'
import type { Model } from '../../model/model.js'
import type { ClientContext } from '../context.js'
import type { Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { entityPages, type StoredEntity } from '../read/entity-pages.js'
import { toEntity } from '../read/entity-values.js'
import type { Receipt } from '../write/receipt.js'
import { run, type Action, type Stage, type Wave } from '../write/runner.js'
import { Editor, pageSizeFor, type EditReport } from './editable.js'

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
  readonly migrated = new Set<bigint>()
  readonly found = new Set<bigint>()
  /** Every entity up to this one has been dealt with. */
  private after = -1n
  /** Where there is no rollback: the entity whose values were changed by a batch that then failed to add its schema. */
  private halfDone: Mapped | undefined
  private readonly place: string

  constructor(
    private readonly editor: Editor,
    private readonly className: string,
    private readonly options: Pick<MigrateOptions, 'to' | 'map'>,
  ) {
    this.place = editor.place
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
    const size = pageSizeFor(room)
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
      const mapped = await this.editor.allowed(reader, await this.map(reader, known, page), (some) =>
        this.stepsOf(some),
      )
      if (mapped.length > 0)
        yield [
          {
            place,
            plan: (now) => this.editor.build(now, this.stepsOf(mapped)),
            onReceipt: (receipt) => this.note(mapped, receipt),
          },
        ]
      this.after = last
    }
  }

  /** Its values would otherwise be mapped a second time. So it gets the schema, or failing that its old values. */
  private async mend(reader: DirectoryReader, half: Mapped): Promise<Wave> {
    const { place, editor, options } = this
    const { id, className, values } = half.entity
    const record = await reader.get('EntityById', [id])
    if (!record || record.supported_schemas.includes(options.to)) return ((this.halfDone = undefined), [])
    const finish = this.stepsOf([half]).slice(1)
    const before = Object.fromEntries(Object.keys(half.changed).map((name) => [name, values[name]]))
    const undo: Step = { kind: 'update', className, target: id, values: copyValues(before, () => place) }
    const canFinish = await editor
      .check(reader, finish)
      .then(() => true)
      .catch((error: unknown) => {
        if (!(error instanceof DispatchError || error instanceof ValidationError)) throw error
      })
    const onReceipt = (receipt: Receipt): void => this.note([], receipt)
    return [{ place, plan: (now) => this.editor.build(now, canFinish ? finish : [undo]), onReceipt }]
  }

  private async map(
    reader: DirectoryReader,
    known: KnownClass,
    page: readonly StoredEntity[],
  ): Promise<Mapped[]> {
    const { to, map } = this.options
    const mapped: Mapped[] = []
    for (const [id, record] of page) {
      if (record.supported_schemas.includes(to)) this.found.add(id)
      else if (!this.editor.mayEdit(id, record)) continue
      else if (record.supported_schemas.length === 0)
        this.editor.skipped.set(id, 'it has no schema, and so no values to map')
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
  const editor = new Editor(context, context.persona(persona), `migrate ${printable(String(className))}`)
  const action = new Migrating(editor, className, { to, map })
  const receipts = await run(context, action, options)
  return jsonable({
    migrated: action.migrated.size,
    alreadyMigrated: [...action.found].filter((id) => !action.migrated.has(id)).length,
    ...editor.report(receipts),
  })
}
