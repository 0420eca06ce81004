import type { SubmitOptions } from '../../backend/backend.js'
import { DirectoryError } from '../../errors/errors.js'
import type { ClientContext } from '../context.js'
import { BatchSize } from './batch-size.js'
import { MAX_ATTEMPTS, remedyFor } from './retry.js'
import { readSettled, Runner } from './runner.js'
import { SimulatedDirectory } from './simulated-directory.js'

/** Work of several transactions, such as a deployment or a cascade. */
export interface Action {
  /** Does what is left to do. It is called again after a conflict, and after a batch that was too large. */
  run(runner: Runner): Promise<void>
  /** What an error should say about the part that is done. */
  advice(done: Done): string
  /** Set if `run` cannot tell from the directory what an earlier call of it has written. */
  readonly isOneShot?: boolean
  /**
   * For an action that keeps its own place: how far it has come. It is not simulated as a whole first,
   * since it would lose that place.
   */
  position?(): number
  /** Gives what an error should carry as its `result`. */
  result?(done: Done): object
}

export type Done = Pick<Runner, 'receipts' | 'fee'>

/**
 * Simulates an action, so that one which would fail sends nothing, and then carries it out.
 * In a dry run the receipts are forecasts. An error has the receipts so far as `done`.
 */
export async function runAction(
  context: ClientContext,
  action: Action,
  given: SubmitOptions | undefined,
): Promise<Done> {
  const options = context.settings(given)
  const { timeout, signal } = options
  const limits = await (await readSettled(context, options)).limits()
  const size = new BatchSize(limits.operations_per_batch)
  const newSimulation = async (): Promise<Runner> =>
    new Runner(
      context,
      size,
      options,
      new SimulatedDirectory(await context.backend.view({ timeout, signal })),
    )
  const runner =
    options.dryRun && action.position ? await newSimulation() : new Runner(context, size, options)
  const position = (): number => action.position?.() ?? runner.receipts.length

  let failuresInARow = 0
  for (;;) {
    const before = position()
    let isSending = false
    try {
      if (!action.position) {
        const simulation = await newSimulation()
        await action.run(simulation)
        if (options.dryRun) return simulation
      }
      isSending = !runner.isSimulation
      await action.run(runner)
      return runner
    } catch (error) {
      failuresInARow = position() > before ? 0 : failuresInARow + 1
      const mayRunAgain = !action.isOneShot || runner.receipts.length === 0
      const remedy = mayRunAgain ? remedyFor(error) : 'giveUp'
      if (remedy === 'shrink' && size.shrink()) failuresInARow = 0
      else if (remedy !== 'replan' || !isSending || failuresInARow >= MAX_ATTEMPTS)
        throw withProgress(error, action, runner)
    }
  }
}

/** Adds what was done to an error, in words and as data. The error may also be one that a caller's `map` threw. */
function withProgress(error: unknown, action: Action, runner: Runner): unknown {
  if (!(error instanceof Error)) return error
  const done = runner.isSimulation ? [] : runner.receipts
  const mayHaveWritten = done.length > 0 || remedyFor(error) === 'settle'
  const isOurs = error instanceof DirectoryError
  if (!isOurs && !mayHaveWritten) return error
  // `Reflect` leaves a frozen error as it is, where an assignment would throw.
  Reflect.set(
    error,
    'message',
    `${error.message}; ${mayHaveWritten ? action.advice(runner) : 'nothing was written'}`,
  )
  const attach = (name: string, value: unknown): void => {
    if (isOurs || !(name in error)) Reflect.defineProperty(error, name, { value, configurable: true })
  }
  attach('done', done)
  if (action.result && !runner.isSimulation) attach('result', action.result(runner))
  return error
}
