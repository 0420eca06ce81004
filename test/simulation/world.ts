import { ancestorOf, blocksBetween, Chain } from './chain.js'
import { KEYS } from './keys.js'
import { PLENTY } from './money.js'
import { Node } from './node.js'

const BLOCK_TIME = 6000

/** The highest chance of each fault: for each request, or from `fork` on for each block. */
const FAULTS = {
  rateLimit: 0.4,
  doubledRequest: 0.3,
  unansweredDial: 0.4,
  refusedDial: 0.4,
  lostRequest: 0.05,
  lateRequest: 0.05,
  lostReply: 0.08,
  lateReply: 0.08,
  switchedNode: 0.5,
  silence: 0.03,
  cut: 0.06,
  fork: 0.5,
  rivalBlock: 0.6,
  reversal: 1,
  censorship: 0.8,
  refusingBlock: 0.5,
  stalledFinality: 0.2,
  stalledNode: 0.3,
  resyncedNode: 0.3,
  slowNode: 0.5,
  emptyBlock: 0.7,
  eviction: 0.6,
  oldBytesReturn: 0.4,
  upgrade: 0.15,
  poverty: 0.4,
  refusingSigner: 0.1,
  slowSigner: 0.1,
  slowDisk: 0.8,
  helper: 0.6,
  crashAtAStep: 0.25,
  crash: 0.2,
}

/** Each seed turns on its own few faults, which finds more than having all of them in every run. */
function planFor(dice) {
  const share = dice.pick([0.05, 0.15, 0.35, 0.7])
  const rules = dice.pick(['standard', 'joystream'])
  return {
    rules,
    /** With fees and the fork-aware pool, which may have its bans turned off. */
    isCurrent: rules === 'standard' && dice.chance(0.7),
    hasBans: dice.chance(0.6),
    faults: Object.fromEntries(
      Object.entries(FAULTS).flatMap(([name, most]) =>
        dice.chance(share) ? [[name, most * (0.2 + 0.8 * dice.random())]] : [],
      ),
    ),
    calmAfter: dice.between(30_000, 150_000),
    // A parachain's finality is six blocks behind when all is well.
    finalityLag: dice.pick([2, 2, 5, 7]),
    /** How many blocks a fork may take back, where that is less than all that are not final. */
    deepestFork: undefined,
    nodes: dice.between(1, 3),
    poolBytes: dice.pick([2000, 8000, Infinity]),
    blockBytes: dice.pick([3000, Infinity]),
    blocksKept: dice.pick([8, 24, Infinity, Infinity]),
    replyLimit: dice.pick([12_000, Infinity]),
    onTooLarge: dice.pick(['silence', 'close', 'refuse']),
  }
}

/** The chain and its nodes, and whatever goes wrong until calm returns. */
export class World {
  /** Every extrinsic that has reached a node. */
  sent = new Set()
  /** The first blocks of the eras of first signatures that have the default lifetime. */
  births = new Set()
  counts = {}
  onBlock = () => {}
  /** Another writer, who goes first in a block. It gives what it did. */
  rival = undefined
  rivalsLastTurns = 4
  /** What it does in the calm, in each block in which it has no turn. */
  inCalm = undefined
  /** Its chance to write in a block that has no other transaction. */
  rivalsZeal = 0.1
  /** By hash, whether block authors leave a transaction out. */
  censored = new Map()
  mostPooledBytes = 0
  finalityResumesAt = 0

  /** `stated` replaces parts of what the seed has planned. */
  constructor(dice, beginnings, stated) {
    this.dice = dice
    this.plan = { ...planFor(dice), ...stated }
    this.chain = new Chain(this.plan, beginnings[this.plan.rules])
    this.nodes = Array.from({ length: this.plan.nodes }, () => new Node(this, this.plan))
    for (let left = dice.pick([0, 3, 12]); left > 0; left--)
      this.chain.finalized = this.chain.build(this.chain.best, [])
    for (const node of this.nodes) node.sync()
    setInterval(() => this.nextBlock(), BLOCK_TIME)
  }

  get isCalm() {
    return Date.now() >= this.plan.calmAfter
  }

  /** Ends the run: whatever was given up and could still apply now does. */
  bringBackSurvivors() {
    const { chain } = this
    chain.blockBytes = Infinity
    chain.finalized = chain.build(chain.best, this.survivors())
    for (const node of this.nodes) Object.assign(node, { isStalled: false }).sync()
  }

  /** The user turns to archive nodes. */
  keepAllBlocks() {
    for (const node of this.nodes) node.blocksKept = Infinity
  }

  count(what) {
    this.counts[what] = (this.counts[what] ?? 0) + 1
  }

  happens(fault) {
    const does = fault in this.plan.faults && !this.isCalm && this.dice.chance(this.plan.faults[fault])
    if (does) this.count(fault)
    return does
  }

  slipTo(node, hex) {
    try {
      node.pool.add(hex)
    } catch (error) {
      if (error instanceof Error) throw error
    }
  }

  gossip(from, hex) {
    for (const node of this.nodes)
      if (node !== from) setTimeout(() => this.slipTo(node, hex), this.dice.between(20, 3000))
  }

  /** Whatever was ever sent and is still valid, as someone who kept it could bring back at any time. */
  survivors() {
    const { chain } = this
    return [...this.sent].flatMap((hex) =>
      chain.isValid(hex, chain.best) ? chain.check(hex, chain.best) : [],
    )
  }

