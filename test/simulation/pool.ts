import { fromHex } from '../../src/codec/bytes.js'
import { hashHex } from '../../src/codec/hashing.js'
import { ancestorOf, blocksBetween } from './chain.js'

export const refusal = (code, message, data) => ({ code, message, data })

/** A transaction pool with the habits of Substrate's: that of version 2, or the fork-aware one of today. It shares no code with our own node's. */
export class Pool {
  held = new Map()
  banned = new Set()
  /** What the fork-aware pool has refused or seen included since its last block. */
  remembered = new Set()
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
    const { isCurrent } = world.plan
    const invalid = (why) => (this.ban(hash), refusal(1010, 'Invalid Transaction', why))
    if (this.remembered.has(hash) && watcher)
      throw (world.count('known and not pooled'), refusal(1013, 'Transaction Already Imported'))
    if (this.banned.has(hash) || this.remembered.has(hash))
      throw (world.count('banned'), refusal(1012, 'Transaction is temporarily banned'))
    if (this.held.has(hash)) throw refusal(1013, 'Transaction Already Imported')
    if (!chain.isValid(hex, best))
      throw (world.count('called badly signed'), invalid('Transaction has a bad signature'))
    const transaction = chain.check(hex, best)
    const { account, nonce } = transaction
    if (nonce < (best.nonces.get(account) ?? 0)) throw invalid('Transaction is outdated')
    if (!chain.canPay(transaction, best))
      throw (world.count('unpayable'), invalid('Inability to pay some fees (e.g. account balance too low)'))
    // The fork-aware pool takes any number of futures at one nonce.
    if (this.withNonce(account, nonce) && !(isCurrent && nonce > this.nextNonce(account)))
      throw refusal(1014, 'Priority is too low: (1 vs 1)')
    this.held.set(hash, transaction)
    while (
      this.held.size > 1 &&
      [...this.held.values()].reduce((sum, { size }) => sum + size, 0) > this.bytes
    )
      this.evictOldest()
    if (!this.held.has(hash)) throw refusal(1016, 'Immediately Dropped')
    const pooled = [...this.held.values()].reduce((sum, { size }) => sum + size, 0)
    world.mostPooledBytes = Math.max(world.mostPooledBytes, pooled)
    if (watcher) this.watchers.set(hash, watcher)
    this.tell(hash, transaction.nonce < this.nextNonce(transaction.account) ? 'ready' : 'future')
    this.chooseAmongRivals()
    world.gossip(this.node, hex)
    return hash
  }

  /** Of the futures at one nonce, either may win once it is ready. */
  chooseAmongRivals() {
    for (const one of this.ready()) {
      const rival = this.withNonce(one.account, one.nonce)
      if (rival === one || !this.held.has(one.hash)) continue
      this.node.world.count('usurped in the pool')
      const [loser, winner] = this.node.world.dice.chance(0.5) ? [one, rival] : [rival, one]
      this.expel(loser.hash, { usurped: winner.hash })
    }
  }

  ban(hash) {
    const { isCurrent, hasBans } = this.node.world.plan
    if (isCurrent) this.remembered.add(hash)
    if (!isCurrent || hasBans) this.banned.add(hash)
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
    this.remembered.clear()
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
    for (const transaction of this.held.values()) {
      const { hash, hex, account, nonce } = transaction
      const isStale = nonce < (best.nonces.get(account) ?? 0)
      if (isStale || !chain.isValid(hex, best) || !chain.canPay(transaction, best))
        this.expel(hash, 'invalid')
    }
    this.chooseAmongRivals()
  }

  withNonce(account, nonce) {
    for (const each of this.held.values()) if (each.account === account && each.nonce === nonce) return each
  }

  expel(hash, status) {
    this.held.delete(hash)
    this.ban(hash)
    this.tell(hash, status)
  }

  tell(hash, status) {
    this.watchers.get(hash)?.(status)
    if (status === 'dropped' || status === 'invalid' || status.finalized || status.usurped)
      this.watchers.delete(hash)
  }
}
