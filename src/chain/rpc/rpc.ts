import type { Hex } from '../../codec/bytes.js'
import { ConnectionError } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { Connection, type ConnectionEnd } from './connection.js'
import { isPassing } from './failures.js'
import type { Endpoint, Topic } from './link.js'

const FIRST_REDIAL = 50
const LONGEST_REDIAL = 2000
/** Seconds of silence that end a connection. It grows when that happens, as the line may merely be slow. */
const PATIENCE = { least: 5, most: 120, forgetAfterMs: 300_000 }

/** Who answers on a connection. */
export interface NodeInfo {
  readonly genesisHash: Hex
  /** Our development node, as the only endpoint. It is the chain: it cannot be behind, but it can be reverted. */
  readonly isAlone: boolean
  readonly canSubscribe: boolean
}

/** Keeps one live connection to one of a chain's endpoints. It sends nothing twice: `retrying` does that. */
export class Rpc {
  /** Set for good by `close`, or when no endpoint is of use. */
  failure: ConnectionError | undefined
  /** Of the latest connection. */
  node: NodeInfo | undefined
  private connection: Connection | undefined
  private isReady = false
  private lastEnd: ConnectionError | undefined
  private position = 0
  /** Why each endpoint turned us away, since the last connection. */
  private readonly refusals = new Map<Endpoint, ConnectionError>()
  private readonly listeners = new Set<(isConnected: boolean) => void>()
  private redial: ReturnType<typeof setTimeout> | undefined
  private delay = FIRST_REDIAL
  private patience = { seconds: PATIENCE.least, raisedAt: 0 }

  constructor(private readonly endpoints: readonly Endpoint[]) {
    this.dial()
  }

  /** Tells of each connection and disconnection, and of `close`. */
  onChange(listener: (isConnected: boolean) => void): () => void {
    this.listeners.add(listener)
    return () => void this.listeners.delete(listener)
  }

  /** Throws `Disconnected` while there is none, so that no request outlives the caller who made it. */
  current(): Connection {
    if (this.failure) throw this.failure
    if (this.connection && this.isReady) return this.connection
    throw (
      [...this.refusals.values()].at(-1) ??
      this.lastEnd ??
      new ConnectionError('Disconnected', 'there is no connection')
    )
  }

  async call<T>(method: string, ...params: unknown[]): Promise<T> {
    return this.current().send<T>(method, ...params)
  }

  /** Subscribes on each connection. A node may refuse, so notifications serve only as hints. */
  follow(topic: Topic, listener: () => void): void {
    const start = (): void => {
      if (this.isReady && this.node?.canSubscribe)
        this.current()
          .subscribe(topic, [], listener)
          .catch(() => {})
    }
    this.onChange(start)
    start()
  }

  /** Moves on to the next endpoint, if there is another. */
  failOver(why: string): void {
    if (this.endpoints.length > 1 && this.isReady) this.connection?.end(why)
  }

  close(failure = new ConnectionError('Closed', 'the backend has been closed')): void {
    if (this.failure) return
    this.failure = failure
    this.isReady = false
    clearTimeout(this.redial)
    this.connection?.end(failure.summary)
    this.announce()
  }

  private dial(): void {
    const endpoint = present(this.endpoints[this.position], 'an endpoint')
    if (Date.now() - this.patience.raisedAt > PATIENCE.forgetAfterMs) this.patience.seconds = PATIENCE.least
    const connection = new Connection(endpoint, this.patience.seconds, (end) => this.onEnd(endpoint, end))
    this.connection = connection
    identify(connection, this.endpoints.length === 1).then(
      (node) => {
        if (connection !== this.connection || this.failure) return
        const expected = this.node?.genesisHash ?? node.genesisHash
        if (node.genesisHash !== expected) {
          const summary = `it serves the chain with genesis ${node.genesisHash}, not ${expected}`
          return this.turnedAway(new ConnectionError('WrongChain', summary, { place: endpoint.name }))
        }
        this.node = node
        this.isReady = true
        this.delay = FIRST_REDIAL
        this.refusals.clear()
        this.announce()
      },
      (error: ConnectionError) => {
        if (connection !== this.connection) return
        if (isPassing(error)) connection.end(error.summary, true)
        else this.turnedAway(error)
      },
    )
  }

  private turnedAway(error: ConnectionError): void {
    if (this.endpoints.length === 1) return this.close(error)
    this.connection?.end(error.summary)
  }

  private onEnd(endpoint: Endpoint, { error, silentOn }: ConnectionEnd): void {
    const wasReady = this.isReady
    this.connection = undefined
    this.isReady = false
    this.lastEnd = error
    if (this.failure) return
    // A storage query is made smaller instead.
    if (wasReady && silentOn && !silentOn.includes('state_queryStorageAt'))
      this.patience = { seconds: Math.min(this.patience.seconds * 2, PATIENCE.most), raisedAt: Date.now() }
    if (!wasReady && !silentOn) this.refusals.set(endpoint, error)
    if (!this.node && this.refusals.size === this.endpoints.length) {
      const reasons = [...this.refusals.values()].map(({ message }) => message)
      return this.close(new ConnectionError('Unreachable', `cannot reach ${reasons.join('; ')}`))
    }
    this.position = (this.position + 1) % this.endpoints.length
    this.redial = setTimeout(() => this.dial(), this.delay)
    if (this.position === 0) this.delay = Math.min(this.delay * 2, LONGEST_REDIAL)
    if (wasReady) this.announce()
  }

  private announce(): void {
    for (const listener of [...this.listeners]) listener(this.isReady)
  }
}

/** A real node that was given no boot nodes says that it needs no peers either, and can still be behind. */
async function identify(connection: Connection, isOnlyEndpoint: boolean): Promise<NodeInfo> {
  const [genesisHash, name] = await Promise.all([
    connection.send<Hex>('chain_getBlockHash', 0),
    connection
      .send<unknown>('system_name')
      .catch((error: unknown) => (isPassing(error) ? Promise.reject(error) : null)),
  ])
  return { genesisHash, isAlone: isOnlyEndpoint && name === 'cdir', canSubscribe: connection.canSubscribe }
}
