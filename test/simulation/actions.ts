import { ok } from 'node:assert'
import { ConnectionError, DirectoryError, DispatchError, member, TransactionError } from '../../src/index.js'
import { blocksBetween } from './chain.js'
import { Process, runToEnd, sleep } from './process.js'
import { Rival } from './rival.js'
import { fill, model, STORIES, storiesFor } from './stories.js'

const TIME_TO_SETTLE = 1_500_000
const SIGNATURES_IN_CALM = 60

/** A user who asks again until it is done, in the same process or a new one. */
class User {
  /** What the SDK said that it could not guard. */
  reports = []
  /** A run ended without its result, so a report may have been lost with it. */
  wasInterrupted = false

  constructor(world, { key, persona = member(0) }) {
    Object.assign(this, {
      world,
      key,
      persona,
      impatience: world.dice.pick([0, 1, 3]),
      haste: world.dice.pick([0.05, 0.15, 0.5]),
    })
  }

  /** Gives the result, or an error that a user must expect. */
  async attempt(work) {
    const { world } = this
    if (!this.process || this.process.isDead || world.dice.chance(0.3)) {
      this.process?.die()
      this.process = new Process(world, this.key)
      this.client = undefined
    }
    const { process } = this
    const timeout = world.isCalm ? 240_000 : world.dice.pick([10_000, 40_000, 120_000, 120_000])
    try {
      this.client ??= await process.connect({ persona: this.persona })
      const stop = new AbortController()
      // A user who gives up while a transaction is on its way, and asks again at once.
      const onStatus = ({ type }) => {
        if (['ready', 'inBlock'].includes(type) && this.impatience > 0 && world.dice.chance(this.haste))
          stop.abort(this.impatience--)
      }
      const result = await work(this.client, { timeout, onStatus, signal: stop.signal })
      process.mayCrash()
      return result
    } catch (error) {
      const isPassing = [ConnectionError, TransactionError, DispatchError].some(
        (kind) => error instanceof kind,
      )
      const isRace = [
        'EntityChanged',
        'VectorChangedMeanwhile',
        'PropertyValueVecNoncesDoesNotMatch',
        'EntityPropertyValueVectorIndexIsOutOfRange',
      ].includes(error.code)
      if (
        !(error instanceof DirectoryError) ||
        !(isPassing || isRace || process.isDead || this.expected?.includes(error.code))
      )
        throw error
      world.count(`action: ${error.code}`)
      await sleep(world.dice.between(100, 5000))
      return process.isDead ? new ConnectionError('Crashed', 'the process is dead') : error
    }
  }

  note({ warnings = [], overwritten = [] }) {
    if (overwritten.length > 0) this.world.count('an overwrite was reported')
    this.reports.push(...overwritten.map(({ values }) => Object.values(values).join()), ...warnings)
  }

  /** For an action of several transactions. `codes` say that an earlier run has finished it. */
  async untilDone(work, codes = []) {
    this.expected = codes
    for (;;) {
      const result = await this.attempt(work)
      if (!(result instanceof Error)) return this.note(result)
      if (codes.includes(result.code) && this.wasInterrupted && this.world.isCalm) return
      for (const receipt of result.done ?? []) this.note(receipt)
      if (result.done?.length > 0) this.world.count('an action was interrupted midway')
      this.wasInterrupted = true
    }
  }

  /** For one transaction, which is stored before it leaves. */
  async once(write) {
    let stored
    for (;;) {
      const result = await this.attempt((client, options) => {
        const { process } = this
        const beforeSend = (transaction) => (
          process.mayCrash(),
          (stored = JSON.stringify(transaction)),
          process.mayCrash()
        )
        return stored
          ? client.settle(stored, { ...options, beforeSend, signer: process.signer })
          : write(client, { ...options, beforeSend })
      })
      if (!(result instanceof Error)) return this.note(result)
      if (result instanceof TransactionError ? !result.mayApply : !(result instanceof ConnectionError))
        stored = undefined
    }
  }

  async read() {
    const entities = []
    const client = await (this.process = new Process(this.world)).connect({})
    const classes = await client.classes()
    for (const { name } of classes) for await (const entity of client.list(name)) entities.push(entity)
    return {
      classes,
      entities,
      of: (name) => entities.filter((each) => each.className === name && each.schemas.length > 0),
    }
  }
}

async function run(world, clock) {
  const { chain, dice, plan } = world
  const story = STORIES[(plan.story ??= dice.pick(storiesFor(plan.rules)))]
  const user = new User(world, story)
  let serial = 0
  plan.calmAfter *= story.length ?? 1
  if (dice.chance(0.5)) Object.assign(plan.faults, story.faults)
  world.keepAllBlocks()
  world.rivalsZeal = story.rivalsZeal ?? world.rivalsZeal
  world.count(`${plan.story} under ${plan.rules} rules`)
  world.rival = (builder) => story.rival?.(new Rival(chain, builder), chain.content, dice, `r${serial++};`)
  world.inCalm = (builder) => story.inCalm?.(new Rival(chain, builder))
  world.onBlock = () => world.happens('crash') && setTimeout(() => user.process?.die(), dice.between(0, 5000))
  try {
    return await runToEnd(world, clock, TIME_TO_SETTLE, async () => {
      await story.act(user, chain.content, dice)
      await sleep(Math.max(plan.calmAfter + 6000 - Date.now(), 0))
      user.process.die()
      world.bringBackSurvivors()
      const rivalDid = blocksBetween(chain.genesis, chain.best).flatMap((block) => block.rivalDid || [])
      const isUnchecked = user.reports.some((report) => report.includes('could not be checked'))
      /** The standard rules lose nothing. Others must tell of what they lost. */
      const isExcused = (what, mayBeUntold = user.wasInterrupted) =>
        plan.rules === 'joystream' &&
        (mayBeUntold || isUnchecked || user.reports.some((report) => report.includes(what)))
      const hasPartialBatch = plan.rules === 'joystream' && chain.history().some(({ error }) => error)
      story.check(
        { ...(await user.read()), hasPartialBatch, rivalDid, isExcused, wasInterrupted: user.wasInterrupted },
        chain.content,
      )
      const signatures = world.counts['signature in calm'] ?? 0
      ok(signatures <= SIGNATURES_IN_CALM, `it asked for ${signatures} signatures after the last fault`)
    })
  } finally {
    user.process?.die()
  }
}

export const actions = { model, fill, run }
