import type { SubmitOptions } from '../../backend/backend.js'
import { DispatchError } from '../../errors/errors.js'
import { isList, present } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import type { ClientContext } from '../context.js'
import type { Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { readEntities } from '../read/entity-pages.js'
import { toEntity } from '../read/entity-values.js'
import type { Referrer } from '../read/referrers.js'
import { Batch } from './batch.js'
import { eventOf, extended, totalFee, type Receipt } from './receipt.js'
import { planRemoval, type EntityName, type RemovalPlan } from './removal-plan.js'
import { afterwards, dryRunContext, together, unlessTooLarge, write } from './write.js'

export interface RemoveOptions extends SubmitOptions {
  persona?: Persona | undefined
  /** Also removes what requires the entity, and takes it out of optional references and vectors. */
  cascade?: boolean | undefined
}

/** The receipt of the last transaction, which removes the entity itself, with all that was done. */
export interface Removal extends Receipt {
  readonly removed: readonly EntityName[]
  readonly cleared: readonly Referrer[]
}

const CLEARED_PER_BATCH = 100

function removeOne(
  context: ClientContext,
  className: string,
  target: unknown,
  actor: Persona,
  place: string,
  options: SubmitOptions,
): Promise<Receipt> {
  return write(context, place, options, async (reader) => {
    const { id } = await reader.target(className, target, place)
    return { call: { type: 'remove_entity', value: { actor, entity_id: id } } }
  })
}

/** A batch that takes the doomed out of the references, as the reader has them. */
async function clearing(
  context: ClientContext,
  reader: DirectoryReader,
  referrers: readonly Referrer[],
  doomed: ReadonlySet<bigint>,
  persona: Persona,
): Promise<Batch> {
  const catalog = await reader.catalog(new Set(referrers.map(({ className }) => className)))
  const batch = new Batch(context, persona)
  for (const stored of await readEntities(reader.view, [...new Set(referrers.map(({ id }) => id))])) {
    const known = present(catalog.withId(stored[1].class_id), "a referrer's class")
    const entity = toEntity(reader.rules, known, stored)
    const without = ({ property }: Referrer): [string, unknown] => {
      const value = entity.values[property]
      if (isList(value)) return [property, value.filter((id) => !doomed.has(id as bigint))]
      return [
        property,
        !doomed.has(value as bigint)
          ? undefined
          : known.propertyNamed.get(property)?.optional
            ? null
            : entity.id,
      ]
    }
    batch.update(entity, Object.fromEntries(referrers.filter(({ id }) => id === entity.id).map(without)), {
      ifUnchanged: true,
    })
  }
  return batch
}

/** Names the entity of the step that failed. */
function submitClearing(
  batch: Batch,
  { cleared, waves }: RemovalPlan,
  options: SubmitOptions,
): Promise<Receipt> {
  return batch.submit(options).catch((error: unknown) => {
    const step = error instanceof DispatchError ? /^operation (\d+)/.exec(error.place ?? '') : null
    const subjects = [
      ...new Set(cleared.map(({ id }) => `clearing a reference in entity ${id}`)),
      ...waves.flat().map(({ className, id }) => `remove ${printable(className)} ${id}`),
    ]
    if (step && error instanceof DispatchError)
      error.message = `${subjects[Number(step[1]) - 1]}: ${error.summary}`
    throw error
  })
}

/** The whole plan as one guarded batch, if the directory has such batches and one can hold it. */
async function inOneBatch(
  context: ClientContext,
  reader: DirectoryReader,
  plan: RemovalPlan,
  persona: Persona,
  options: SubmitOptions,
): Promise<Removal | undefined> {
  const { cleared } = plan
  const removed = plan.waves.flat()
  const operations = new Set(cleared.map(({ id }) => id)).size + removed.length
  if (!reader.rules.removesInBatches || operations > (await reader.limits()).operations_per_batch)
    return undefined
  const doomed = new Set(removed.map(({ id }) => id))
  const batch = await clearing(context, reader, cleared, doomed, persona)
  const catalog = await reader.catalog()
  for (const stored of await readEntities(reader.view, [...doomed])) {
    const known = present(catalog.withId(stored[1].class_id), "a removed entity's class")
    batch.remove(toEntity(reader.rules, known, stored), { ifUnchanged: true })
  }
  return unlessTooLarge(async () =>
    extended(await submitClearing(batch, plan, options), { removed, cleared }),
  )
}

async function carryOut(
  context: ClientContext,
  { cleared, waves }: RemovalPlan,
  persona: Persona,
  options: SubmitOptions,
): Promise<Removal> {
  const removed = waves.flat()
  const doomed = new Set(removed.map(({ id }) => id))
  const receipts: Receipt[] = []
  const size = Math.min(
    CLEARED_PER_BATCH,
    (await (await context.reader({ timeout: options.timeout })).limits()).operations_per_batch,
  )
  for (let start = 0; start < cleared.length; start += size) {
    const part = cleared.slice(start, start + size)
    // Read afresh, since a long removal gives others time to edit the same vectors.
    const reader = await context.reader({ timeout: options.timeout, signal: options.signal })
    const batch = await clearing(context, reader, part, doomed, persona)
    receipts.push(await submitClearing(batch, { cleared: part, waves: [] }, options))
  }
  let last: Receipt[] = []
  let fee = totalFee(receipts)
  for (const wave of waves) {
    last = await together(wave, ({ className, id }) =>
      removeOne(context, className, id, persona, `remove ${printable(className)} ${id}`, options),
    )
    fee += totalFee(last)
  }
  const overwritten = receipts.flatMap((receipt) => receipt.overwritten ?? [])
  const report = {
    warnings: receipts.flatMap(({ warnings }) => warnings),
    ...(overwritten.length > 0 && { overwritten }),
  }
  return extended(present(last[0], 'the last removal'), { removed, cleared, fee, ...report })
}

export async function remove(
  context: ClientContext,
  className: string,
  target: unknown,
  given: RemoveOptions = {},
): Promise<Removal> {
  const { persona: chosen, cascade, ...options } = given
  const place = `remove ${printable(String(className))}`
  const persona = context.persona(chosen)
  if (!cascade) {
    const receipt = await removeOne(context, className, target, persona, place, options)
    return extended(receipt, {
      removed: [{ className, id: eventOf(receipt, 'EntityRemoved').entityId }],
      cleared: [],
    })
  }
  const reader = await context.reader({ timeout: options.timeout, signal: options.signal })
  const { id } = await reader.target(className, target, place)
  const { mirror, backend } = context
  const plan = await planRemoval(
    reader,
    { className, id },
    place,
    mirror &&
      ((...search) => mirror.read(backend, context.settings(options), (view) => view.pointingAt(...search))),
  )
  const whole = await inOneBatch(context, reader, plan, persona, options).catch((error: unknown) => {
    if (error instanceof DispatchError) error.message += '; nothing was written'
    throw error
  })
  if (whole) return whole
  const trial = await afterwards('nothing was written', async () =>
    carryOut(await dryRunContext(context, options), plan, persona, {}),
  )
  if (options.dryRun) return extended(trial, { dryRun: true as const })
  return afterwards('part of the removal may be done, and running it again finishes it', () =>
    carryOut(context, plan, persona, options),
  )
}