  candidates() {
    const { censored, dice } = this
    if (this.happens('emptyBlock')) return []
    const all = this.happens('oldBytesReturn') ? this.survivors() : dice.pick(this.nodes).pool.ready()
    for (const { hash } of all) if (!censored.has(hash)) censored.set(hash, this.happens('censorship'))
    return all.filter(({ hash }) => this.isCalm || !censored.get(hash))
  }

  /** A transaction that the best chain has refused or left behind, and a block that is not too old to take it after all. */
  reversal() {
    const { chain } = this
    const failed = chain.history().find(({ error, block }) => error && block.number > chain.finalized.number)
    if (failed)
      return (this.count('a fork reversed a failure'), { parent: failed.block.parent, transaction: failed })
    const applied = new Set(chain.history().map(({ hex }) => hex))
    const parents = [chain.finalized, ...blocksBetween(chain.finalized, chain.best)].reverse()
    for (const hex of [...this.sent].filter((each) => !applied.has(each))) {
      const parent = parents.find(
        (block) => chain.isValid(hex, block) && chain.isNext(chain.check(hex, block), block),
      )
      const transaction = parent && chain.check(hex, parent)
      const isTaken = transaction && (chain.best.nonces.get(transaction.account) ?? 0) > transaction.nonce
      const hasExpired = transaction && chain.best.number >= transaction.until
      if (!isTaken && !hasExpired) continue
      this.count(isTaken ? 'a fork reversed a taken nonce' : 'a fork reversed an expiry')
      return { parent, transaction }
    }
  }

  /** It mostly writes just ahead of others, and has a few turns left for work that only lands in the calm. */
  rivalFor(candidates) {
    if (!this.rival || !this.dice.chance(candidates.length > 0 ? 0.5 : this.isCalm ? 0 : this.rivalsZeal))
      return undefined
    return !this.isCalm || this.rivalsLastTurns-- > 0 ? this.rival : undefined
  }

  /** Another collator's block, which never becomes the best. A fork-aware pool tells of it all the same. */
  showRival() {
    const { chain } = this
    const { best } = chain
    const rival = chain.build(best, this.candidates())
    chain.best = best
    for (const node of this.nodes.filter((each) => each.best === best)) {
      node.known.set(rival.hash, rival)
      for (const { hash } of rival.transactions) node.pool.tell(hash, { inBlock: rival.hash })
    }
  }

  nextBlock() {
    const { chain, dice, plan } = this
    const height = chain.best.number + 1
    const reversal =
      'reversal' in plan.faults && !this.isCalm && dice.chance(0.6) ? this.reversal() : undefined
    const isFork = chain.best !== chain.finalized && this.happens('fork')
    const forkAt = () =>
      ancestorOf(
        chain.best,
        Math.max(
          chain.finalized.number,
          height - dice.between(2, (plan.deepestFork ?? plan.finalityLag + 1) + 1),
        ),
      )
    if (plan.isCurrent && this.happens('rivalBlock')) this.showRival()
    let parent = reversal?.parent ?? (isFork ? forkAt() : chain.best)
    do {
      const candidates = parent === reversal?.parent ? [reversal.transaction] : this.candidates()
      parent = chain.build(parent, candidates, {
        newBalances: this.newBalances(),
        isUpgrade: parent.specVersion === chain.genesis.specVersion && this.happens('upgrade'),
        refuses: !reversal && candidates.length > 0 && this.happens('refusingBlock'),
        before: reversal ? undefined : (this.rivalFor(candidates) ?? (this.isCalm ? this.inCalm : undefined)),
      })
      for (const { error } of parent.transactions) if (error) this.count('failed in its block')
    } while (parent.number < height - (isFork && dice.chance(0.5) ? 1 : 0))

    for (const birth of this.births)
      if (ancestorOf(chain.best, birth.number) !== birth && this.births.delete(birth))
        this.count('a full era began on a lost fork')

    if (this.happens('stalledFinality')) this.finalityResumesAt = Date.now() + dice.between(20_000, 120_000)
    if (this.isCalm || Date.now() >= this.finalityResumesAt)
      chain.finalized = ancestorOf(
        chain.best,
        Math.max(chain.best.number - (this.isCalm ? 2 : plan.finalityLag), chain.finalized.number),
      )
    for (const node of this.nodes) this.trouble(node)
    this.onBlock()
  }

  /** Someone takes most of a key's funds, or tops them up. */
  newBalances() {
    const { dice } = this
    return KEYS.flatMap(({ account }) => {
      if (this.chain.hasFees && this.happens('poverty')) return [[account, BigInt(dice.between(500, 6000))]]
      return this.isCalm || dice.chance(0.3) ? [[account, PLENTY]] : []
    })
  }

  trouble(node) {
    const { dice, chain } = this
    node.isStalled &&= !this.isCalm && dice.chance(0.8)
    if (this.happens('eviction')) node.pool.evictOldest()
    if (this.happens('stalledNode')) node.isStalled = true
    else if (this.happens('resyncedNode')) {
      node.restartAt(ancestorOf(chain.finalized, dice.between(0, node.finalized.number)))
      node.isStalled = true
    }
    setTimeout(() => node.sync(), dice.between(5, this.happens('slowNode') ? 5900 : 300))
  }
}
