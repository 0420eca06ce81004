import { ok } from 'node:assert'
import {
  defineModel,
  DirectoryError,
  DispatchError,
  member,
  PartialBatchError,
  t,
  TransactionError,
} from '../../src/index.js'
import { ancestorOf } from './chain.js'
import { KEYS } from './keys.js'
import { Process, sleep } from './process.js'

export const model = defineModel({ Note: { properties: { text: t.text(5000) } } })

const never = () => new Promise(() => {})

/**
 * One life of a user's process. It does what the docs say, and believes what the SDK tells it.
 * Only `disk` outlives it; `told` is what the checks hold the SDK to.
 */
class Life extends Process {
  /** A backend never reads from before its own receipts. A new one cannot know of earlier ones. */
  created = []

  constructor(program) {
    super(program.world, KEYS[program.keyIndex])
    const { disk, told, works, follows, keepsFirst } = program
    Object.assign(this, { program, disk, told, works, follows, keepsFirst })
    this.inherited = works.filter(({ name }) => disk.transactions.has(name))
    this.landedBefore = new Map(disk.landed)
  }

  /** Every result passes through here, so that a dead process learns nothing. */
  async attempt(promise) {
    const result = await promise.then(
      (value) => ({ value }),
      (error) => ({ error }),
    )
    if (this.isDead) return never()
    if (result.error && !(result.error instanceof DirectoryError)) throw result.error
    return result
  }

  async run() {
    const persona = member(this.program.keyIndex)
    while (!this.client) this.client = (await this.attempt(this.connect({ model, persona }))).value
    const { backend } = this.client
    const trace = backend.trace.bind(backend)
    backend.trace = async (transaction, options) => {
      const found = await trace(transaction, options)
      if (found === 'never') this.checkRuledOut(transaction, 'was traced as never to apply')
      return found
    }
    await Promise.all([this.follow(), ...this.works.map((work) => this.carryOut(work))])
    await this.list()
    this.program.isFinished = true
  }

  /** At the moment of the claim, since a later fork may or may not come to disprove it. */
  checkRuledOut(transaction, claim) {
    const { account } = KEYS[this.program.keyIndex]
    ok(
      this.world.chain.isRuledOut(transaction, account),
      `nonce ${transaction.nonce} ${claim}, though a fork could still apply it`,
    )
  }

  async follow() {
    const { disk, told } = this
    const listener = (event, block) => {
      if (this.isDead) return
      if (event.name === 'EntityCreated') told.events.push(event.entityId)
      disk.nextBlock = block.number + 1
    }
    const onError = (error) => this.isDead || told.subscriptionErrors.push(error)
    if (!this.follows || told.subscriptionErrors.length > 0) return
    while ((await this.attempt(this.client.subscribe(listener, { from: disk.nextBlock, onError }))).error);
  }

  async list() {
    const expected = [...this.created]
    const read = async () => {
      const ids = []
      for await (const { id } of this.client.list('Note')) ids.push(id)
      return ids
    }
    let ids
    while (!ids) ids = (await this.attempt(read())).value
    this.told.listings.push({ ids, expected })
  }

  async carryOut(work) {
    const { disk, told, world } = this
    const { dice } = world
    await sleep(Math.max(work.startsAt - Date.now(), 0))
    // What an earlier life left open is settled before equal work begins.
    const isAhead = (other) => other.text === work.text && disk.transactions.has(other.name)
    let batch
    while (!disk.done.has(work.name)) {
      while (!disk.transactions.has(work.name) && this.inherited.some(isAhead))
        await this.attempt(sleep(1000))
      if (!disk.transactions.has(work.name)) await this.catchUpWith(this.landedBefore.get(work.text))
      if (!disk.transactions.has(work.name)) batch ??= this.batchFor(work)
      const { value: receipt, error } = await this.attempt(this.tryOnce(work, batch))
      const isFinal = work.waitFor === 'finalized'
      world.count(error?.code ?? (isFinal ? 'receipt' : 'receipt of a block that is not final'))
      if (receipt && isFinal) {
        this.created.push(...receipt.created)
        ok(receipt.block.number <= world.chain.finalized.number, 'a receipt came before its block was final')
        told.receipts.push({ work, ...receipt })
      } else if (/it is in final block/.test(error?.message))
        told.inFinalBlocks.push({ work, blockHash: error.blockHash })
      // A failure in a block that is not final is no proof, so only the batch itself may try again.
      else if (
        error &&
        (isFinal || !(error instanceof DispatchError) || (batch && !(error instanceof PartialBatchError)))
      ) {
        const isOver =
          error instanceof TransactionError ? !error.mayApply : error instanceof DispatchError && isFinal
        if (isOver) {
          // An earlier try may have failed in its block, which was told then.
          const failed = world.chain.history(world.chain.finalized).filter((each) => each.error)
          const signed = work.signed
            .splice(0)
            .filter(
              ({ hash, nonce }) =>
                nonce === error.transaction?.nonce || !failed.some((each) => each.hash === hash),
            )
          if (error instanceof TransactionError) told.neverApplies.push(...signed.map(({ hash }) => hash))
          for (const each of error instanceof TransactionError ? signed : [])
            if (world.sent.has(each.extrinsic)) this.checkRuledOut(each, `had mayApply false (${error.code})`)
          disk.transactions.delete(work.name)
          this.inherited = this.inherited.filter((other) => other !== work)
          if (error instanceof PartialBatchError) disk.rests.set(work.name, JSON.stringify(error.rest))
          if (error instanceof PartialBatchError || dice.chance(0.5)) batch = undefined
        } else if (disk.transactions.has(work.name) && dice.chance(0.3)) batch = undefined
        await sleep(dice.between(100, 5000))
        continue
      }
      if (world.happens('crashAtAStep')) return (this.die(), never())
      const landed = disk.transactions.get(work.name)
      if (landed.nonce >= (disk.landed.get(work.text)?.nonce ?? 0)) disk.landed.set(work.text, landed)
      disk.done.add(work.name)
      disk.transactions.delete(work.name)
      if (dice.chance(0.2)) await this.list()
    }
  }

