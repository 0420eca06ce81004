import { deepStrictEqual, ok } from 'node:assert'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { install } from '@sinonjs/fake-timers'
import { verifier } from '../../src/backend/verify.js'
import { model } from './chain.js'
import { diceFor } from './dice.js'
import { runImports } from './imports.js'
import { signedMessages } from './keys.js'
import { Program } from './program.js'
import { World } from './world.js'

/** Virtual time within which all must be settled once the faults have stopped. Two eras of 64 blocks fit. */
const TIME_TO_SETTLE = 1_200_000

const createdUpTo = (chain, tip) => chain.history(tip).flatMap(({ created }) => created)

function hasSeenAll({ follows, told }, chain) {
  return !follows || told.subscriptionErrors.length > 0 || told.events.length >= createdUpTo(chain).length
}

function check({ chain, plan }, { works, told, follows }) {
  const history = chain.history()
  const final = chain.history(chain.finalized)
  for (const { name } of works) {
    const times = history.filter(({ work }) => work === name).length
    ok(times === 1, `work ${name} was applied ${times} times`)
  }
  for (const { work, hash, block, created } of told.receipts) {
    const truth = final.find((each) => each.work === work)
    deepStrictEqual(
      [hash, block.hash, block.number, created],
      [truth?.hash, truth?.block.hash, truth?.block.number, truth?.created],
      `the receipt of ${work} is false`,
    )
  }
  for (const { work, blockHash } of told.inFinalBlocks)
    ok(
      plan.blocksKept < Infinity && final.some((each) => each.work === work && each.block.hash === blockHash),
      `${work} is not in the final block that was named`,
    )
  for (const hash of told.neverApplies)
    ok(!history.some((each) => each.hash === hash), `mayApply was false for ${hash}, which was applied`)
  for (const { ids, expected } of told.listings)
    ok(
      new Set(ids).size === ids.length && expected.every((id) => ids.includes(id)),
      'a listing repeats an entity, or lacks one of an earlier receipt',
    )
  if (!follows) return
  const [error] = told.subscriptionErrors
  ok(!error || /discarded/.test(error.message), `the subscription ended: ${error?.message}`)
  const all = createdUpTo(chain)
  deepStrictEqual(
    told.events,
    error ? all.slice(0, told.events.length) : all,
    'the subscription did not see each event once and in order',
  )
}

async function runBatches(dice, clock, stated) {
  const world = new World(dice, model, stated)
  const { chain, plan } = world
  const bugs = []
  // A second program mostly has the first one's key.
  const keys = dice.pick([[0], [0, 0], [0, 0], [0, 1]])
  const programs = keys.map((key, index) => new Program(world, 'ab'[index], key, (error) => bugs.push(error)))
  let isOver = false
  world.onBlock = () => {
    for (const program of programs)
      if (world.happens('crash')) setTimeout(() => program.restart(), dice.between(0, 5000))
    isOver =
      Date.now() > plan.calmAfter + 5000 &&
      programs.every((program) => program.isFinished && hasSeenAll(program, chain))
  }
  try {
    while (!isOver && bugs.length === 0 && Date.now() < plan.calmAfter + TIME_TO_SETTLE) {
      clock.next()
      await nextTurn()
    }
    if (bugs.length > 0) throw bugs[0]
    // Nothing that was given up may be able to apply even now.
    chain.blockBytes = Infinity
    chain.build(chain.best, world.survivors())
    const doubled = chain
      .history()
      .find(({ work }, index, all) => all.findIndex((other) => other.work === work) < index)
    ok(!doubled, `work ${doubled?.work} was applied twice`)
    ok(isOver, 'the faults stopped, and not everything settled')
    for (const program of programs) check(world, program)
  } catch (error) {
    error.message += `\n${JSON.stringify({ ...plan, seen: world.counts })}`
    throw error
  } finally {
    for (const { life } of programs) life.die()
    await nextTurn()
  }
  return { ...world.counts, blocks: chain.best.number }
}

export const SCENARIOS = { batches: runBatches, imports: runImports }

/** Runs the real client against simulated nodes, on a virtual clock. Gives how often each thing happened. */
export async function simulate(seed, scenario = 'batches', stated = {}) {
  await verifier()
  const dice = diceFor(seed)
  const { random } = Math
  const clock = install({
    toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date'],
    now: 0,
  })
  Math.random = dice.random
  try {
    return await SCENARIOS[scenario](dice, clock, stated)
  } catch (cause) {
    throw new Error(
      `seed ${seed}: ${cause.message}\nReplay it with: npm run simulate -- --from ${seed} --seeds 1 --only ${scenario}`,
      { cause },
    )
  } finally {
    Math.random = random
    clock.uninstall()
    signedMessages.clear()
  }
}
