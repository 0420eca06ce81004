import { setImmediate as nextTurn } from 'node:timers/promises'
import { install } from '@sinonjs/fake-timers'
import { verifier } from '../../src/backend/verify.js'
import { actions } from './actions.js'
import { batches } from './batches.js'
import { diceFor } from './dice.js'
import { beginnings } from './genesis.js'
import { imports } from './imports.js'
import { signedMessages } from './keys.js'
import { World } from './world.js'

export const SCENARIOS = { batches, actions, imports }

/**
 * Runs the real client against simulated nodes, on a virtual clock. Gives how often each thing happened.
 * `stated` replaces parts of what the seed has planned.
 */
export async function simulate(seed, name = 'batches', stated = {}) {
  const scenario = SCENARIOS[name]
  const [, starts] = [await verifier(), await beginnings(scenario)]
  const dice = diceFor(`${name} ${seed}`)
  const { random } = Math
  const clock = install({
    toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date'],
    now: 0,
  })
  Math.random = dice.random
  try {
    return await scenario.run(new World(dice, starts, stated), clock)
  } catch (cause) {
    throw new Error(
      `seed ${seed}: ${cause.message}\nReplay it with: npm run simulate -- --from ${seed} --seeds 1 --only ${name}`,
      { cause },
    )
  } finally {
    await nextTurn()
    Math.random = random
    clock.uninstall()
    signedMessages.clear()
  }
}
