import type { Backend, ReadOptions, StateView, SubmitOptions } from '../backend/backend.js'
import { KeyedMutex } from '../backend/keyed-mutex.js'
import type { Signer } from '../backend/signer.js'
import { invalid } from '../errors/errors.js'
import { present } from '../errors/guards.js'
import type { FileStore } from '../files/store.js'
import type { Catalog } from '../model/catalog.js'
import type { Model } from '../model/model.js'
import { checkedPersona, type Persona } from './personae.js'
import { ClassCache } from './read/class-cache.js'
import { DirectoryReader } from './read/directory-reader.js'
import {
  type ClientMirror,
  type MirrorAccess,
  mirrorAccessOf,
  type MirrorView,
} from './read/mirror-access.js'
import { RecordCache } from './read/record-cache.js'
import type { OwnerHints } from './read/unique-owners.js'
import { viewAsRead } from './read/weak-references.js'
import { backendRequired, withoutNode } from './without-node.js'

export interface ClientOptions<M extends Model = Model> extends Pick<
  SubmitOptions,
  'timeout' | 'waitFor' | 'tip' | 'lifetime'
> {
  backend: Backend
  /** Gives the compiler the classes. Without it they are checked at run time only. */
  model?: M | undefined
  /** Needed to write. */
  signer?: Signer | undefined
  /** Needed to write entities. */
  persona?: Persona | undefined
  /** From `openMirror`. Queries then run as SQL. */
  mirror?: ClientMirror | undefined
  /** Where the bytes of `t.file()` values are: `folderStore` or `s3Store` from `/files`, or your own. */
  files?: FileStore | undefined
}

/** For a client that only reads, and has no node. */
export interface MirrorOnlyOptions<M extends Model = Model> extends Pick<
  ClientOptions<M>,
  'model' | 'timeout' | 'files'
> {
  backend?: undefined
  /** From `openMirror({ database })`. */
  mirror: ClientMirror
}

/** What it takes to send a call. */
export type WriteContext = Pick<
  ClientContext,
  'backend' | 'locked' | 'options' | 'reader' | 'settings' | 'signer'
>

/** What the parts of one client share. */
export class ClientContext {
  readonly backend: Backend
  readonly hasNode: boolean
  readonly mirror: MirrorAccess | undefined
  /** Held from reading a vector's nonce until the write is done. */
  readonly vectors = new KeyedMutex<string>()
  /** The keys that writes in flight hold, each with the promise of its release. See `Locks`. */
  readonly locked = new Map<string, Promise<void>>()
  private readonly classes: ClassCache
  private readonly hints: OwnerHints = new Map()

  constructor(readonly options: Partial<ClientOptions>) {
    this.hasNode = options.backend !== undefined || options.mirror === undefined
    if (this.hasNode && typeof options.backend?.view !== 'function')
      throw invalid('InvalidValue', 'backend', 'expected localBackend() or await connect(url)')
    if (options.signer && typeof options.signer.address !== 'string') {
      throw invalid(
        'InvalidValue',
        'signer',
        "expected a keyring pair, extensionSigner(…) or await devSigner('//Alice')",
      )
    }
    if (options.files !== undefined && typeof options.files?.put !== 'function')
      throw invalid(
        'InvalidValue',
        'files',
        "expected a store, such as folderStore('uploads') from content-directory-sdk/files",
      )
    this.mirror = options.mirror && mirrorAccessOf(options.mirror, options.backend)
    this.backend = options.backend ?? withoutNode(present(this.mirror, 'the mirror').genesisHash)
    this.classes = new ClassCache(options.model)
  }

  /** A call's options over the client's. */
  settings<T extends object>(given: T | undefined): T & SubmitOptions {
    const { timeout, waitFor, tip, lifetime } = this.options
    const stated = Object.entries(given ?? {}).filter(([, value]) => value !== undefined)
    return { timeout, waitFor, tip, lifetime, ...Object.fromEntries(stated) } as T & SubmitOptions
  }

  async reader(options?: ReadOptions): Promise<DirectoryReader> {
    return this.readerOn(await this.backend.view(this.settings(options)))
  }

  readerOn(view: StateView): DirectoryReader {
    return new DirectoryReader(viewAsRead(view), this.classes, this.hints)
  }

  /** Runs a read that would scan a class: in the mirror, unless there is none or `at` names a block that it is not at. */
  async search<T>(
    options: ReadOptions | undefined,
    work: (reader: DirectoryReader, mirror?: MirrorView) => Promise<T>,
  ): Promise<T> {
    const { backend, mirror } = this
    // A mirror holds entities as they are read.
    const inMirror = (view: MirrorView): Promise<T> =>
      work(new DirectoryReader(view, this.classes, this.hints), view)
    const wait = this.settings(options)
    if (mirror && wait.at === undefined) return mirror.read(this.options.backend, wait, inMirror)
    if (mirror && !this.hasNode && wait.at === 'finalized') return mirror.read(undefined, wait, inMirror)
    const reader = await this.reader(options)
    const { hash } = reader.view.block
    const found =
      mirror &&
      hash === (await backend.finalHead({ ...wait, isFresh: true })).block.hash &&
      (await mirror.read(
        backend,
        wait,
        async (view) => view.block.hash === hash && { result: await inMirror(view) },
      ))
    return found ? found.result : work(reader)
  }

  /** Runs a read of classes or entities on the chain, or where there is no node in the mirror. */
  async lookUp<T>(
    options: ReadOptions | undefined,
    work: (reader: DirectoryReader, mirror?: MirrorView) => Promise<T>,
  ): Promise<T> {
    return this.hasNode ? work(await this.reader(options)) : this.search(options, work)
  }

  /** For a view whose records are all in memory. */
  catalogAtHand(view: StateView): Catalog {
    return this.classes.catalogAtHand(new RecordCache(view))
  }

  signer(): Signer {
    if (!this.hasNode) throw backendRequired()
    if (this.options.signer) return this.options.signer
    throw invalid(
      'SignerRequired',
      'client',
      'writing needs a signer: pass one to createClient, or use client.with({ signer })',
    )
  }

  persona(given?: Persona): Persona {
    if (!this.hasNode) throw backendRequired()
    const persona = given ?? this.options.persona
    if (persona) return checkedPersona(persona)
    throw invalid(
      'PersonaRequired',
      'client',
      'pass persona: lead(), member(id) or curator(groupId, curatorId); client.personae() lists those of the signer',
    )
  }
}
