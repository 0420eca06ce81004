import type { Hex } from '../../../codec/bytes.js'
import { messageOf } from '../../../errors/wording.js'
import type { Header } from '../../block-store.js'
import type { DevChain } from '../../dev-chain.js'
import type { Feed, RpcCaller } from '../method.js'
import { RpcError } from '../rpc-error.js'

const MOST_OPERATIONS = 64

/** One `chainHead_v1_follow` subscription, with the blocks that it has pinned. */
export class Follow {
  /** Oldest first. */
  readonly pinned = new Map<Hex, Header>()
  /** Each operation in progress, with what resumes it if it waits for `chainHead_v1_continue`. */
  readonly operations = new Map<string, (() => Promise<void>) | undefined>()
  private head: Header
  private operationCount = 0

  constructor(
    private readonly chain: DevChain,
    readonly feed: Feed,
    readonly withRuntime: boolean,
  ) {
    const head = (this.head = chain.blocks.head)
    const parent = chain.blocks.header(head.parentHash)
    for (const each of parent && chain.hasState(parent) ? [parent, head] : [head])
      this.pinned.set(each.hash, each)
    feed.send({
      event: 'initialized',
      finalizedBlockHashes: [...this.pinned.keys()],
      ...(withRuntime && { finalizedBlockRuntime: this.runtimeAt(head) }),
    })
    feed.send({ event: 'bestBlockChanged', bestBlockHash: head.hash })
    const report = (next: Header): void => this.report(next)
    chain.listeners.add(report)
    feed.onEnd(() => chain.listeners.delete(report))
  }

  header(hash: Hex): Header {
    const header = this.pinned.get(hash)
    if (!header) throw new RpcError(-32801, 'Invalid block hash')
    return header
  }

  /** Starts an operation, whose events follow the reply. It pauses wherever it yields `WAITING`. */
  start(caller: RpcCaller, run: () => AsyncGenerator<object, object>): object {
    if (this.operations.size >= MOST_OPERATIONS) return { result: 'limitReached' }
    const operationId = String(this.operationCount++)
    const events = run()
    const advance = async (): Promise<void> => {
      while (this.operations.has(operationId)) {
        this.operations.set(operationId, undefined)
        const { done, value } = await events.next().catch((error: unknown) => ({
          done: true,
          value: { event: 'operationError', error: messageOf(error) },
        }))
        this.feed.send({ ...value, operationId })
        if (done) this.operations.delete(operationId)
        else if (value === WAITING) return void this.operations.set(operationId, advance)
      }
    }
    this.operations.set(operationId, undefined)
    caller.afterReply(advance)
    return { result: 'started', operationId }
  }

  private report(next: Header): void {
    const { feed, head, chain } = this
    if (next.hash === head.hash) return
    const [oldest = next] = this.pinned.values()
    // A revert takes back final blocks, and a pinned block's state must not be lost. A client follows again after this.
    if (next.parentHash !== head.hash || !chain.hasState(oldest)) {
      feed.send({ event: 'stop' })
      return feed.end()
    }
    this.head = next
    this.pinned.set(next.hash, next)
    const newRuntime = next.specVersion === head.specVersion ? null : this.runtimeAt(next)
    feed.send({
      event: 'newBlock',
      blockHash: next.hash,
      parentBlockHash: head.hash,
      ...(this.withRuntime && { newRuntime }),
    })
    feed.send({ event: 'bestBlockChanged', bestBlockHash: next.hash })
    feed.send({ event: 'finalized', finalizedBlockHashes: [next.hash], prunedBlockHashes: [] })
  }

  private runtimeAt(header: Header): object {
    const { specName, implName, specVersion, implVersion, transactionVersion, apis } =
      this.chain.engine.version(header)
    return {
      type: 'valid',
      spec: {
        specName,
        implName,
        specVersion,
        implVersion,
        transactionVersion,
        apis: Object.fromEntries(apis),
      },
    }
  }
}

export const WAITING = { event: 'operationWaitingForContinue' }
