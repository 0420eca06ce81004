import type { ApiPromise } from '@polkadot/api'
import type { AnyCall, Backend, FinalHead, Outcome, Token } from '../backend/backend.js'
import type { BlockRef } from '../backend/block.js'
import { READ_TIMEOUT, type WaitOptions, withDeadline } from '../backend/deadline.js'
import type { Hex } from '../codec/bytes.js'
import { ConnectionError, hasCode } from '../errors/errors.js'
import { present } from '../errors/guards.js'
import { Blocks } from './blocks.js'
import { maxCallBytes, type ChainTypes } from './chain-types.js'
import { isDevelopment, type Chain } from './chain.js'
import { trace } from './delivery/outcome.js'
import { Sender } from './delivery/sender.js'
import { Heads } from './heads.js'
import type { KnownTypes } from './metadata/named-types.js'
import type { Endpoint } from './rpc/link.js'
import { lastAttempt, retrying } from './rpc/retry.js'
import { Rpc } from './rpc/rpc.js'
import { SharedProvider } from './rpc/shared-provider.js'
import type { Runtime, RuntimeSource } from './runtime.js'
import { StorageReader } from './storage-reader.js'
import { subscribe } from './subscription.js'
import { tokenOf } from './token.js'
import { openView, readFinalBlock } from './view.js'

/** A node that has not answered for this long is not waited for, where the last block heard of will do. */
const AWAY_AFTER = 1000

const CONNECT_TIMEOUT = 10_000

/** A backend for a node. Make one with `connect`. */
export interface ChainBackend extends Backend {
  /**
   * polkadot.js on this backend's connection, for what lies outside the directory. It closes with the backend.
   *
   * @example
   * const api = await backend.api()
   * await api.tx.multisig.approveAsMulti(2, others, null, callHash, weight).signAndSend(pair)
   */
  api(): Promise<ApiPromise>
}

export async function openBackend(
  endpoints: readonly Endpoint[],
  source: RuntimeSource,
  options: WaitOptions = {},
  known?: Omit<KnownTypes, 'chainName'>,
): Promise<ChainBackend> {
  const rpc = new Rpc(endpoints)
  const patience = CONNECT_TIMEOUT * endpoints.length
  const blocks = new Blocks(rpc, source)
  const learn = async (): Promise<{ types: ChainTypes; token: Token | undefined }> => {
    const { types } = await blocks.runtimes.get((await blocks.best()).hash)
    return { types, token: types.feeRules && (await tokenOf(rpc)) }
  }
  const { types, token } = await withDeadline('connecting', options, patience, (race) =>
    retrying(rpc, race, learn, 'exist'),
  ).catch((cause: unknown) => {
    rpc.close()
    if (!hasCode(cause, 'Timeout')) throw cause
    const names = endpoints.map(({ name }) => name).join(' or ')
    throw new ConnectionError(
      'Unreachable',
      `no answer from ${names} within ${options.timeout ?? patience} ms${lastAttempt(cause)}`,
      { cause },
    )
  })
  const { genesisHash } = present(rpc.node, 'the node')
  const chain: Chain = {
    rpc,
    blocks,
    genesisHash,
    token,
    heads: new Heads(rpc, blocks),
    storage: new StorageReader(rpc),
  }
  const sender = new Sender(chain)
  const read = <T>(what: string, wait: WaitOptions, attempt: () => Promise<T>): Promise<T> =>
    withDeadline(what, wait, READ_TIMEOUT, (race) => retrying(rpc, race, attempt, 'exist'))
  const asMethod = (call: AnyCall) => (current: Runtime) => current.method(call)
  let written: BlockRef | undefined
  const noted = (outcome: Outcome): Outcome => {
    written = outcome.block
    return outcome
  }
  const finalHead = (wait: WaitOptions & { isFresh?: boolean }): Promise<FinalHead> =>
    read('the read', wait, async () => {
      if (wait.isFresh) chain.heads.forget()
      const { finalized, outdated } = await chain.heads.current()
      return { block: finalized, written, outdated }
    })
  let isClosed = false
  const finalHeadOrLast = async (wait: WaitOptions): Promise<FinalHead> => {
    const { heads } = chain
    if (!heads.floor || isClosed) return finalHead(wait)
    const left =
      Math.min(AWAY_AFTER, (wait.timeout ?? Infinity) / 2) -
      (Date.now() - (heads.unansweredSince ?? Date.now()))
    try {
      if (left > 0) return await finalHead({ ...wait, timeout: left })
    } catch (error) {
      if (!hasCode(error, 'Timeout', 'Unreachable')) throw error
    }
    // The look that is under way tells when the node is back.
    const outdated = heads.current().then(
      () => {},
      () => {},
    )
    return { block: heads.floor, written, outdated, isStale: true }
  }
  let opening: Promise<ApiPromise> | undefined
  const forgetApi = (): void => {
    opening = undefined
  }
  const startApi = async (): Promise<ApiPromise> => {
    const { openApi } = await import('./api.js')
    return read('starting polkadot.js', {}, async () => {
      const runtime = await blocks.runtimes.get((await blocks.best()).hash)
      return openApi(new SharedProvider(rpc, forgetApi), runtime, known)
    })
  }

  return {
    genesisHash,
    token,
    api: () =>
      (opening ??= startApi().catch((error: unknown) => {
        forgetApi()
        throw error
      })),
    maxCallBytes: maxCallBytes(types),
    view: (wait = {}) => openView(chain, wait),
    blockHash: (number, wait = {}) =>
      read('the read', wait, () => rpc.call<Hex | null>('chain_getBlockHash', number)),
    isDevelopment: (wait = {}) => read('the read', wait, () => isDevelopment(chain)),
    blockTime: (block, wait = {}) =>
      withDeadline('the read', wait, READ_TIMEOUT, (race) =>
        retrying(rpc, race, () => blocks.timeOf(block), 'mayBeUnknown'),
      ).catch((error: unknown) => (hasCode(error, 'UnknownBlock') ? undefined : Promise.reject(error))),
    finalHead: (wait = {}) => (wait.mayBeStale ? finalHeadOrLast(wait) : finalHead(wait)),
    finalBlock: (number, head, wait = {}) => readFinalBlock(chain, number, head, wait),
    prepare: (call, address, wait = {}) =>
      read('preparing', wait, () => sender.prepare(asMethod(call), address, wait)),
    cost: (call, address, wait = {}) =>
      read('the fee estimate', wait, () => sender.cost(asMethod(call), address, wait)),
    means: (call, address, wait = {}) =>
      read('the balance', wait, () => sender.means(asMethod(call), address, wait)),
    submit: (call, signer, submit = {}) => sender.submit(asMethod(call), signer, submit).then(noted),
    send: (transaction, send = {}) =>
      sender.deliver(transaction, 'received', { ...send, signer: undefined }).then(noted),
    settle: (transaction, settle = {}) =>
      sender.deliver(transaction, 'recovered', settle).then((outcome) =>
        // One that is settled late can lie far back.
        outcome.block.number < (written?.number ?? 0) ? outcome : noted(outcome),
      ),
    trace: (transaction, wait = {}) => trace(chain, transaction, wait),
    waitForForeign: (address, block, wait) => sender.waitForForeign(address, block, wait),
    subscribe: (listener, follow = {}) => subscribe(chain, listener, follow),
    async close() {
      isClosed = true
      rpc.close()
      await opening?.then(
        (api) => api.disconnect(),
        () => {},
      )
    },
  }
}
