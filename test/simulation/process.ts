import { ok } from 'node:assert'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { openBackend } from '../../src/chain/chain-backend.js'
import { ConnectionError, createClient } from '../../src/index.js'
import { KEYS } from './keys.js'
import { runtimeSource } from './money.js'
import { endpointsFor } from './network.js'

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds))

/** One process of a user's. When it dies, nothing more reaches its disk or the network. */
export class Process {
  isDead = false
  onDeath = () => {}

  constructor(world, key = KEYS[0]) {
    this.world = world
    this.signer = {
      address: key.address,
      sign: async (message) => {
        world.count(world.isCalm ? 'signature in calm' : 'signature')
        if (world.happens('slowSigner')) await sleep(world.dice.between(5000, 60_000))
        if (world.happens('refusingSigner')) throw new Error('cancelled')
        this.mayCrash()
        return key.sign(message)
      },
    }
  }

  die() {
    if (this.isDead) return
    this.isDead = true
    void this.backend?.close()
    this.onDeath()
  }

  mayCrash() {
    if (!this.isDead && this.world.happens('crashAtAStep')) this.die()
    if (this.isDead) throw new ConnectionError('Crashed', 'the process is dead')
  }

  async connect(options) {
    const backend = (this.backend = await openBackend(
      endpointsFor(this.world, this),
      runtimeSource(this.world),
    ))
    if (this.isDead) throw (void backend.close(), new ConnectionError('Crashed', 'the process is dead'))
    return createClient({
      backend,
      signer: this.signer,
      lifetime: this.world.dice.pick([8, 8, 16, 64]),
      ...options,
    })
  }
}

/** Runs the clock until `work` ends, which must be within `patience` of the last fault. Gives what happened. */
export async function runToEnd(world, clock, patience, work) {
  let isOver = false
  const running = work().finally(() => (isOver = true))
  running.catch(() => {})
  try {
    while (!isOver && Date.now() < world.plan.calmAfter + patience) {
      clock.next()
      await nextTurn()
    }
    ok(isOver, 'the faults stopped, and not everything settled')
    await running
  } catch (error) {
    error.message += `\n${JSON.stringify({ ...world.plan, seen: world.counts })}`
    throw error
  }
  return { ...world.counts, blocks: world.chain.best.number }
}
