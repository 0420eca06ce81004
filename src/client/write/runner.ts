import type { SubmitOptions } from '../../backend/backend.js'
import { deferred } from '../../backend/deferred.js'
import { TransactionError } from '../../backend/transaction-error.js'
import { DirectoryError, DispatchError, ValidationError } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import type { ClientContext } from '../context.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { extended, totalFee, type Receipt } from './receipt.js'
import { Rehearsal } from './rehearsal.js'
import { check, foresee, submit, type Planned } from './write.js'

/** One transaction of an action. It is planned from the state just before it is sent. */
export interface Move {
  readonly place: string
  plan(reader: DirectoryReader): Planned | Promise<Planned>
  /** Told of its receipt, also in a rehearsal, and also where only the operations before `failedAt` stand. */
  onReceipt?(receipt: Receipt, failedAt?: number): void
}

/** Moves that do not depend on each other, and are in flight together. */
export type Wave = readonly Move[]

export interface Stage {
  /** The directory as the waves so far have left it. */
  read(): Promise<DirectoryReader>
  /** The most operations for a batch. It is halved when the chain finds one too large. */
  readonly room: number
  readonly isRehearsal: boolean
}

/** Work of several transactions. It keeps no record: what is left to do follows from the directory. */
export interface Action {
  /** Begins again whenever the directory turns out to differ from what was planned on. */
  waves(stage: Stage): AsyncGenerator<Wave, void, undefined>
  /** What an error should say about what stands. */
  advice(done: readonly Receipt[]): string
  /** With `never`, the real run goes ahead without a rehearsal. With `once`, it also does not begin again. */
  readonly rehearse?: 'never' | 'once'
}

const AT_ONCE = 200
/** Beginnings in a row that may achieve nothing. */
const TRIES = 5

/** For a move to throw when it finds that its plan no longer holds. */
export const stale = (place: string, what: string): DispatchError =>
  new DispatchError('EntityChanged', `${what} has changed meanwhile`, { place })

/** For moves that no guard protects: if another transaction of the key comes after the block of their plan, it is made anew. */
export const plannedFrom = ({ view }: DirectoryReader, moves: Wave): Wave =>
  moves.map((move) => ({
    ...move,
    async plan(now) {
      try {
        return { ...(await move.plan(now)), plannedAt: view.block }
      } catch (error) {
        const hasMovedOn = error instanceof ValidationError && now.view.block.hash !== view.block.hash
        throw hasMovedOn ? stale(move.place, 'the directory') : error
      }
    },
  }))

const isTooLarge = ({ code }: DirectoryError): boolean => ['BatchTooLarge', 'CallTooHeavy'].includes(code)

/** It did not apply, and another plan might. */
const isOvertaken = (error: DirectoryError): boolean =>
  error instanceof DispatchError ||
  ['EntityChanged', 'EntityNotFound'].includes(error.code) ||
  (error instanceof TransactionError && error.code === 'Usurped' && !error.mayApply)

async function rehearse(
  context: ClientContext,
  action: Action,
  room: number,
  options: SubmitOptions,
): Promise<Receipt[]> {
  const { address } = context.signer()
  const rehearsal = new Rehearsal(
    (await context.reader({ timeout: options.timeout, signal: options.signal })).view,
  )
  const read = async (): Promise<DirectoryReader> => context.readerOn(rehearsal.view)
  const receipts: Receipt[] = []
  for await (const wave of action.waves({ read, room, isRehearsal: true })) {
    for (const { place, plan, onReceipt } of wave) {
      const reader = await read()
      const checked = await check(reader, address, place, await plan(reader))
      await rehearsal.apply(address, checked.call)
      const receipt = await foresee(context, checked, address, options)
      receipts.push(receipt)
      onReceipt?.(receipt)
    }
  }
  return receipts
}

