import { deepStrictEqual, ok } from 'node:assert'
import { runImport } from '../../src/import/import-content.js'
import { Journal } from '../../src/import/journal/journal.js'
import {
  ConnectionError,
  defineModel,
  DirectoryError,
  DispatchError,
  member,
  t,
  TransactionError,
} from '../../src/index.js'
import { Catalogue } from './catalogue.js'
import { Disk } from './disk.js'
import { Process, runToEnd, sleep } from './process.js'

const model = defineModel({
  Tag: { properties: { name: t.text(40).unique(), note: t.text(40).optional() } },
  Media: { properties: { url: t.text(40) } },
  Line: {
    properties: {
      code: t.text(40),
      text: t.text(40),
      tag: t.ref('Tag').optional(),
      media: t.ref('Media').optional(),
      size: t.uint16().optional(),
    },
  },
})

/** Virtual time within which all must be over once the faults have stopped. */
const TIME_TO_SETTLE = 1_500_000

async function contentOf(client) {
  const entities = new Map()
  for (const { name } of model.classes)
    for await (const entity of client.list(name)) entities.set(entity.id, entity)
  const shown = (value) => (typeof value === 'bigint' ? Object.values(entities.get(value).values)[0] : value)
  return [...entities.values()]
    .map(({ className, values }) => `${className} ${Object.values(values).map(shown).join()}`)
    .sort()
}

/** Changes the files and imports them, again and again, and does what each error says. */
class User {
  constructor(world, catalogue) {
    Object.assign(this, { world, catalogue, disk: new Disk(world) })
  }

  /** Gives the result, or the error that a user must expect. */
  async inProcess(work) {
    const process = (this.process = new Process(this.world))
    try {
      return await work(
        await process.connect({
          persona: member(0),
          waitFor: this.world.dice.pick(['finalized', 'inBlock']),
        }),
        process,
      )
    } catch (error) {
      const isPassing =
        error instanceof ConnectionError ||
        error instanceof TransactionError ||
        error.code === 'ChainRewound' ||
        (error instanceof DispatchError && error.code === 'ClassSchemaNotActive')
      if (
        !(error instanceof DirectoryError) ||
        !(isPassing || process.isDead || ['ChangedInput', 'InvalidInput'].includes(error.code))
      )
        throw error
      this.world.count(`import: ${error.code}`)
      return error
    } finally {
      process.die()
      this.checkJournal()
    }
  }

  /** Whatever could still apply must be on the disk, or the next run would write its rows again. */
  checkJournal() {
    const { chain, sent } = this.world
    const stored = [...this.disk.synced.values()].join()
    const open = [...sent].flatMap((hex) =>
      chain.isValid(hex, chain.finalized) ? chain.check(hex, chain.finalized) : [],
    )
    for (const { account, nonce, call } of open)
      if (call.value.operations.length > 0 && nonce >= (chain.finalized.nonces.get(account) ?? 0))
        ok(
          stored.includes(`"nonce":${nonce},`),
          `a batch with nonce ${nonce} could still apply, and the journal does not have it`,
        )
  }

  /** Runs the import until it ends, or gives up on it and goes on to the next change. */
  async import({
    undo,
    mustFinish = undo !== undefined,
    onExisting = this.world.dice.pick(['fail', 'skip', 'update']),
  }) {
    const { world, catalogue } = this
    const { dice } = world
    for (;;) {
      const options = {
        onExisting,
        batchSize: dice.pick([6, 12, 100]),
        concurrency: dice.pick([2, 8]),
        timeout: world.isCalm ? 240_000 : dice.pick([40_000, 120_000]),
      }
      const result = await this.inProcess((client, process) =>
        runImport(
          client,
          catalogue.sources(mustFinish),
          options,
          async (_, genesisHash) => new Journal(this.disk.openIn(process), genesisHash),
        ),
      )
      if (!(result instanceof Error)) return result
      // The outcome is lost with the block's state, and the import refuses to guess.
      if (result.message.includes('archive node')) world.keepAllBlocks()
      if (result.code === 'ChangedInput') {
        ok(undo, `an import was refused, though no row was edited: ${result.message}`)
        undo = void undo()
      } else if (result.code === 'InvalidInput') {
        ok(
          onExisting === 'fail' &&
            result.problems.every(({ message }) => message.includes('already in the directory')),
          result.message,
        )
        onExisting = 'update'
      } else if (!mustFinish && dice.chance(0.5)) return undefined
      await sleep(dice.between(100, 5000))
    }
  }

  async run() {
    const { world, catalogue } = this
    await this.import({})
    for (let left = world.dice.between(1, 3); left > 0; left--) {
      const change = catalogue.change()
      world.count(`import: ${change.kind}`)
      await this.import(change)
    }
    const finish = () => this.import({ mustFinish: true, onExisting: 'update' })
    await finish()
    if (world.dice.chance(0.5)) {
      world.count(`import: ${catalogue.rearrange().kind}`)
      await finish()
    }
    await sleep(Math.max(world.plan.calmAfter + 6000 - Date.now(), 0))
    world.bringBackSurvivors()
    deepStrictEqual(await this.inProcess(contentOf), catalogue.expected())
    deepStrictEqual((await finish()).batches, 0)
    // A second person, who has the files and no journal.
    this.disk = new Disk(world)
    this.world.sent.clear()
    deepStrictEqual((await finish()).batches, 0)
  }
}

async function run(world, clock) {
  const { dice } = world
  const user = new User(world, new Catalogue(dice))
  // Few faults, so that batches land while they last.
  if (dice.chance(0.3))
    world.plan.faults = {
      refusingBlock: 0.4,
      eviction: 0.5,
      crashAtAStep: 0.05,
      slowDisk: 0.2,
      censorship: 0.3,
    }
  world.plan.key = user.catalogue.key
  world.onBlock = () => world.happens('crash') && setTimeout(() => user.process.die(), dice.between(0, 5000))
  try {
    return await runToEnd(world, clock, TIME_TO_SETTLE, () => user.run())
  } finally {
    user.process.die()
    user.catalogue.remove()
  }
}

export const imports = { model, run }