  /** A node that lacks an earlier life's equal work would give its nonce again. Settling it shows the backend its block. */
  async catchUpWith(transaction) {
    while (transaction) {
      const { error } = await this.attempt(this.client.settle(JSON.stringify(transaction)))
      if (!error || /it is in final block/.test(error.message)) return
      await this.attempt(sleep(1000))
    }
  }

  batchFor({ name, text, entities, bytes }) {
    if (this.disk.rests.has(name)) return this.client.loadBatch(this.disk.rests.get(name))
    const batch = this.client.batch()
    for (let left = entities; left > 0; left--) batch.create('Note', { text: text.padEnd(bytes) })
    return batch
  }

  /** Another process with the same key finds the stored transaction, and settles it too. */
  async help(transaction) {
    const helper = new Process(this.world, KEYS[this.program.keyIndex])
    await sleep(this.world.dice.between(0, 20_000))
    try {
      const beforeSend = () => this.world.count('a helper signed a replacement')
      await (
        await helper.connect({})
      ).settle(transaction, { signer: helper.signer, timeout: 60_000, beforeSend })
    } catch (error) {
      if (!(error instanceof DirectoryError)) throw error
    } finally {
      helper.die()
    }
  }

  async tryOnce(work, batch) {
    const { client, disk, world } = this
    const { dice } = world
    const beforeSend = (transaction) => {
      this.mayCrash()
      work.signed.push(transaction)
      const stored = disk.transactions.get(work.name)
      // Any variant must do for settling, so some programs keep the first.
      const isVariant = ['nonce', 'since', 'until'].every((field) => stored?.[field] === transaction[field])
      if (isVariant && stored.hash !== transaction.hash) world.count('replacement')
      const isFullEra = !isVariant && transaction.until - transaction.since >= 63
      if (isFullEra) world.births.add(ancestorOf(world.chain.best, transaction.since) ?? world.chain.best)
      if (!(isVariant && this.keepsFirst)) disk.transactions.set(work.name, transaction)
      if (!stored && world.happens('helper')) this.help(transaction).catch(this.program.onBug)
      this.mayCrash()
    }
    const timeout = world.isCalm ? 120_000 : dice.pick([10_000, 40_000, 120_000])
    const options = { timeout, waitFor: work.waitFor, beforeSend }
    const stored = disk.transactions.get(work.name)
    if (!batch)
      return client.settle(JSON.stringify(stored), {
        ...options,
        signer: dice.chance(0.7) ? this.signer : undefined,
      })
    if (stored || work.route === 'submit') return batch.submit(options)
    if (work.route === 'prepare') {
      // It is never signed, but `submit` cannot know that.
      await batch.prepare()
      await sleep(world.isCalm ? 0 : dice.between(0, 70_000))
      return batch.submit(options)
    }
    const signed = await batch.sign()
    beforeSend(signed)
    return client.send(signed, { timeout, waitFor: work.waitFor })
  }
}

/** A user's program with a list of work, which is started again after each crash. */
export class Program {
  isFinished = false
  disk = {
    transactions: new Map(),
    landed: new Map(),
    rests: new Map(),
    done: new Set(),
    nextBlock: undefined,
  }
  told = {
    receipts: [],
    inFinalBlocks: [],
    neverApplies: [],
    listings: [],
    events: [],
    subscriptionErrors: [],
  }

  constructor(world, name, keyIndex, burstAt, onBug) {
    const { dice, plan } = world
    Object.assign(this, { world, keyIndex, onBug, follows: dice.chance(0.5), keepsFirst: dice.chance(0.3) })
    this.disk.nextBlock = world.chain.finalized.number + 1
    this.works = Array.from({ length: dice.between(1, 5) }, (_, index) => {
      const isEqual = dice.chance(0.3)
      return {
        name: `${name}${index}`,
        text: isEqual ? name : `${name}${index}`,
        startsAt: dice.chance(0.6) ? burstAt : dice.between(0, plan.calmAfter),
        entities: isEqual ? 1 : dice.between(1, 2),
        bytes: isEqual ? 10 : dice.pick([10, 10, 300, 900]),
        route: isEqual ? 'submit' : dice.pick(['submit', 'submit', 'submit', 'sign', 'prepare']),
        waitFor: !isEqual && dice.chance(0.2) ? 'inBlock' : 'finalized',
        signed: [],
      }
    })
    this.start()
  }

  start() {
    this.isFinished = false
    const life = (this.life = new Life(this))
    life.onDeath = () => this.isStopped || this.start()
    sleep(this.world.dice.between(0, 8000))
      .then(() => life.isDead || life.run())
      .catch(this.onBug)
  }

  stop() {
    this.isStopped = true
    this.life.die()
  }
}
