import type {
  Backend,
  ReadOptions,
  SendOptions,
  SettleOptions,
  SubmitOptions,
  SubscribeOptions,
} from '../backend/backend.js'
import type { BlockRef } from '../backend/block.js'
import { READ_OPTIONS } from '../backend/options.js'
import type { Signer } from '../backend/signer.js'
import type { SignedTransaction } from '../backend/transaction.js'
import { loadBatch, type SavedBatch } from '../batch/saved-batch.js'
import type { RulesName } from '../codec/rules.js'
import { invalid } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'
import { checkWriteOptions, warnOfUnknownOptions } from '../errors/unknown-options.js'
import type { ClassInfo, Id, IdInput } from '../model/definitions.js'
import type {
  Changes,
  ClassName,
  Depth,
  ElementInput,
  Entity,
  EntityHandle,
  Existing,
  Input,
  UniqueValue,
  VectorName,
} from '../model/infer.js'
import { jsonable } from '../model/json-values.js'
import type { Model } from '../model/model.js'
import type {
  Aggregate,
  AggregateQuery,
  AmountName,
  ComparableName,
  GroupName,
  Groups,
  Include,
  Included,
  Listed,
  PropertyName,
  Query,
  Stated,
  Where,
} from '../query/types.js'
import { CouncilCalls } from './admin/council.js'
import type { DeployPlan } from './admin/deploy-plan.js'
import { deploy, type DeployOptions } from './admin/deploy.js'
import { LeadCalls } from './admin/lead.js'
import { modelDifferences, type ModelDifference } from './admin/model-differences.js'
import { migrate, type MigrateOptions, type Migration } from './admin/migrate.js'
import { removeMany, type RemoveManyOptions, type Removals } from './admin/remove-many.js'
import {
  join,
  readRoleHolders,
  setUpRoles,
  type RoleChange,
  type RoleHolders,
  type RoleSetUp,
  type WantedRoles,
} from './admin/roles.js'
import { updateMany, type UpdateManyOptions, type Updates } from './admin/update-many.js'
import { BULK, type BulkAccess } from './bulk.js'
import { ClientContext, type ClientOptions, type MirrorOnlyOptions } from './context.js'
import { Files } from './files.js'
import { changeKey } from './people/change-key.js'
import { MemberCalls } from './people/members.js'
import { readBalance, transferTokens } from './people/tokens.js'
import { toController, type Controller, type Persona } from './personae.js'
import type { DirectoryReader } from './read/directory-reader.js'
import { findEntity, getEntity, listEntities, type GetOptions, type ListOptions } from './read/entities.js'
import type { ClientMirror } from './read/mirror-access.js'
import { subscribeToEvents, type SubscriptionEvent } from './read/named-events.js'
import {
  readBudget,
  readGroups,
  readLimits,
  readPersonae,
  type Budget,
  type Group,
  type Limits,
} from './read/permissions.js'
import { aggregate } from './read/query/aggregate.js'
import type { Page } from './read/query/page.js'
import { countMatches, runQuery } from './read/query/query.js'
import { watchQuery, type WatchOptions } from './read/query/watch.js'
import { findGoneReferences, findReferrers, type Referrer } from './read/referrers.js'
import { readStaff, type Staff } from './read/staff.js'
import type { TakeDown } from './take-down/action.js'
import { takeDown, type TakeDownOptions } from './take-down/take-down.js'
import { Batch } from './write/batch.js'
import { createOne, updateOne, type CreateOptions, type UpdateOptions } from './write/one-entity.js'
import type { Receipt } from './write/receipt.js'
import { remove, type Removal, type RemoveOptions } from './write/remove.js'
import { sendSigned } from './write/send-signed.js'
import { Vector } from './write/vector.js'

const CLIENT_OPTIONS = [
  'backend',
  'model',
  'signer',
  'persona',
  'timeout',
  'waitFor',
  'tip',
  'lifetime',
  'mirror',
  'files',
]

interface ListQuery<M extends Model, C extends string, D extends Depth, I, S>
  extends Omit<Query<M, C, I, S>, 'limit' | 'after'>, ListOptions<D> {}

/** Reads and writes one directory. Make one with `createClient`. */
export class Client<M extends Model = Model> {
  readonly backend: Backend
  readonly lead: LeadCalls<M>
  readonly council: CouncilCalls
  readonly members: MemberCalls
  readonly files: Files
  /** The one that it was given. */
  readonly mirror: ClientMirror | undefined
  readonly #context: ClientContext

