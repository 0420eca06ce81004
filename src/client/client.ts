import { loadBatch, type SavedBatch } from '../batch/saved-batch.js'
import type { DirectoryEvent } from '../codec/pallet/events.js'
import type { RulesName } from '../codec/rules.js'
import { invalid } from '../errors/errors.js'
import { printable } from '../errors/wording.js'
import type { ClassInfo, Id } from '../model/definitions.js'
import type {
  ClassName,
  Depth,
  ElementInput,
  Entity,
  Existing,
  UniqueValue,
  VectorName,
} from '../model/infer.js'
import type { Model } from '../model/model.js'
import {
  notify,
  type Backend,
  type BlockRef,
  type ReadOptions,
  type SendOptions,
  type SubmitOptions,
  type SubscribeOptions,
} from './backend.js'
import { Batch } from './batch.js'
import { CouncilCalls } from './council.js'
import type { DeployPlan } from './deploy-plan.js'
import { deploy, type DeployOptions } from './deploy.js'
import { LeadCalls } from './lead.js'
import { toController, type Controller, type Persona } from './personae.js'
import { findEntity, getEntity, listEntities, type GetOptions, type ListOptions } from './read-entities.js'
import {
  readBudget,
  readGroups,
  readLimits,
  readPersonae,
  type Budget,
  type Group,
  type Limits,
} from './read-permissions.js'
import type { Receipt } from './receipt.js'
import { sendSigned } from './send-signed.js'
import { Session, type ClientOptions } from './session.js'
import type { SignedTransaction } from './transaction.js'
import { Vector } from './vector.js'
import { write } from './write.js'

const sessions = new WeakMap<object, Session>()

/** For the importer and exporter, which work below the client's methods. */
export function sessionOf(client: object): Session {
  const session = sessions.get(client)
  if (session) return session
  throw invalid('InvalidValue', 'client', 'expected what createClient returns')
}

/** Reads and writes one directory. Make one with `createClient`. */
export class Client<M extends Model = Model> {
  readonly backend: Backend
  readonly lead: LeadCalls<M>
  readonly council: CouncilCalls
  readonly #session: Session