/** Each move begins once the one before is signed, so that they keep their order. After a failure, those under way end first. */
async function perform(
  context: ClientContext,
  moves: Wave,
  reader: DirectoryReader,
  done: Receipt[],
  options: SubmitOptions,
): Promise<void> {
  const failures: unknown[] = []
  let reported: Promise<unknown> = Promise.resolve()
  for (const { place, plan, onReceipt } of moves) {
    if (failures.length > 0) break
    const signed = deferred<void>()
    const onStatus: SubmitOptions['onStatus'] = (status) => (signed.resolve(), options.onStatus?.(status))
    let failedAt: number | undefined
    const send = async (): Promise<Receipt | undefined> => {
      const checked = await check(reader, context.signer().address, place, await plan(reader))
      const { receipt, refusal } = await submit(context, checked, { ...options, onStatus })
      if (refusal) failures.push(refusal)
      failedAt = refusal?.operation
      return !refusal || (!checked.isAtomic && refusal.operation) ? receipt : undefined
    }
    const sent = send().catch((error: unknown) => void failures.push(error))
    reported = reported
      .then(() => sent)
      .then((receipt) => receipt && (done.push(receipt), onReceipt?.(receipt, failedAt)))
      .catch((error: unknown) => failures.push(error))
    await Promise.race([signed.promise, sent])
  }
  await reported
  // An unknown outcome matters more than a refusal beside it.
  if (failures.length > 0)
    throw failures.find((error) => error instanceof TransactionError && error.mayApply) ?? failures[0]
}

/** The directory, once no fork can take back what an earlier run did in it. A key that is never idle is not waited for. */
async function readSettled(context: ClientContext, options: SubmitOptions): Promise<DirectoryReader> {
  const { timeout, signal, dryRun } = options
  for (let tries = dryRun ? TRIES : 1; ; tries++) {
    const reader = await context.reader({ timeout, signal })
    if (
      tries === TRIES ||
      !(await context.backend.outwaitStrangers?.(context.signer().address, reader.view.block, options))
    )
      return reader
  }
}

/**
 * Rehearses an action, so that one which would fail sends nothing, and then carries it out. Gives the receipts in order,
 * or in a dry run their forecasts. An error has those so far as `done`.
 */
export async function run(
  context: ClientContext,
  action: Action,
  given: SubmitOptions | undefined,
): Promise<Receipt[]> {
  const options = context.settings(given)
  const read = (): Promise<DirectoryReader> => readSettled(context, options)
  const done: Receipt[] = []
  let room = (await (await read()).limits()).operations_per_batch
  for (let tries = 1; ; tries++) {
    const before = done.length
    let isUnderWay = false
    try {
      if (options.dryRun) return await rehearse(context, action, room, options)
      if (action.rehearse !== 'never') await rehearse(context, action, room, options)
      isUnderWay = true
      for await (const wave of action.waves({ read, room, isRehearsal: false }))
        for (let start = 0; start < wave.length; start += AT_ONCE)
          await perform(context, wave.slice(start, start + AT_ONCE), await read(), done, options)
      return done
    } catch (error) {
      if (!(error instanceof DirectoryError)) {
        // A caller's own `map` has thrown.
        if (error instanceof Error && done.length > 0)
          Reflect.set(error, 'message', `${error.message}; ${action.advice(done)}`)
        throw error
      }
      if (done.length > before) tries = 0
      const mayBeginAgain = action.rehearse !== 'once' || done.length === 0
      if (mayBeginAgain && isTooLarge(error) && room > 1) [room, tries] = [room >> 1, 0]
      else if (!mayBeginAgain || !isUnderWay || !isOvertaken(error) || tries >= TRIES) {
        const isOpen = error instanceof TransactionError && error.mayApply
        error.message += `; ${done.length > 0 || isOpen ? action.advice(done) : 'nothing was written'}`
        throw Object.defineProperty(error, 'done', { value: done })
      }
    }
  }
}

/** One receipt for a whole action: the last transaction's, with the events, fees and reports of all. */
export function combined(receipts: readonly Receipt[]): Receipt {
  const overwritten = receipts.flatMap((receipt) => receipt.overwritten ?? [])
  const last = present(receipts.at(-1), "an action's last receipt")
  return extended(
    { ...last, warnings: [] },
    {
      events: receipts.flatMap(({ events }) => events),
      fee: totalFee(receipts),
      warnings: receipts.flatMap(({ warnings }) => warnings),
      ...(overwritten.length > 0 && { overwritten }),
    },
  )
}