  constructor(options: Partial<ClientOptions<M>>) {
    warnOfUnknownOptions('createClient', options, CLIENT_OPTIONS)
    this.#context = new ClientContext({ ...options })

    this.backend = this.#context.backend
    this.mirror = options.mirror
    this.files = new Files(options.files)
    this.lead = new LeadCalls(this.#context)
    this.council = new CouncilCalls(this.#context)
    this.members = new MemberCalls(this.#context)
  }

  /** For the importer and the exporter. */
  get [BULK](): BulkAccess {
    return this.#context
  }

  /** A client like this one, with another signer, persona or backend. Another backend does not inherit the mirror. */
  with(changes: Partial<Omit<ClientOptions, 'model'>>): Client<M> {
    const options = this.#context.options as ClientOptions<M>
    const keepsMirror = !this.#context.hasNode || (changes?.backend ?? this.backend) === this.backend
    const mirror = keepsMirror ? options.mirror : undefined
    return new Client({ ...options, mirror, ...changes })
  }

  /** Adds the model's classes and schemas that the directory lacks, and sets the permissions and limits that it states. */
  deploy(options?: DeployOptions): Promise<DeployPlan> {
    return deploy(this.#context, options)
  }

  batch(options: { persona?: Persona | undefined } = {}): Batch<M> {
    checkWriteOptions('batch', options, ['persona'])
    return new Batch(this.#context, options.persona)
  }

  /**
   * Creates one entity, and gives it as it then is. For several at once, or for a dry run, use `batch`.
   *
   * @example const post = await client.create('Post', { title, author: { existing: { handle } } })
   */
  create<C extends ClassName<M>>(
    className: C,
    values: Input<M, NoInfer<C>>,
    options?: CreateOptions,
  ): Promise<Entity<M, C>> {
    return createOne(this.#context, className, values, options) as Promise<Entity<M, C>>
  }

  /** Changes some values of one entity, and gives it as it then is. */
  update<C extends ClassName<M>>(
    className: C,
    target: IdInput | Existing<M, NoInfer<C>> | EntityHandle<NoInfer<C>>,
    changes: Changes<M, NoInfer<C>>,
    options?: UpdateOptions,
  ): Promise<Entity<M, C>> {
    return updateOne(this.#context, className, target, changes, options) as Promise<Entity<M, C>>
  }

  /** A batch from `batch.toJSON()`, as an object or as text. It keeps the persona that it was saved with. */
  loadBatch(saved: SavedBatch | string): Batch<M> {
    const { steps, persona } = loadBatch(saved)
    return new Batch(this.#context, persona, steps)
  }

  /** Sends a transaction that was signed earlier or elsewhere. Sending it a second time is refused. */
  send(transaction: SignedTransaction | string, options?: SendOptions): Promise<Receipt> {
    return sendSigned(this.#context, 'send', transaction, options)
  }

  /** The receipt of a transaction that may have been sent. It is sent only if it is in no block yet. */
  settle(transaction: SignedTransaction | string, options?: SettleOptions): Promise<Receipt> {
    return sendSigned(this.#context, 'settle', transaction, options)
  }

  vector<C extends ClassName<M>, P extends VectorName<M, C>>(
    className: C,
    target: IdInput | Existing<M, NoInfer<C>> | EntityHandle<NoInfer<C>>,
    property: P,
  ): Vector<ElementInput<M, C, P>> {
    return new Vector(this.#context, className, target, property)
  }

  /**
   * Removes an entity that the persona controls and that nothing refers to. With `cascade`, it first removes
   * what requires the entity, and clears the other references to it. The whole plan is dry-run before the first step.
   */
  remove<C extends ClassName<M>>(
    className: C,
    target: IdInput | Existing<M, NoInfer<C>> | EntityHandle<NoInfer<C>>,
    options?: RemoveOptions,
  ): Promise<Removal>
  remove(entity: EntityHandle<ClassName<M>>, options?: RemoveOptions): Promise<Removal>
  remove(first: string | EntityHandle, second?: unknown, options?: RemoveOptions): Promise<Removal> {
    return isRecord(first)
      ? remove(this.#context, first.className as string, first, second as RemoveOptions | undefined)
      : remove(this.#context, first as string, second, options)
  }

  /**
   * Removes the entities that meet the conditions, in guarded batches. It skips those that the persona does not
   * control, and those that an entity which stays refers to.
   *
   * @example const { removed, skipped } = await client.removeMany('Draft', { where: { editedAt: { lt: lastYear } } })
   */
  removeMany<C extends ClassName<M>>(
    className: C,
    options: RemoveManyOptions<M, NoInfer<C>>,
  ): Promise<Removals> {
    return removeMany(this.#context, className, options as unknown as RemoveManyOptions)
  }

  /**
   * Removes entities whoever controls them, with all that require them, and clears the other references to them.
   * The lead may, and a curator whose group maintains every class that loses an entity. It can be run again.
   *
   * @remarks
   * An entity that is pointed elsewhere in time is left alone. An entity that stays only ever loses references. But if
   * a unique vector would become equal to another entity's, its entity goes too, which the dry run shows.
   *
   * A dry run's `fee` is too low where later batches depend on earlier ones.
   *
   * @example await moderator.takeDown('Comment', { where: { text: { contains: 'casino' } } }, { reason: 'spam' })
   */
  takeDown<C extends ClassName<M>>(
    className: C,
    target: IdInput | Existing<M, NoInfer<C>> | EntityHandle<NoInfer<C>> | { where: Where<M, NoInfer<C>> },
    options: TakeDownOptions & { persona?: Persona | undefined },
  ): Promise<TakeDown> {
    return takeDown(this.#context, className, target, options)
  }

  /**
   * Gives every entity of a class a schema, in batches. It can be run again, and lists those that it may not change.
   *
   * @example await client.migrate('Video', { to: 1, map: ({ values }) => ({ milliseconds: values.seconds * 1000 }) })
   */
  migrate<C extends ClassName<M>, const Values extends Changes<M, C> = Changes<M, C>>(
    className: C,
    options: MigrateOptions<M, NoInfer<C>, Values>,
  ): Promise<Migration> {
    return migrate(this.#context, className, options as unknown as MigrateOptions)
  }

  /**
   * Changes every entity that meets the conditions, in guarded batches, each entity once.
   *
   * @remarks
   * While it runs, it holds the ids of its matches, the receipts, and one page of entities.
   *
   * @example await client.updateMany('Track', { where: { album }, map: ({ values }) => ({ seconds: values.seconds + 1 }) })
   */
  updateMany<C extends ClassName<M>, const Values extends Changes<M, C> = Changes<M, C>>(
    className: C,
    options: UpdateManyOptions<M, NoInfer<C>, Values>,
  ): Promise<Updates> {
    return updateMany(this.#context, className, options as unknown as UpdateManyOptions)
  }

  /** Every difference between the client's model and the directory. Empty if they agree. */
  async checkModel(options?: ReadOptions): Promise<ModelDifference[]> {
    const { model } = this.#context.options
    if (!model) throw invalid('ModelRequired', 'checkModel', 'pass a model to createClient')
    return modelDifferences(model.classes, await this.#reader('checkModel', options))
  }

  /**
   * One page of the entities of a class that meet conditions, in an order, with the references that you include.
   *
   * @remarks
   * A query may nest its conditions, and its includes, 8 deep. It may have 2,000 parts in all, 1,000 values in one
   * `in`, 1,000 words in one `search`, and 4 sort keys. A cursor may have 100,000 characters.
   *
   * @example
   * const page = await client.query('Episode', { where: { show }, orderBy: { publishedAt: 'desc' }, limit: 20 })
   */
  query<
    C extends ClassName<M>,
    const I extends Include<M, C> = Include<M, C>,
    S extends PropertyName<M, C> = PropertyName<M, C>,
  >(
    className: C,
    query?: Query<M, NoInfer<C>, I, S> & ReadOptions,
  ): Promise<Page<Included<M, C, Stated<I>, NoInfer<S>>>> {
    return runQuery(this.#context, className, query) as Promise<Page<never>>
  }

  /** The first entity of a query, or `null`. */
  async findFirst<
    C extends ClassName<M>,
    const I extends Include<M, C> = Include<M, C>,
    S extends PropertyName<M, C> = PropertyName<M, C>,
  >(
    className: C,
    query?: Omit<Query<M, NoInfer<C>, I, S>, 'limit'> & ReadOptions,
  ): Promise<Included<M, C, Stated<I>, NoInfer<S>> | null> {
    const first = isRecord(query ?? {}) ? { ...query, limit: 1 } : query
    const { items } = await runQuery(this.#context, className, first, { action: 'findFirst' })
    return (items[0] ?? null) as never
  }

  count<C extends ClassName<M>>(
    className: C,
    query?: Pick<Query<M, NoInfer<C>>, 'where'> & ReadOptions,
  ): Promise<number> {
    return countMatches(this.#context, className, query)
  }

  /**
   * Counts, exact sums and extremes, for each value of a property or for all matches. The groups come in order of key.
   *
   * @example const [{ sum }] = await client.aggregate('Track', { where: { album }, sum: ['seconds'] })
   */
  aggregate<
    C extends ClassName<M>,
    By extends GroupName<M, C> = never,
    Sum extends AmountName<M, C> = never,
    Min extends ComparableName<M, C> = never,
    Max extends ComparableName<M, C> = never,
  >(
    className: C,
    query?: AggregateQuery<M, NoInfer<C>, By, Sum, Min, Max> & ReadOptions,
  ): Promise<Groups<Aggregate<M, C, By, Sum, Min, Max>, By>> {
    return aggregate(this.#context, className, query) as Promise<never>
  }

  /**
   * Gives a query's page at the final block, and again whenever it changes. Resolves to the function that stops.
   *
   * @remarks
   * After its first result it reads only what a block touched. It reads everything again after a new schema, a revert,
   * or falling behind the node's pruning.
   */
  watch<
    C extends ClassName<M>,
    const I extends Include<M, C> = Include<M, C>,
    S extends PropertyName<M, C> = PropertyName<M, C>,
  >(
    className: C,
    query: Query<M, NoInfer<C>, I, S>,
    listener: (page: Page<Included<M, C, Stated<I>, NoInfer<S>>>) => void,
    options?: WatchOptions,
  ): Promise<() => void> {
    return watchQuery(
      this.#context,
      className,
      query as WatchOptions,
      listener as (page: Page<unknown>) => void,
      options,
    )
  }

  /** The references that point at an entity. */
  async referrers(target: IdInput | EntityHandle, options?: ReadOptions): Promise<Referrer[]> {
    warnOfUnknownOptions('referrers', options, READ_OPTIONS)
    return this.#context.search(options, (reader, mirror) => findReferrers(reader, target, mirror))
  }

  /** The weak references of an entity whose targets are gone, which a read shows as `null` or leaves out. */
  async goneReferences(
    target: IdInput | EntityHandle,
    options?: ReadOptions,
  ): Promise<{ property: string; id: bigint }[]> {
    return findGoneReferences(await this.#reader('goneReferences', options), target)
  }

  /** The entity, or `null` if there is none. Throws `WrongClass` if the id is another class's. */
  get<C extends ClassName<M>, D extends Depth = 0>(
    className: C,
    id: IdInput,
    options?: GetOptions<D>,
  ): Promise<Entity<M, C, D> | null> {
    return getEntity(this.#context, className, id, options) as Promise<Entity<M, C, D> | null>
  }

  /** The entity with an id, whatever its class. */
  entity(id: IdInput, options?: GetOptions): Promise<Entity | null> {
    return getEntity(this.#context, undefined, id, options)
  }

  /** The entity that has a value of a unique property, or `null`. */
  find<C extends ClassName<M>, D extends Depth = 0>(
    className: C,
    where: UniqueValue<M, NoInfer<C>>,
    options?: GetOptions<D>,
  ): Promise<Entity<M, C, D> | null> {
    return findEntity(this.#context, className, where, options) as Promise<Entity<M, C, D> | null>
  }

  /**
   * The entities of a class by rising id, fetched in pages, as of the block at which the listing began.
   * If the node prunes that block meanwhile and `at` did not name it, the rest come from a newer one, each entity once.
   * With the parts of a query in place of `depth`, it goes through every page of that query.
   *
   * @example for await (const track of client.list('Track', { where: { album }, orderBy: { number: 'asc' } })) play(track)
   */
  list<
    C extends ClassName<M>,
    D extends Depth = 0,
    const I extends Include<M, C> = Include<M, C>,
    S extends PropertyName<M, C> = PropertyName<M, C>,
  >(
    className: C,
    options?: ListQuery<M, NoInfer<C>, D, I, S>,
  ): AsyncGenerator<Listed<M, C, D, Stated<I>, NoInfer<S>>, void, undefined> {
    return listEntities(this.#context, className, options) as AsyncGenerator<never, void, undefined>
  }

  async classes(options?: ReadOptions): Promise<ClassInfo[]> {
    warnOfUnknownOptions('classes', options, READ_OPTIONS)
    return this.#context.lookUp(options, async (reader) => (await reader.catalog()).all().map(jsonable))
  }

  /** How many more entities of a class a controller may create. The client's persona unless given. */
  async budget(
    className: ClassName<M>,
    { controller: holder, ...options }: ReadOptions & { controller?: Persona | Controller | undefined } = {},
  ): Promise<Budget> {
    const controller = toController(holder ?? this.#context.persona())
    const reader = await this.#reader('budget', options)
    return jsonable(await readBudget(reader, await reader.classNamed(className), controller))
  }

  async groups(options?: ReadOptions): Promise<Group[]> {
    return (await readGroups(await this.#reader('groups', options))).map(jsonable)
  }

  async limits(options?: ReadOptions): Promise<Limits> {
    return readLimits(await this.#reader('limits', options))
  }

  async rules(options?: ReadOptions): Promise<RulesName> {
    return (await this.#reader('rules', options)).rules.name
  }

  /** The personae that an account can act as. The signer's unless given. */
  async personae(address?: string, options?: ReadOptions): Promise<Persona[]> {
    return readPersonae(await this.#reader('personae', options), address ?? this.#context.signer().address)
  }

  /** Who is the lead, the council, a member or a curator. */
  async roles(options?: ReadOptions): Promise<RoleHolders> {
    return readRoleHolders(await this.#reader('roles', options))
  }

  /** Who runs the directory, and who may join. Unlike `roles`, it reads no member. */
  async staff(options?: ReadOptions): Promise<Staff> {
    return readStaff(await this.#reader('staff', options))
  }

  /**
   * Gives addresses the roles that they lack. The signer must have the power to give each, or be the chain's sudo key.
   *
   * @remarks
   * It never replaces a lead. Signed by the sudo key on a development chain, it also gives 1,000 tokens to each
   * account that has none.
   *
   * @example await client.setUpRoles({ lead: alice.address, members: [bob.address], curators: [dave.address] })
   */
  setUpRoles(wanted: WantedRoles, options?: SubmitOptions): Promise<RoleSetUp> {
    return setUpRoles(this.#context, wanted, options)
  }

  /**
   * Makes the signer a member, unless it is one.
   *
   * @example const asMember = client.with({ persona: member((await client.join()).memberId) })
   */
  join(options?: SubmitOptions): Promise<RoleChange & { memberId: bigint }> {
    return join(this.#context, options)
  }

  /**
   * Moves the signer's membership, and its roles of curator, lead and inviter, to another key. Tokens stay.
   *
   * @example
   * await author.changeKey(newSigner)
   * author = author.with({ signer: newSigner })
   */
  changeKey(signer: Signer, options?: SubmitOptions): Promise<Receipt> {
    return changeKey(this.#context, signer, options)
  }

  /** An account's free balance in the token's smallest unit, or `null` where there is no token. The signer's unless given. */
  balance(address?: string, options?: ReadOptions): Promise<bigint | null> {
    return readBalance(this.#context, address, options)
  }

  /**
   * Sends tokens, and never so many that the signer's account would end.
   *
   * @example await client.transferTokens(address, backend.token.parse('2.5'))
   */
  transferTokens(address: string, amount: Id, options?: SubmitOptions): Promise<Receipt> {
    return transferTokens(this.#context, address, amount, options)
  }

  /**
   * Reports each event of each final block once, in order. Resolves to the function that unsubscribes.
   *
   * @remarks
   * An event has a `className`, the `properties` that changed, and its block's `time`, where those apply and the node
   * still has the state that tells them.
   */
  subscribe(
    listener: (event: SubscriptionEvent, block: BlockRef) => void,
    options: SubscribeOptions = {},
  ): Promise<() => void> {
    return subscribeToEvents(this.#context, listener, options)
  }

  #reader(place: string, options: ReadOptions | undefined): Promise<DirectoryReader> {
    warnOfUnknownOptions(place, options, READ_OPTIONS)
    return this.#context.reader(options)
  }
}

/**
 * A client for the directory of a backend.
 *
 * @example
 * const client = createClient({ backend: localBackend(), model, signer: await devSigner('//Alice'), persona: lead() })
 * await client.deploy()
 */
export function createClient<M extends Model = Model>(
  options: MirrorOnlyOptions<M>,
): Client<M> & { readonly mirror: ClientMirror }
export function createClient<M extends Model = Model>(options: ClientOptions<M>): Client<M>
export function createClient<M extends Model>(options: ClientOptions<M> | MirrorOnlyOptions<M>): Client<M> {
  return new Client<M>(options ?? {})
}
