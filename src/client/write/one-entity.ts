import type { SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import { DirectoryError, invalid } from '../../errors/errors.js'
import { isRecord } from '../../errors/guards.js'
import { messageOf, printable } from '../../errors/wording.js'
import { draft } from '../../model/draft.js'
import type { Entity } from '../../model/infer.js'
import { checkKeys } from '../../model/model.js'
import { asId } from '../../model/scalars.js'
import type { ClientContext } from '../context.js'
import type { Persona } from '../personae.js'
import { getEntity } from '../read/entities.js'
import { Batch } from './batch.js'
import type { Receipt } from './receipt.js'

export interface CreateOptions extends Omit<SubmitOptions, 'dryRun'> {
  persona?: Persona | undefined
}

export interface UpdateOptions extends CreateOptions {
  /** Fails as `EntityChanged` unless the entity is as you read it. */
  ifUnchanged?: boolean | undefined
}

type Values = Readonly<Record<string, unknown>>

function checkOptions(place: string, options: SubmitOptions, own: readonly string[]): void {
  checkKeys(place, options, [...WRITE_OPTIONS, ...own])
  if (options.dryRun)
    throw invalid('InvalidValue', place, 'a dry run makes no entity to give; use client.batch() for that')
}

/** The write stands whatever happens here, so a failure must not look like one after which to write again. */
async function readBack(
  context: ClientContext,
  className: string,
  id: bigint,
  receipt: Receipt,
  { timeout }: CreateOptions,
): Promise<Entity> {
  const unread = (why: string, cause?: unknown): DirectoryError =>
    Object.assign(
      new DirectoryError('WrittenButUnread', printable(`${className} ${id} was written, and ${why}`), {
        cause,
      }),
      { done: [receipt] },
    )
  const entity = await getEntity(context, className, id, { at: receipt.block, timeout }).catch(
    (cause: unknown) => {
      throw unread(`could not be read back: ${messageOf(cause)}`, cause)
    },
  )
  if (!entity) throw unread('removed in the same block')
  return entity
}

export async function createOne(
  context: ClientContext,
  className: string,
  values: Values,
  { persona, ...options }: CreateOptions = {},
): Promise<Entity> {
  checkOptions(`create ${printable(String(className))}`, options, ['persona'])
  const created = draft(className)
  const receipt = await new Batch(context, persona).create(created, values).submit(options)
  return readBack(context, className, receipt.id(created), receipt, options)
}

export async function updateOne(
  context: ClientContext,
  className: string,
  target: unknown,
  changes: Values,
  given: UpdateOptions = {},
): Promise<Entity> {
  const { persona, ifUnchanged, ...options } = given
  const place = `update ${printable(String(className))}`
  checkOptions(place, options, ['persona', 'ifUnchanged'])
  const named = asId(isRecord(target) ? target.id : target)
  // The update may change the unique value that names the entity, so that is looked up once.
  const id =
    named ??
    (
      await (
        await context.reader({ timeout: options.timeout, signal: options.signal })
      ).target(className, target, place)
    ).id
  const batch = new Batch(context, persona).update(
    className,
    named === undefined ? id : (target as bigint),
    changes,
    { ifUnchanged },
  )
  return readBack(context, className, id, await batch.submit(options), options)
}
