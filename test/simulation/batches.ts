import { deepStrictEqual, ok } from 'node:assert'
import { deferred } from '../../src/backend/deferred.js'
import { runToEnd } from './process.js'
import { model, Program } from './program.js'

/** Virtual time within which all must be settled once the faults have stopped. Two eras of 64 blocks fit. */
const TIME_TO_SETTLE = 900_000
const SIGNATURES_IN_CALM = 12
const ENVELOPE_BYTES = 200

const createdUpTo = (chain) => chain.history().flatMap(({ created }) => created)

const textOf = ({ call }) =>
  call.value.operations
    .find(({ type }) => type === 'AddSchemaSupportToEntity')
    ?.value.parametrized_property_values[0].value.value.value.value.trim()

function hasSeenAll({ follows, told }, chain) {
  return !follows || told.subscriptionErrors.length > 0 || told.events.length >= createdUpTo(chain).length
}

function checkWrites({ chain, plan }, { works, told }) {
  const history = chain.history()
  for (const text of new Set(works.map((work) => work.text))) {
    const wanted = works.filter((work) => work.text === text)
    // One that did not wait for finality has chosen to bear a fork, and a pruned block does not tell if it failed.
    const unsure = wanted.filter(
      (work) => work.waitFor === 'inBlock' || told.inFinalBlocks.some((each) => each.work === work),
    )
    const times = history.filter((each) => !each.error && textOf(each) === text).length
    ok(
      times <= wanted.length && times >= wanted.length - unsure.length,
      `work ${text} was applied ${times} times, not ${wanted.length}`,
    )
  }
  for (const { work, hash, block, created } of told.receipts) {
    const truth = history.find((each) => each.hash === hash && !each.error)
    deepStrictEqual(
      [work.text, block.hash, block.number, created],
      [truth && textOf(truth), truth?.block.hash, truth?.block.number, truth?.created],
      `the receipt of ${work.name} is false`,
    )
    ok(
      told.receipts.every((other) => other.work === work || other.hash !== hash),
      `${work.name} has the receipt of other work`,
    )
  }
  for (const { work, blockHash } of told.inFinalBlocks)
    ok(
      plan.blocksKept < Infinity &&
        history.some((each) => textOf(each) === work.text && each.block.hash === blockHash),
      `${work.name} is not in the final block that was named`,
    )
  for (const hash of told.neverApplies)
    ok(!history.some((each) => each.hash === hash), `mayApply was false for ${hash}, which was applied`)
}

function checkReads({ chain }, { told, follows }) {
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

function checkEffort(world, works) {
  const signatures = world.counts['signature in calm'] ?? 0
  ok(
    signatures <= SIGNATURES_IN_CALM * works.length,
    `${works.length} writes asked for ${signatures} signatures after the last fault`,
  )
  const bytes = works.reduce((sum, work) => sum + work.entities * (work.bytes + 20) + ENVELOPE_BYTES, 0)
  ok(world.mostPooledBytes <= 4 * bytes, `${bytes} bytes of work took ${world.mostPooledBytes} in a pool`)
}

async function run(world, clock) {
  const { chain, plan, dice } = world
  const { promise: over, resolve, reject } = deferred()
  // A second program mostly has the first one's key, and they sign together.
  const keys = dice.pick([[0], [0, 0], [0, 0], [0, 1]])
  const burstAt = dice.between(8000, plan.calmAfter / 2)
  const programs = keys.map((key, index) => new Program(world, 'ab'[index], key, burstAt, reject))
  const works = programs.flatMap((program) => program.works)
  world.onBlock = () => {
    for (const program of programs)
      if (world.happens('crash')) setTimeout(() => program.life.die(), dice.between(0, 5000))
    if (
      Date.now() > plan.calmAfter + 5000 &&
      programs.every((program) => program.isFinished && hasSeenAll(program, chain))
    )
      resolve()
  }
  try {
    return await runToEnd(world, clock, TIME_TO_SETTLE, async () => {
      await over
      for (const program of programs) checkReads(world, program)
      checkEffort(world, works)
      world.bringBackSurvivors()
      for (const program of programs) checkWrites(world, program)
      const calls = chain.history().map(({ call }) => call.value.operations)
      if (calls.some((operations) => operations.length === 0))
        world.count('an empty batch kept equal work apart')
    })
  } finally {
    for (const program of programs) program.stop()
  }
}

export const batches = { model, run }
