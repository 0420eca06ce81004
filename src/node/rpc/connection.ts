import { randomBytes } from 'node:crypto'
import { DirectoryError, FormatError } from '../../errors/errors.js'
import { isList, isRecord } from '../../errors/guards.js'
import { messageOf } from '../../errors/wording.js'
import type { DevChain } from '../dev-chain.js'
import type { Feed } from './method.js'
import { methodsOf, UNSUBSCRIBE_METHODS } from './methods.js'
import { INVALID_PARAMS, invalidParams, RpcError } from './rpc-error.js'

export type Notify = (notification: string, subscription: string, result: unknown) => void

/** A method's result. `release` lets a new subscription's notifications go, which must follow its id. */
export interface Answer {
  readonly result: unknown
  release(): void
}

export function toRpcError(error: unknown): RpcError {
  if (error instanceof RpcError) return error
  return error instanceof DirectoryError && !(error instanceof FormatError)
    ? invalidParams(error.message)
    : new RpcError(-32603, 'Internal error', messageOf(error))
}

/** One client's requests and subscriptions, whatever carries them. */
export class RpcConnection {
  private readonly feeds = new Map<string, Feed>()
  /** Substrate 2.0 keeps a watch that has ended until it is given up. These count towards no limit. */
  private readonly ended = new Set<unknown>()
  private readonly memory = new Map<unknown, object>()
  private isClosed = false

  constructor(
    private readonly chain: DevChain,
    /** Without it there are no subscriptions, as over HTTP. */
    private readonly notify?: Notify,
  ) {}

  call(name: string, params: unknown = []): Promise<Answer> {
    return this.chain
      .exclusively(() => this.run(name, params ?? []))
      .catch((thrown: unknown) => {
        if (thrown instanceof FormatError) this.chain.onError(thrown)
        const error = toRpcError(thrown)
        // Substrate 2.0 gives the reason in the message.
        const isMerged = this.chain.isOld && error.code === INVALID_PARAMS
        throw isMerged ? new RpcError(error.code, `${error.message}: ${error.data}`) : error
      })
  }

  close(): void {
    this.isClosed = true
    for (const feed of this.feeds.values()) feed.end()
  }

  private async run(name: string, given: unknown): Promise<Answer> {
    const method = methodsOf(this.chain).get(name)
    const params = isRecord(given)
      ? (method?.parameterNames?.map((each) => given[each]) ?? (Object.keys(given).length === 0 && []))
      : given
    if (!isList(params)) throw invalidParams('expected an array')
    if (UNSUBSCRIBE_METHODS.has(name)) {
      const feed = typeof params[0] === 'string' ? this.feeds.get(params[0]) : undefined
      feed?.end()
      return { result: this.ended.delete(params[0]) || feed !== undefined, release() {} }
    }
    if (!method || (method.feed && !this.notify)) throw new RpcError(-32601, 'Method not found')
    const limit = this.chain.limits.subscriptions
    if (method.feed && this.feeds.size >= limit)
      throw new RpcError(-32006, 'Too many subscriptions on the connection', `Exceeded max limit of ${limit}`)
    const { id, feed, release } = this.newFeed(method.feed?.notification)
    try {
      const tasks: (() => void | Promise<void>)[] = []
      const result = await method.run(this.chain, params, feed, {
        afterReply: (task) => void tasks.push(task),
        kept: <T extends object>(type: new () => T) =>
          (this.memory.get(type) ?? this.memory.set(type, new type()).get(type)) as T,
      })
      if (this.isClosed) feed.end()
      return {
        result: method.feed ? id : (result ?? null),
        release: () => {
          release()
          for (const task of tasks) this.chain.exclusively(task).catch(this.chain.onError)
        },
      }
    } catch (error) {
      feed.end()
      throw error
    }
  }

  private newFeed(notification: string | undefined): { id: string; feed: Feed; release: () => void } {
    const id = notification ? randomBytes(8).toString('hex') : ''
    const cleanups: (() => void)[] = []
    let held: unknown[] | undefined = []
    const feed: Feed = {
      id,
      send: (result) => {
        if (!notification || !this.feeds.has(id)) return
        if (held) held.push(result)
        else this.notify?.(notification, id, result)
      },
      end: () => {
        if (this.feeds.delete(id) && this.chain.isOld) this.ended.add(id)
        if (this.ended.size > this.chain.limits.subscriptions)
          this.ended.delete(this.ended.values().next().value)
        for (const cleanup of cleanups.splice(0)) cleanup()
      },
      onEnd: (cleanup) => void cleanups.push(cleanup),
    }
    if (notification) this.feeds.set(id, feed)
    const release = (): void => {
      for (const result of held ?? []) this.notify?.(notification ?? '', id, result)
      held = undefined
    }
    return { id, feed, release }
  }
}
