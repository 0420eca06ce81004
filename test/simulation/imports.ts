import { deepStrictEqual, ok } from 'node:assert'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { openBackend } from '../../src/chain/chain-backend.js'
import { runImport } from '../../src/import/import-content.js'
import { Journal } from '../../src/import/journal/journal.js'
import { ConnectionError, createClient, DirectoryError, member, TransactionError } from '../../src/index.js'
import { NO_STORE, withOverlay } from '../../src/storage/store.js'
import { Catalogue } from './catalogue.js'
import { importModel } from './chain.js'
import { KEYS } from './keys.js'
import { runtimeSource } from './money.js'
import { endpointsFor } from './network.js'
import { World } from './world.js'

const TIME_TO_SETTLE = 3_000_000
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds))

/** One process. When it dies, nothing more reaches its journal or the network. */
class Process {
  isDead = false

  constructor(world, disk) {
    Object.assign(this, { world, disk })
  }

  die() {
    this.isDead = true
    void this.backend?.close()
  }

  mayCrash() {
    if (!this.isDead && this.world.happens('crashAtAStep')) this.die()
    if (this.isDead) throw new ConnectionError('Crashed', 'the process is dead')
  }

  async connect() {
    this.backend = await openBackend(endpointsFor(this.world, this), runtimeSource(this.world))
    this.mayCrash()
    const lifetime = this.world.dice.pick([8, 16])
    return createClient({ backend: this.backend, signer: KEYS[0], persona: member(0), lifetime })
  }

  async import(sources, options) {
    const { disk } = this
    const write = async (writes) => (this.mayCrash(), await disk.write(writes), this.mayCrash())
    return runImport(
      await this.connect(),
      sources,
      options,
      async (_, genesisHash) => new Journal({ ...disk, write }, genesisHash),
    )
  }
}

async function contentOf(client) {
  const entities = new Map()
  for (const { name } of importModel.classes)
    for await (const entity of client.list(name)) entities.set(entity.id, entity)
  const shown = (value) => (typeof value === 'bigint' ? Object.values(entities.get(value).values)[0] : value)
  return [...entities.values()]
    .map(({ className, values }) => `${className} ${Object.values(values).map(shown).join()}`)
    .sort()
}

/** Changes the files and imports them, again and again, and does what each error says. */
class User {
  disk = withOverlay(NO_STORE)

  constructor(world, catalogue) {
    Object.assign(this, { world, catalogue })
  }

  /** Gives the result, or the error that a user must expect. */
  async inProcess(work) {
    const process = (this.process = new Process(this.world, this.disk))
    try {
      return await work(process)
    } catch (error) {
      const isPassing =
        error instanceof ConnectionError || error instanceof TransactionError || error.code === 'ChainRewound'
      if (
        !(error instanceof DirectoryError) ||
        !(isPassing || process.isDead || ['ChangedInput', 'InvalidInput'].includes(error.code))
      )
        throw error
      this.world.count(`import: ${error.code}`)
      return error
    } finally {
      process.die()
    }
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
      const result = await this.inProcess((process) => process.import(catalogue.sources(mustFinish), options))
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
    await this.import({ mustFinish: true, onExisting: 'update' })
    await sleep(Math.max(world.plan.calmAfter + 6000 - Date.now(), 0))
    // Nothing that was given up may be able to apply even now.
    world.chain.blockBytes = Infinity
    world.chain.finalized = world.chain.build(world.chain.best, world.survivors())
    for (const node of world.nodes) Object.assign(node, { isStalled: false }).sync()
    deepStrictEqual(
      await this.inProcess(async (process) => contentOf(await process.connect())),
      catalogue.expected(),
    )
    deepStrictEqual((await this.import({ mustFinish: true, onExisting: 'update' })).batches, 0)
  }
}

export async function runImports(dice, clock, stated) {
  const world = new World(dice, importModel, stated)
  const user = new User(world, new Catalogue(dice))
  world.onBlock = () => world.happens('crash') && setTimeout(() => user.process.die(), dice.between(0, 5000))
  let isOver = false
  const running = user.run().finally(() => (isOver = true))
  running.catch(() => {})
  try {
    while (!isOver && Date.now() < world.plan.calmAfter + TIME_TO_SETTLE) {
      clock.next()
      await nextTurn()
    }
    ok(isOver, 'the faults stopped, and the imports did not end')
    await running
  } catch (error) {
    error.message += `\n${JSON.stringify({ ...world.plan, key: user.catalogue.key, seen: world.counts })}`
    throw error
  } finally {
    user.process.die()
    user.catalogue.remove()
    await nextTurn()
  }
  return { ...world.counts, blocks: world.chain.best.number }
}