  constructor(options: ClientOptions<M>) {
    sessions.set(this, (this.#session = new Session({ ...options })))
    this.backend = options.backend
    this.lead = new LeadCalls(this.#session)
    this.council = new CouncilCalls(this.#session)
  }

  /** A client like this one, with another signer, persona or backend. */
  with(changes: Partial<Omit<ClientOptions, 'model'>>): Client<M> {
    return new Client({ ...(this.#session.options as ClientOptions<M>), ...changes })
  }

  /** Adds the model's classes and schemas that the directory lacks, and sets the permissions that it states. */
  deploy(options?: DeployOptions): Promise<DeployPlan> {
    return deploy(this.#session, options)
  }

  batch(options: { persona?: Persona | undefined } = {}): Batch<M> {
    return new Batch(this.#session, options.persona)
  }

  /** A batch from `batch.toJSON()`, as an object or as text. It keeps the persona that it was saved with. */
  loadBatch(saved: SavedBatch | string): Batch<M> {
    const { steps, persona } = loadBatch(saved)
    return new Batch(this.#session, persona, steps)
  }

  /** Sends a transaction that was signed earlier or elsewhere. Sending it a second time is refused. */
  send(transaction: SignedTransaction | string, options?: SendOptions): Promise<Receipt> {
    return sendSigned(this.#session, 'send', transaction, options)
  }

  /** The receipt of a transaction that may have been sent. It is sent only if it is in no block yet. */
  settle(transaction: SignedTransaction | string, options?: SendOptions): Promise<Receipt> {
    return sendSigned(this.#session, 'settle', transaction, options)
  }

  vector<C extends ClassName<M>, P extends VectorName<M, C>>(
    className: C,
    target: Id | Existing<M, NoInfer<C>>,
    property: P,
  ): Vector<ElementInput<M, C, P>> {
    return new Vector(this.#session, className, target, property)
  }

  /** Removes an entity that the persona controls and that nothing refers to. */
  remove<C extends ClassName<M>>(
    className: C,
    target: Id | Existing<M, NoInfer<C>>,
    options?: SubmitOptions & { persona?: Persona | undefined },
  ): Promise<Receipt> {
    const place = `remove ${printable(className)}`
    return write(this.#session, place, options, async (reading) => {
      const actor = this.#session.persona(options?.persona)
      const { id } = await reading.target(className, target, place)
      return { call: { type: 'remove_entity', value: { actor, entity_id: id } } }
    })
  }

  /** The entity, or `null` if there is none. Throws `WrongClass` if the id is another class's. */
  get<C extends ClassName<M>, D extends Depth = 0>(
    className: C,
    id: Id,
    options?: GetOptions<D>,
  ): Promise<Entity<M, C, D> | null> {
    return getEntity(this.#session, className, id, options) as Promise<Entity<M, C, D> | null>
  }

  /** The entity with an id, whatever its class. */
  entity(id: Id, options?: GetOptions): Promise<Entity | null> {
    return getEntity(this.#session, undefined, id, options)
  }

  /** The entity that has a value of a unique property, or `null`. */
  find<C extends ClassName<M>, D extends Depth = 0>(
    className: C,
    where: UniqueValue<M, NoInfer<C>>,
    options?: GetOptions<D>,
  ): Promise<Entity<M, C, D> | null> {
    return findEntity(this.#session, className, where, options) as Promise<Entity<M, C, D> | null>
  }

  /** The entities of a class by rising id, fetched in pages, all as of the block at which the listing began. */
  list<C extends ClassName<M>, D extends Depth = 0>(
    className: C,
    options?: ListOptions<D>,
  ): AsyncGenerator<Entity<M, C, D>, void, undefined> {
    return listEntities(this.#session, className, options) as AsyncGenerator<Entity<M, C, D>, void, undefined>
  }

  async classes(options?: ReadOptions): Promise<ClassInfo[]> {
    return (await (await this.#session.reading(options)).catalog()).all()
  }

  /** How many more entities of a class a controller may create. The client's persona unless given. */
  async budget(
    className: ClassName<M>,
    options: ReadOptions & { controller?: Persona | Controller | undefined } = {},
  ): Promise<Budget> {
    const controller = toController(options.controller ?? this.#session.persona())
    const reading = await this.#session.reading(options)
    return readBudget(reading, await reading.classNamed(className), controller)
  }

  async groups(options?: ReadOptions): Promise<Group[]> {
    return readGroups(await this.#session.reading(options))
  }

  async limits(options?: ReadOptions): Promise<Limits> {
    return readLimits(await this.#session.reading(options))
  }

  async rules(options?: ReadOptions): Promise<RulesName> {
    return (await this.#session.reading(options)).rules.name
  }

  /** The personae that an account can act as. The signer's unless given. */
  async personae(address?: string, options?: ReadOptions): Promise<Persona[]> {
    return readPersonae(await this.#session.reading(options), address ?? this.#session.signer().address)
  }

  /** Reports each event of each final block once, in order. Resolves to the function that unsubscribes. */
  subscribe(
    listener: (event: DirectoryEvent, block: BlockRef) => void,
    options: SubscribeOptions = {},
  ): Promise<() => void> {
    return this.backend.subscribe(({ block, events }) => {
      for (const event of events) notify((each) => listener(each, block), event, options.onError)
    }, this.#session.settings(options))
  }
}

/**
 * A client for the directory of a backend.
 *
 * @example
 * const client = createClient({ backend: localBackend(), model, signer: await devSigner('//Alice'), persona: lead() })
 * await client.deploy()
 */
export function createClient<M extends Model = Model>(options: ClientOptions<M>): Client<M> {
  return new Client(options)
}
