import { fromHex } from '../../src/codec/bytes.js'
import { hashHex } from '../../src/codec/hashing.js'
import { ancestorOf, blocksBetween } from './chain.js'

export const refusal = (code, message, data) => ({ code, message, data })

/** A transaction pool with the habits of Substrate's. It shares no code with our own node's. */
export class Pool {
  held = new Map()
  banned = new Set()
  watchers = new Map()

  constructor(node, bytes) {
    Object.assign(this, { node, bytes })
  }

  nextNonce(account) {
    let nonce = this.node.best.nonces.get(account) ?? 0
    while (this.withNonce(account, nonce)) nonce++
    return nonce
  }

  ready() {
    return [...this.held.values()].filter(({ account, nonce }) => nonce < this.nextNonce(account))
  }

  add(hex, watcher) {
    const { chain, best, world } = this.node
    const hash = hashHex(fromHex(hex))
    if (this.banned.has(hash))
      throw (world.count('banned'), refusal(1012, 'Transaction is temporarily banned'))
    if (this.held.has(hash)) throw refusal(1013, 'Transaction Already Imported')
    let transaction
    try {
      transaction = chain.check(hex, best)
    } catch {
      this.banned.add(hash)
      throw (
        world.count('called badly signed'),
        refusal(1010, 'Invalid Transaction', 'Transaction has a bad signature')
      )
    }
    if (transaction.nonce < (best.nonces.get(transaction.account) ?? 0)) {
      this.banned.add(hash)
      throw refusal(1010, 'Invalid Transaction', 'Transaction is outdated')
    }
    if (this.withNonce(transaction.account, transaction.nonce))
      throw refusal(1014, 'Priority is too low: (1 vs 1)')
    this.held.set(hash, transaction)
    while (
      this.held.size > 1 &&
      [...this.held.values()].reduce((sum, { size }) => sum + size, 0) > this.bytes
    )
      this.evictOldest()
    if (!this.held.has(hash)) throw refusal(1016, 'Immediately Dropped')
    if (watcher) this.watchers.set(hash, watcher)
    this.tell(hash, transaction.nonce < this.nextNonce(transaction.account) ? 'ready' : 'future')
    world.gossip(this.node, hex)
    return hash
  }

  evictOldest() {
    const [oldest] = this.held.values()
    for (let next = oldest; next; next = this.withNonce(next.account, next.nonce + 1)) {
      this.node.world.count('evicted')
      this.expel(next.hash, this.node.world.dice.pick(['dropped', 'invalid']))
    }
  }

  /** After the node's best block has changed. */
  maintain(before) {
    const { chain, best } = this.node
    let fork = before
    while (ancestorOf(best, fork.number) !== fork) fork = fork.parent
    for (const block of blocksBetween(fork, before)) {
      for (const transaction of block.transactions) {
        this.tell(transaction.hash, { retracted: block.hash })
        if (!this.withNonce(transaction.account, transaction.nonce))
          this.held.set(transaction.hash, transaction)
      }
    }
    for (const block of blocksBetween(fork, best))
      for (const { hash } of block.transactions) this.expel(hash, { inBlock: block.hash })
    for (const { hash, hex, account, nonce } of this.held.values())
      if (nonce < (best.nonces.get(account) ?? 0) || !chain.isValid(hex, best)) this.expel(hash, 'invalid')
  }

  withNonce(account, nonce) {
    for (const each of this.held.values()) if (each.account === account && each.nonce === nonce) return each
  }

  expel(hash, status) {
    this.held.delete(hash)
    this.banned.add(hash)
    this.tell(hash, status)
  }

  tell(hash, status) {
    this.watchers.get(hash)?.(status)
    if (status === 'dropped' || status === 'invalid' || status.finalized) this.watchers.delete(hash)
  }
}
