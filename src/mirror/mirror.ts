import type { Backend } from '../backend/backend.js'
import type { BlockRef } from '../backend/block.js'
import { READ_TIMEOUT, throwIfAborted, withDeadline, type WaitOptions } from '../backend/deadline.js'
import { notify } from '../backend/notify.js'
import { WAIT_OPTIONS } from '../backend/options.js'
import { MIRROR, type MirrorAccess, type MirrorStatus } from '../client/read/mirror-access.js'
import { byteLength } from '../codec/bytes.js'
import { ConnectionError, hasCode, invalid } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'
import { show } from '../errors/wording.js'
import type { IdInput } from '../model/definitions.js'
import type { EntityHandle } from '../model/infer.js'
import { isPlainObject } from '../model/json-values.js'
import { checkKeys } from '../model/model.js'
import { toId } from '../model/scalars.js'
import type { Database } from './database/database.js'
import { openEmbedded } from './database/embedded.js'
import { openServer } from './database/server.js'
import { Follower, mayPass, type MirrorProgress } from './follow/follower.js'
import { startOver } from './follow/updates.js'
import { type Change, eraseHistory, readHistory } from './history.js'
import { checkIndexes, type WantedIndexes } from './layout/indexes.js'
import { findSite, type Site } from './layout/own-tables.js'
import { MAX_NAME_BYTES } from './layout/tables.js'
import { MirrorReader } from './read/reader.js'
import { tablesOf } from './state.js'

export interface MirrorOptions extends WaitOptions {
  /** A `postgres://` URL, or a folder for an embedded database. In memory unless given. */
  database?: string | undefined
  /** The SQL schema, which is the mirror's alone. `cdir` unless given. */
  schema?: string | undefined
  /**
   * More indexes, by class: `{ Video: [['channel', 'views']] }`.
   *
   * An index needs its class to be deployed, and its texts may have 800 bytes together. Only the writer makes indexes,
   * and yours are never dropped.
   */
  indexes?: WantedIndexes | undefined
  /** Never becomes the writer, so the database's user needs only to read. */
  readOnly?: boolean | undefined
  onProgress?: ((progress: MirrorProgress) => void) | undefined
  /** Told when following fails. It goes on by itself after what may pass, such as a lost connection or a lock. */
  onError?: ((error: unknown) => void) | undefined
}

/** A directory as PostgreSQL tables. Hand it to `createClient`. */
export interface Mirror {
  /** Whether this process follows the chain. Others read, and one of them takes over when it ends. */
  readonly isWriter: boolean
  /** Waits until the mirror has the block that is final now, and gives the block that it is at. */
  sync(options?: WaitOptions): Promise<BlockRef>
  /** Where it stands. It asks no node, so compare `time` with your clock to see whether the writer keeps up. */
  status(options?: WaitOptions): Promise<MirrorStatus>
  /**
   * Each change of an entity since the mirror began, oldest first.
   *
   * @remarks
   * `time` is the block's, where the chain keeps time. `persona` is `null` if the change was found by comparison, or
   * if several personae made it in one block; `personae` then lists them. A new reference to an entity is no change of
   * that entity.
   */
  history(entity: IdInput | EntityHandle, options?: WaitOptions): Promise<Change[]>
  /**
   * Erases what the mirror has kept of entities' earlier values, and gives how many changes that was.
   *
   * @example await mirror.eraseHistory((await moderator.takeDown('Post', id, { reason })).removed)
   */
  eraseHistory(entities: readonly (IdInput | EntityHandle)[], options?: WaitOptions): Promise<number>
  /** Leaves the backend open. */
  close(): Promise<void>
  readonly [MIRROR]: MirrorAccess
}

const OPTIONS = ['database', 'schema', 'indexes', 'readOnly', 'onProgress', 'onError', ...WAIT_OPTIONS]

const idOf = (entity: IdInput | EntityHandle): bigint =>
  toId(isRecord(entity) ? entity.id : entity, 'entity id')

