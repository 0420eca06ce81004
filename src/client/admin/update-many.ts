import type { SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import { copyValues, type RawValues, type Step } from '../../batch/steps.js'
import { expectationOf } from '../../batch/unchanged.js'
import { againstRead } from '../../batch/write-back.js'
import { digestOf } from '../../codec/pallet/entity-content.js'
import { invalid } from '../../errors/errors.js'
import { count, printable, show } from '../../errors/wording.js'
import type { Changes, Entity } from '../../model/infer.js'
import { jsonable } from '../../model/json-values.js'
import { checkKeys, type Model } from '../../model/model.js'
import type { Where } from '../../query/types.js'
import type { ClientContext } from '../context.js'
import type { Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { readEntities } from '../read/entity-pages.js'
import { toEntity } from '../read/entity-values.js'
import { listMatches } from '../read/query/list.js'
import { openQuery } from '../read/query/query.js'
import { matchesIn } from '../read/query/select.js'
import type { Build } from '../write/built-batch.js'
import type { Receipt } from '../write/receipt.js'
import { run, type Action, type Stage, type Wave } from '../write/runner.js'
import { Editor, pageSizeFor, type EditReport } from './editable.js'

export interface UpdateManyOptions<
  M extends Model = Model,
  C extends string = string,
  Values = Changes<M, C>,
> extends SubmitOptions {
  /** Every entity of the class unless given. */
  where?: Where<M, C> | undefined
  /** An entity's new values. It is called again for one that another writer changes first. */
  map: (entity: Entity<M, C>) => Values | Promise<Values>
  persona?: Persona | undefined
}

export interface Updates extends EditReport {
  /** How many entities changed, or in a dry run would. */
  readonly updated: number
}

const LISTED_AT_ONCE = 1000

interface Edit {
  readonly entity: Entity
  readonly values: RawValues
  /** Of the entity as it was mapped. */
  readonly digest: string
}

/** Visits the entities that matched at the start, in order of id, each only if it still matches. */
class Updating implements Action {
  readonly rehearse = 'never'
  updated = 0
  /** How many of the ids have been dealt with. */
  private visited = 0
  /** How many will have been, once the batch that was sent last applies. */
  private end = 0
  private readonly edits = new Map<bigint, Edit>()

  constructor(
    private readonly editor: Editor,
    private readonly className: string,
    private readonly ids: readonly bigint[],
    private readonly options: Pick<UpdateManyOptions, 'where' | 'map'>,
  ) {}

  advice(): string {
    const rest = (index: number): string => `$id: { gte: ${this.ids[index] ?? (this.ids.at(-1) ?? 0n) + 1n} }`
    const applied = this.end > this.visited ? `, or ${rest(this.end)} if the last batch has applied` : ''
    return `${count(this.updated, 'entity', 'entities')} changed, and another run would map them again; for the rest, add ${rest(this.visited)} to where${applied}`
  }

  async *waves({ read, room }: Stage): AsyncGenerator<Wave, void, undefined> {
    const { editor, ids } = this
    const size = pageSizeFor(room)
    while (this.visited < ids.length) {
      const end = Math.min(this.visited + size, ids.length)
      const reader = await read()
      const edits = await editor.allowed(
        reader,
        await this.map(reader, ids.slice(this.visited, end)),
        (some) => this.stepsOf(some),
      )
      let build: Build | undefined
      this.end = end
      if (edits.length > 0)
        yield [
          {
            place: editor.place,
            plan: async (now) => (build = await editor.build(now, this.stepsOf(edits))),
            onReceipt: (receipt, failedAt) => this.note(edits, receipt, build?.origins, failedAt),
          },
        ]
      this.visited = end
      this.edits.clear()
    }
  }

  private async map(reader: DirectoryReader, ids: readonly bigint[]): Promise<Edit[]> {
    const { className, editor, options } = this
    const { store, plan } = await openQuery(reader, className, { where: options.where }, 'updateMany', [
      'where',
    ])
    const known = store.catalog.named(className)
    const edits: Edit[] = []
    for (const { id, record } of await matchesIn(store, plan, await readEntities(reader.view, ids))) {
      if (!editor.mayEdit(id, record)) continue
      const digest = digestOf(record)
      let edit = this.edits.get(id)
      if (edit?.digest !== digest) {
        // `map` gets a copy of its own, so that changing it cannot defeat the guard.
        const [given, entity] = [0, 1].map(() => toEntity(reader.rules, known, [id, record])) as [
          Entity,
          Entity,
        ]
        const values = copyValues(
          againstRead(entity, await options.map(given)),
          () => `${editor.place}, entity ${id}`,
        )
        this.edits.set(id, (edit = { entity, values, digest }))
      }
      if (Object.values(edit.values).some((value) => value !== undefined)) edits.push(edit)
    }
    return edits
  }

  private stepsOf(edits: readonly Edit[]): Step[] {
    const place = (): string => this.editor.place
    return edits.map(({ entity, values }) => ({
      kind: 'update',
      className: entity.className,
      target: entity.id,
      values,
      expected: expectationOf(entity, place),
    }))
  }

  /** Where there is no rollback, the entities before a failure stand, and must not be mapped again. */
  private note(
    edits: readonly Edit[],
    { events }: Receipt,
    origins: Build['origins'] = [],
    failedAt?: number,
  ): void {
    const touched = new Set(events.flatMap((event) => ('entityId' in event ? event.entityId : [])))
    const failed = edits[origins[failedAt ?? -1]?.step ?? -1]?.entity.id
    const isHalfDone = failed !== undefined && touched.delete(failed)
    this.updated += edits.filter(({ entity }) => touched.has(entity.id)).length
    if (isHalfDone)
      this.editor.skipped.set(failed, 'its batch failed midway, so it has only some of its new values')
    if (failed !== undefined) this.visited = this.ids.indexOf(failed, this.visited) + Number(isHalfDone)
  }
}

export async function updateMany(
  context: ClientContext,
  className: string,
  given: UpdateManyOptions,
): Promise<Updates> {
  const { where, map, persona, ...options } = given ?? {}
  const place = `updateMany ${printable(String(className))}`
  // A misspelt `where` must not change everything.
  checkKeys(place, options, ['where', 'map', 'persona', ...WRITE_OPTIONS])
  if (typeof map !== 'function')
    throw invalid(
      'InvalidValue',
      place,
      `map must be a function that gives an entity's new values, got ${show(map)}`,
    )
  const editor = new Editor(context, context.persona(persona), place)
  const ids: bigint[] = []
  const query = { where, timeout: options.timeout, signal: options.signal }
  for await (const { id } of listMatches(context, className, query, LISTED_AT_ONCE, 'updateMany'))
    ids.push(id)
  const action = new Updating(editor, className, ids, { where, map })
  const receipts = await run(context, action, options)
  return jsonable({ updated: action.updated, ...editor.report(receipts) })
}
