import { toAccountId } from '../../src/codec/address.js'
import { runtimeVersion } from '../../src/local/runtime.js'
import { metadataOf } from '../../src/node/runtime/metadata.js'
import { ancestorOf, blocksBetween } from './chain.js'
import { KEYS } from './keys.js'
import { accountInfo, dispatchInfo, PLENTY } from './money.js'
import { Pool, refusal } from './pool.js'

const unknownBlock = (why) => refusal(-32603, 'Unknown error occurred', `Client(UnknownBlock("${why}"))`)
const headerOf = ({ number, parentHash }) => ({ number: `0x${number.toString(16)}`, parentHash })

/** One node's knowledge of the chain, and its answers. */
export class Node {
  feeds = { best: new Set(), finalized: new Set() }
  isStalled = false

  constructor(world, { poolBytes, blocksKept }) {
    Object.assign(this, { world, chain: world.chain, blocksKept })
    this.pool = new Pool(this, poolBytes)
    this.restartAt(world.chain.genesis)
  }

  /** As a node that is syncing from the start would stand. */
  restartAt(block) {
    this.best = this.finalized = block
    this.known = new Map(
      [this.chain.genesis, ...blocksBetween(this.chain.genesis, block)].map((each) => [each.hash, each]),
    )
    this.pool.held.clear()
  }

  sync() {
    const { best, finalized } = this.chain
    const before = { best: this.best, finalized: this.finalized }
    if (this.isStalled) return
    Object.assign(this, { best, finalized })
    for (let block = best; !this.known.has(block.hash); block = block.parent)
      this.known.set(block.hash, block)
    if (best !== before.best) this.pool.maintain(before.best)
    for (const block of blocksBetween(before.finalized, finalized))
      for (const { hash } of block.transactions) this.pool.tell(hash, { finalized: block.hash })
    for (const kind of ['best', 'finalized'])
      if (this[kind] !== before[kind]) for (const send of this.feeds[kind]) send(headerOf(this[kind]))
  }

  stateAt(hash) {
    const block = this.known.get(hash)
    if (!block) throw unknownBlock(`header not found in db: ${hash}`)
    if (block.number >= this.finalized.number - this.blocksKept) return block
    this.world.count('pruned')
    throw unknownBlock(`State already discarded for BlockId::Hash(${hash})`)
  }

  stored(key, { events, storage, nonces, balances }) {
    const { account } = (this.chain.hasFees && KEYS.find((each) => key.endsWith(each.account.slice(2)))) || {}
    if (account) return accountInfo(nonces.get(account) ?? 0, balances?.get(account) ?? PLENTY)
    return key === this.chain.eventsKey ? events : (storage.get(key) ?? null)
  }

  /** `feed` carries a subscription's notifications. */
  answer(method, params, feed) {
    const { chain, pool } = this
    const [first, second] = params
    const hashAt = (number) => ancestorOf(this.best, number ?? this.best.number)?.hash ?? null
    const follow = (kind) => (
      this.feeds[kind].add(feed.send),
      feed.onEnd(() => this.feeds[kind].delete(feed.send)),
      feed.id
    )
    switch (method) {
      case 'system_name':
        return 'Simulated Node'
      case 'system_accountNextIndex':
        return pool.nextNonce(toAccountId(first))
      case 'chain_getBlockHash':
        return Array.isArray(first) ? first.map(hashAt) : hashAt(first)
      case 'chain_getFinalizedHead':
        return this.finalized.hash
      case 'chain_getHeader':
        return this.known.has(first) ? headerOf(this.known.get(first)) : null
      case 'chain_getBlock':
        return this.known.has(first) ? { block: { extrinsics: this.known.get(first).extrinsics } } : null
      case 'chain_subscribeNewHeads':
        return follow('best')
      case 'chain_subscribeFinalizedHeads':
        return follow('finalized')
      case 'state_getRuntimeVersion':
        return { ...runtimeVersion(chain.rules), specVersion: this.stateAt(first).specVersion }
      case 'state_getMetadata':
        return metadataOf(chain.rules, this.stateAt(first).specVersion)
      case 'state_getStorage':
        return this.stored(first, this.stateAt(second))
      case 'state_call':
        return first === 'TransactionPaymentApi_query_info'
          ? dispatchInfo(second)
          : chain.tryCall(second, this.stateAt(params[2]))
      case 'system_properties':
        return { tokenSymbol: 'SIM', tokenDecimals: 3 }
      case 'state_queryStorageAt':
        return [{ changes: first.map((key) => [key, this.stateAt(second).storage.get(key) ?? null]) }]
      case 'state_getKeysPaged':
        return [...this.stateAt(params[3]).storage.keys()]
          .filter((key) => key.startsWith(first) && key > params[2])
          .sort()
          .slice(0, second)
      case 'author_submitExtrinsic':
        return pool.add(first)
      case 'author_submitAndWatchExtrinsic':
        return (pool.add(first, feed.send), feed.id)
      case 'author_unwatchExtrinsic':
        return true
      default:
        throw refusal(-32601, 'Method not found')
    }
  }
}