function openDatabase(database: unknown): Promise<Database> {
  if (database === undefined) return openEmbedded(undefined)
  if (typeof database === 'string' && /^postgres(ql)?:\/\//i.test(database)) return openServer(database)
  // The text is left out: it may hold a password.
  if (
    typeof database !== 'string' ||
    database === '' ||
    /:\/\/|\b(password|host)=|^postgres(ql)?:|:.*@/i.test(database)
  )
    throw invalid('InvalidValue', 'database', 'expected a folder, or a URL that begins with postgres://')
  return openEmbedded(database)
}

function checkSchema(schema: unknown): void {
  if (typeof schema !== 'string' || !/^[^\0]+$/.test(schema) || byteLength(schema) > MAX_NAME_BYTES)
    throw invalid(
      'InvalidValue',
      'schema',
      `expected a name of 1 to ${MAX_NAME_BYTES} bytes, got ${show(schema)}`,
    )
}

/**
 * Opens a mirror of a backend's directory, and keeps it at the final block until it is closed.
 * The writer resolves once it has caught up; `signal` cancels that.
 *
 * @remarks
 * A page costs about the same at any size, except with these, which read more as a class grows:
 * - `count`, `aggregate` and `contains`.
 * - `not` or `none` that leaves few, `some` that few meet, and an `is` that more than 200 targets meet but few
 *   entities refer to.
 * - An order by a text of more than 256 bytes, a target's value or a count, with `insensitive`, or by several keys
 *   with no index of yours.
 * - `$relevance` for a common word.
 * - A backward include through a vector, or in an order with no index for that pair.
 * - A page of one tag. It reads the tag's index entries once a minute, and otherwise about the page's length divided
 *   by the tag's share of the class.
 *
 * @example
 * const mirror = await openMirror(backend, { database: process.env.DATABASE_URL })
 * const client = createClient({ backend, model, mirror })
 */
export function openMirror(backend: Backend, options?: MirrorOptions): Promise<Mirror>
/**
 * Opens a mirror that another process writes, with no node. It only reads, so a replica will do.
 *
 * @example const site = createClient({ model, mirror: await openMirror({ database: process.env.DATABASE_URL }) })
 */
export function openMirror(
  options: Pick<MirrorOptions, 'database' | 'schema' | 'timeout' | 'signal'>,
): Promise<Mirror>
export async function openMirror(
  first: Backend | MirrorOptions,
  options: MirrorOptions = {},
): Promise<Mirror> {
  if (typeof (first as Partial<Backend> | undefined)?.finalHead === 'function') {
    checkKeys('openMirror', options, OPTIONS)
    return mirrorIn(() => openDatabase(options.database), first as Backend, options)
  }
  const alone = first as MirrorOptions
  if (!isPlainObject(first) || alone.database === undefined)
    throw invalid(
      'InvalidValue',
      'backend',
      'expected localBackend() or await connect(url), or with no node { database }',
    )
  checkKeys('openMirror', alone, ['database', 'schema', ...WAIT_OPTIONS])
  return mirrorWithoutNode(() => openDatabase(alone.database), alone)
}

/** What every open mirror has. `stop` ends whatever else uses the database. */
function mirrorOver(
  site: Site,
  reader: MirrorReader,
  backend: Backend | undefined,
  { timeout, readOnly }: MirrorOptions,
  stop: () => Promise<void>,
): Omit<Mirror, 'isWriter'> {
  let closing: Promise<void> | undefined
  const close = async (): Promise<void> => {
    await stop()
    reader.trouble = new ConnectionError('Closed', 'the mirror is closed')
    reader.wake()
    await site.database.close()
  }
  const sync: Mirror['sync'] = async (wait = {}) => {
    await backend?.finalHead({ timeout, ...wait, isFresh: true })
    return reader.read(backend, { timeout, ...wait }, async (at) => at.block)
  }
  return {
    sync,
    status: (wait = {}) => reader.status({ timeout, ...wait }),
    async history(entity, wait = {}) {
      const id = idOf(entity)
      return reader.read(backend, { timeout, ...wait }, (at) => readHistory(site, at, id))
    },
    async eraseHistory(entities, wait) {
      if (readOnly)
        throw invalid(
          'InvalidValue',
          'eraseHistory',
          'the mirror was opened with readOnly, or with no backend',
        )
      const ids = [entities].flat().map(idOf)
      // The removal itself is a change, and holds the last values.
      await sync(wait)
      return eraseHistory(site, ids)
    },
    close: () => (closing ??= close()),
    [MIRROR]: reader,
  }
}

export async function mirrorWithoutNode(
  open: () => Promise<Database>,
  options: MirrorOptions,
): Promise<Mirror> {
  const { schema = 'cdir' } = options
  checkSchema(schema)
  const database = await open()
  try {
    const site = await withDeadline('opening the mirror', options, READ_TIMEOUT, (race) =>
      race(findSite(database.executor, { database, schema })),
    )
    const reader = new MirrorReader(site)
    await reader.open(options)
    return {
      ...mirrorOver(site, reader, undefined, { ...options, readOnly: true }, async () => {}),
      isWriter: false,
    }
  } catch (error) {
    await database.close()
    throw error
  }
}

export async function mirrorIn(
  open: () => Promise<Database>,
  backend: Backend,
  options: MirrorOptions,
): Promise<Mirror> {
  const { schema = 'cdir', indexes = {}, timeout, signal, onProgress, onError } = options
  checkSchema(schema)
  const view = await backend.view({ timeout, signal, at: 'finalized' })
  checkIndexes([...tablesOf((await startOver(view)).classes, () => []).values()], indexes)

  const database = await open()
  const site = { database, schema, genesisHash: backend.genesisHash, rules: view.rules }
  const reader = new MirrorReader(site)
  const stopping = new AbortController()
  const stop = (): void => stopping.abort(signal?.reason)
  const follower = new Follower(backend, site, {
    indexes,
    wait: { timeout, signal: stopping.signal },
    onProgress: (progress) => notify(onProgress, progress),
    onState: (state) => reader.learn(state),
    onTrouble(error) {
      const isNews = error !== undefined && (reader.trouble === undefined || !mayPass(error))
      reader.trouble = error
      if (isNews && !hasCode(error, 'Closed')) notify(onError, error)
    },
  })
  signal?.addEventListener('abort', stop)
  try {
    throwIfAborted(options, 'opening the mirror')
    await reader.open({ timeout, signal })
    if (!options.readOnly) await follower.catchUp()
  } catch (error) {
    await follower.release()
    await database.close()
    throw error
  } finally {
    signal?.removeEventListener('abort', stop)
  }

  const following = options.readOnly ? undefined : follower.run(stopping.signal)
  const stopFollowing = async (): Promise<void> => {
    stop()
    await following
  }
  return {
    ...mirrorOver(site, reader, backend, options, stopFollowing),
    get isWriter() {
      return follower.isWriter
    },
  }
}
