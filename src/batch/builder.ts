import { isRecord } from '../errors/guards.js'
import { checkWriteOptions } from '../errors/unknown-options.js'
import type { IdInput } from '../model/definitions.js'
import { Draft } from '../model/draft.js'
import type { Changes, ClassName, EntityHandle, Existing, Input, UniqueValue } from '../model/infer.js'
import type { Model } from '../model/model.js'
import { copyTarget, copyValues, placeOf, type Step } from './steps.js'
import { guardOf } from './guard.js'
import { againstRead } from './write-back.js'

export interface CreateOptions {
  /** Ids of the schemas to add, in order. Those that the values need unless given. */
  schemas?: readonly number[]
}

export interface UpdateOptions {
  /** Refuses if the entity's values or controller differ from those read. The target must be the entity as read. */
  ifUnchanged?: boolean | undefined
}

export interface UpsertOptions<Values> {
  /** More values, for a new entity only. */
  onCreate?: Values | undefined
}

type Target<M extends Model, C extends string> = IdInput | Existing<M, C> | EntityHandle<C> | Draft<C>

/** Records steps. Nothing is checked or read until the batch is built. */
export class BatchBuilder<M extends Model = Model> {
  protected readonly steps: Step[] = []

  /**
   * Creates an entity of a class, or the one that a draft stands for.
   *
   * Naming a property picks a schema that has it, even with `null`.
   */
  create<C extends ClassName<M>>(
    target: C | Draft<C>,
    values: Input<M, NoInfer<C>>,
    options?: CreateOptions,
  ): this
  /** Creates an entity with no schema and no values. */
  create<C extends ClassName<M>>(target: C | Draft<C>): this
  create(target: string | Draft, values?: unknown, options?: CreateOptions): this {
    if (options) checkWriteOptions('create', options, ['schemas'])
    const schemas = options?.schemas?.slice() ?? (values === undefined ? [] : undefined)
    if (target instanceof Draft)
      return this.add('create', target.className, target, values ?? {}, { schemas })
    return this.add('create', target, undefined, values ?? {}, { schemas })
  }

  /** Adds a schema to an entity, with values for the properties that it does not have yet. */
  addSchema<C extends ClassName<M>>(
    target: Draft<C> | EntityHandle<C>,
    schemaId: number,
    values?: Changes<M, NoInfer<C>>,
  ): this
  addSchema<C extends ClassName<M>>(
    className: C,
    target: Target<M, NoInfer<C>>,
    schemaId: number,
    values?: Changes<M, NoInfer<C>>,
  ): this
  addSchema(...args: unknown[]): this {
    const [className, target, schemaId, values = {}] = withClassName(args)
    return this.add('addSchema', className, target, values, { schemas: [schemaId as number] })
  }

  /**
   * Changes values, and adds the schema of any that the entity lacks. `null` clears an optional one.
   *
   * `null` for a property that the entity lacks changes nothing.
   */
  update<C extends ClassName<M>>(
    target: Draft<C> | EntityHandle<C>,
    values: Changes<M, NoInfer<C>>,
    options?: UpdateOptions,
  ): this
  update<C extends ClassName<M>>(
    className: C,
    target: Target<M, NoInfer<C>>,
    values: Changes<M, NoInfer<C>>,
    options?: UpdateOptions,
  ): this
  update(...args: unknown[]): this {
    const [className, target, values, options] = withClassName(args)
    return this.add(
      'update',
      className,
      target,
      againstRead(target, values),
      this.guard('update', className, target, options),
    )
  }

  /**
   * Updates the entity that has a unique value, or creates it. Required values are needed only to create it.
   * A draft stands for it either way.
   *
   * @example batch.upsert('Tag', { name: 'sea' }, { colour: 'blue' })
   */
  upsert<C extends ClassName<M>>(
    target: C | Draft<C>,
    where: UniqueValue<M, NoInfer<C>>,
    values?: Changes<M, NoInfer<C>>,
    options?: UpsertOptions<Changes<M, NoInfer<C>>>,
  ): this
  upsert(
    target: string | Draft,
    where: unknown,
    values: unknown = {},
    options?: UpsertOptions<unknown>,
  ): this {
    checkWriteOptions('upsert', options, ['onCreate'])
    const [className, own] = target instanceof Draft ? [target.className, target] : [target]
    return this.add('upsert', className, own, values, {
      where: copyValues(where, this.placer('upsert', className)),
      ...(options?.onCreate !== undefined && {
        onCreate: copyValues(options.onCreate, this.placer('upsert', className)),
      }),
    })
  }

  /**
   * Removes an entity to which nothing refers once the earlier steps are done. Not under `joystream` rules.
   *
   * @example batch.update(video, { channel: other }).remove(channel, { ifUnchanged: true })
   */
  remove<C extends ClassName<M>>(target: Draft<C> | EntityHandle<C>, options?: UpdateOptions): this
  remove<C extends ClassName<M>>(className: C, target: Target<M, NoInfer<C>>, options?: UpdateOptions): this
  remove(...args: unknown[]): this {
    const [className, target, options] = withClassName(args)
    return this.add('remove', className, target, {}, this.guard('remove', className, target, options))
  }

  /** The drafts that the batch creates or upserts, in order. */
  get drafts(): Draft[] {
    return this.steps.flatMap(({ kind, target }) =>
      (kind === 'create' || kind === 'upsert') && target instanceof Draft ? [target as Draft] : [],
    )
  }

  protected add(
    kind: Step['kind'],
    className: string,
    target: unknown,
    values: unknown,
    details?: Pick<Step, 'schemas' | 'where' | 'onCreate' | 'expected'>,
  ): this {
    const place = this.placer(kind, className)
    this.steps.push({
      kind,
      className,
      target: copyTarget(target, place),
      values: copyValues(values, place),
      ...details,
    })
    return this
  }

  private guard(
    kind: Step['kind'],
    className: string,
    target: unknown,
    options: unknown,
  ): Pick<Step, 'expected'> {
    checkWriteOptions(kind, options, ['ifUnchanged'])
    const isGuarded = (options as UpdateOptions | undefined)?.ifUnchanged
    return isGuarded ? { expected: guardOf(target, this.placer(kind, className)) } : {}
  }

  private placer(kind: Step['kind'], className: string): () => string {
    return () => placeOf(this.steps.length, { kind, className })
  }
}

function withClassName(args: unknown[]): [string, ...unknown[]] {
  const [first] = args
  return (isRecord(first) ? [first.className, ...args] : args) as [string, ...unknown[]]
}
