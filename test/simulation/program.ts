import { openBackend } from '../../src/chain/chain-backend.js'
import { createClient, DirectoryError, member, TransactionError } from '../../src/index.js'
import { model } from './chain.js'
import { KEYS } from './keys.js'
import { runtimeSource } from './money.js'
import { endpointsFor } from './network.js'

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds))

/**
 * One life of a user's process. It does what the docs say, and believes what the SDK tells it.
 * Only `disk` outlives it; `told` is what the checks hold the SDK to.
 */
class Life {
  isDead = false
  /** A backend never reads from before its own receipts. A new one cannot know of earlier ones. */
  created = []

  constructor(program) {
    Object.assign(this, program, { program })
  }

  die() {
    this.isDead = true
    void this.backend?.close()
  }

  /** Every result passes through here, so that a dead process learns nothing. */
  async attempt(promise) {
    const result = await promise.then(
      (value) => ({ value }),
      (error) => ({ error }),
    )
    if (this.isDead) return new Promise(() => {})
    if (result.error && !(result.error instanceof DirectoryError)) throw result.error
    return result
  }

  mayCrash() {
    if (!this.isDead && this.world.happens('crashAtAStep')) this.program.restart()
    if (this.isDead) throw new DirectoryError('Crashed', 'the process is dead')
  }

  async run() {
    const { world, keyIndex } = this
    const { dice } = world
    while (!this.backend) {
      const opening = openBackend(endpointsFor(world, this), runtimeSource(world))
      void opening.then(
        (backend) => this.isDead && backend.close(),
        () => {},
      )
      this.backend = (await this.attempt(opening)).value
    }
    const sign = async (message) => {
      if (world.happens('slowSigner')) await sleep(dice.between(5000, 60_000))
      if (world.happens('refusingSigner')) throw new Error('cancelled')
      this.mayCrash()
      return KEYS[keyIndex].sign(message)
    }
    this.signer = { address: KEYS[keyIndex].address, sign }
    this.client = createClient({
      backend: this.backend,
      model,
      signer: this.signer,
      persona: member(keyIndex),
      lifetime: dice.pick([8, 16, 32, 64]),
    })
    await Promise.all([this.follow(), ...this.works.map((work) => this.carryOut(work))])
    await this.list()
    this.program.isFinished = true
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
    let batch
    while (!disk.done.has(work.name)) {
      if (!disk.transactions.has(work.name)) batch ??= this.batchFor(work)
      const { value: receipt, error } = await this.attempt(this.tryOnce(work, batch))
      world.count(error?.code ?? 'receipt')
      this.created.push(...(receipt?.created ?? []))
      if (receipt) told.receipts.push({ work: work.name, ...receipt })
      else if (/it is in final block/.test(error.message))
        told.inFinalBlocks.push({ work: work.name, blockHash: error.blockHash })
      else {
        if (error instanceof TransactionError && !error.mayApply) {
          told.neverApplies.push(...work.signed.splice(0))
          disk.transactions.delete(work.name)
          batch = dice.chance(0.5) ? batch : undefined
        } else if (disk.transactions.has(work.name) && dice.chance(0.3)) batch = undefined
        await sleep(dice.between(100, 5000))
        continue
      }
      if (this.world.happens('crashAtAStep')) return (this.program.restart(), new Promise(() => {}))
      disk.done.add(work.name)
      if (dice.chance(0.2)) await this.list()
    }
  }

  batchFor({ name, entities, bytes }) {
    const batch = this.client.batch()
    for (let left = entities; left > 0; left--) batch.create('Note', { text: name.padEnd(bytes) })
    return batch
  }

  async tryOnce(work, batch) {
    const { client, disk, world } = this
    const { dice } = world
    const beforeSend = (transaction) => {
      this.mayCrash()
      work.signed.push(transaction.hash)
      const stored = disk.transactions.get(work.name)
      if (stored && stored.hash !== transaction.hash && stored.nonce === transaction.nonce)
        world.count('replacement')
      // Any variant must do for settling, so some programs keep the first.
      const isVariant =
        stored?.nonce === transaction.nonce &&
        stored.since === transaction.since &&
        stored.until === transaction.until
      if (!(isVariant && this.keepsFirst)) disk.transactions.set(work.name, transaction)
      this.mayCrash()
    }
    const options = { timeout: world.isCalm ? 120_000 : dice.pick([10_000, 40_000, 120_000]), beforeSend }
    const stored = disk.transactions.get(work.name)
    if (!batch)
      return client.settle(JSON.stringify(stored), {
        ...options,
        signer: dice.chance(0.7) ? this.signer : undefined,
      })
    if (stored || !work.isSignedApart) return batch.submit(options)
    const signed = await batch.sign()
    beforeSend(signed)
    return client.send(signed, { timeout: options.timeout })
  }
}

/** A user's program with a list of work, which is started again after each crash. */
export class Program {
  isFinished = false
  disk = { transactions: new Map(), done: new Set(), nextBlock: undefined }
  told = {
    receipts: [],
    inFinalBlocks: [],
    neverApplies: [],
    listings: [],
    events: [],
    subscriptionErrors: [],
  }

  constructor(world, name, keyIndex, onBug) {
    const { dice, plan } = world
    Object.assign(this, { world, keyIndex, onBug, follows: dice.chance(0.6), keepsFirst: dice.chance(0.3) })
    this.disk.nextBlock = world.chain.finalized.number + 1
    const burstAt = dice.between(0, plan.calmAfter / 2)
    this.works = Array.from({ length: dice.between(1, 6) }, (_, index) => ({
      name: `${name}${index}`,
      startsAt: dice.chance(0.6) ? burstAt : dice.between(0, plan.calmAfter),
      entities: dice.between(1, 2),
      bytes: dice.pick([10, 10, 300, 900]),
      isSignedApart: dice.chance(0.15),
      signed: [],
    }))
    this.restart()
  }

  restart() {
    this.life?.die()
    this.isFinished = false
    const life = (this.life = new Life(this))
    sleep(this.world.dice.between(0, 8000))
      .then(() => life.isDead || life.run())
      .catch(this.onBug)
  }
}
