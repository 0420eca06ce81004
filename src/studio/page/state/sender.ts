import {
  DispatchError,
  PartialBatchError,
  TransactionError,
  ValidationError,
  type Client,
  type Receipt,
  type SubmitOptions,
  type TransactionStatus,
} from 'content-directory-sdk'
import { count, explain } from '../wording.js'
import { batchOf, creationOrder } from './entries.js'
import type { OpenTransaction, Pending, TaskNote } from './pending.js'

export interface Report {
  readonly text: string
  readonly tone: 'good' | 'bad' | 'waiting'
}

function progressOf(status: TransactionStatus): string {
  if (status.type === 'inBlock') return `In block ${status.block.number}. Waiting until that is final…`
  return status.type === 'disconnected'
    ? 'The connection was lost. Trying again…'
    : 'Signed. Waiting for a block…'
}

function summaryOf({ block, fee, overwritten = [] }: Receipt, entries: number, { backend }: Client): string {
  const replaced = overwritten.map(
    ({ className, id, values }) =>
      ` Someone had just changed ${className} ${id}, and you replaced their ${JSON.stringify(values, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value))}.`,
  )
  return `Saved ${count(entries, 'change')} in block ${block.number}${backend.token ? `, for ${backend.token.format(fee)}` : ''}.${replaced.join('')}`
}

const isRefusal = (error: unknown): boolean =>
  error instanceof DispatchError ||
  error instanceof ValidationError ||
  (error instanceof TransactionError && !error.mayApply)

/** Sends one key's transactions. Each is stored before it is sent, and none follows until its outcome is known. */
export class Sender {
  isBusy = false
  report: Report | undefined

  constructor(
    private readonly pending: Pending,
    private readonly onChange: () => void,
  ) {}

  say(text: string | undefined, tone: Report['tone'] = 'good'): void {
    this.report = text === undefined ? undefined : { text, tone }
    this.onChange()
  }

  /** Signs and sends the pending changes, or what is left of them. */
  save(client: Client): Promise<void> {
    const shown = this.pending.work
    return this.inTurn(async () => {
      const { work } = this.pending
      if (work !== shown || work.open)
        return this.say('The changes were touched in another tab, so look at them again.', 'bad')
      const keys = work.entries.map(({ key }) => key)
      const send = async (): Promise<Receipt> => {
        if (work.rest) return client.loadBatch(work.rest).submit(this.hooks({ keys }))
        const batch = batchOf(client, work.entries)
        return batch.submit(this.hooks({ keys, creations: await creationOrder(batch, work.entries) }))
      }
      this.say('Waiting for your signature…', 'waiting')
      await this.finishSave(client, keys, send())
    })
  }

  /** Runs a call outside the pending changes. Gives `undefined` if its outcome is not known yet, and throws if it failed. */
  perform<T>(task: TaskNote, run: (options: SubmitOptions) => Promise<T>): Promise<T | undefined> {
    return this.inTurn(async () => {
      if (this.pending.work.open)
        throw new Error('The outcome of an earlier transaction must be found out first')
      try {
        const result = await run(this.hooks({ keys: [], task }))
        this.pending.change({ open: undefined })
        this.say(undefined)
        return result
      } catch (error) {
        if (this.staysOpen(error)) return undefined
        this.say(undefined)
        throw error
      }
    })
  }

  /** Finds out what became of the open transaction. It is sent again only if no block has it, so nothing is done twice. */
  settle(client: Client): Promise<void> {
    return this.inTurn(async () => {
      const { open } = this.pending.work
      if (!open) return
      this.say('Finding out what became of the last transaction…', 'waiting')
      const settling = client.settle(open.transaction, this.hooks(open))
      await (open.task
        ? this.finishTask(client, open.task, settling)
        : this.finishSave(client, open.keys, settling))
    })
  }

  /** Gives up a transaction whose outcome cannot be found, or the rest of a batch. */
  giveUp(): void {
    const { open, entries } = this.pending.work
    this.pending.finish(open?.keys ?? entries.map(({ key }) => key), [])
    this.say(
      open
        ? 'It was forgotten. It may still have been done, so look before you do it again.'
        : 'The rest was discarded.',
    )
  }

  private async finishSave(
    client: Client,
    keys: readonly number[],
    sending: Promise<Receipt>,
  ): Promise<void> {
    const { pending } = this
    try {
      const receipt = await sending
      pending.finish(keys, receipt.created)
      this.say(summaryOf(receipt, keys.length, client))
    } catch (error) {
      if (error instanceof PartialBatchError) {
        pending.change({ open: undefined, rest: error.rest.toJSON() })
        const created = count(error.applied.created.length, 'entity', 'entities')
        this.say(`Only the first changes were saved, and ${created} created. ${explain(error)}`, 'bad')
      } else if (!this.staysOpen(error))
        this.say(
          `${pending.work.rest ? 'The rest was not saved' : 'Nothing was saved'}. ${explain(error)}`,
          'bad',
        )
    }
  }

  private async finishTask(
    client: Client,
    { done, gone = [] }: TaskNote,
    settling: Promise<Receipt>,
  ): Promise<void> {
    try {
      await settling
      const left = (await Promise.all(gone.map((id) => client.entity(id)))).filter(Boolean).length
      this.pending.change({ open: undefined })
      if (left === 0) this.say(done)
      else
        this.say(
          `It was interrupted, with ${count(left, 'entity', 'entities')} still there. Do it again to finish it.`,
          'bad',
        )
    } catch (error) {
      if (!this.staysOpen(error)) this.say(`It was not done. ${explain(error)}`, 'bad')
    }
  }

  /** After a failure, keeps the transaction only if it may have been applied. */
  private staysOpen(error: unknown): boolean {
    const isUnknown = this.pending.work.open !== undefined && !isRefusal(error)
    if (isUnknown) this.say(`It is not known yet whether this was done. ${explain(error)}`, 'bad')
    else this.pending.change({ open: undefined })
    return isUnknown
  }

  private hooks(open: Omit<OpenTransaction, 'transaction'>): SubmitOptions {
    return {
      beforeSend: (transaction) => this.pending.change({ open: { ...open, transaction } }),
      onStatus: (status) => this.say(progressOf(status), 'waiting'),
    }
  }

  /** Tabs take turns, and each first takes over what the last one left. */
  private async inTurn<T>(work: () => Promise<T>): Promise<T> {
    this.isBusy = true
    this.onChange()
    try {
      return await navigator.locks.request(this.pending.stored?.key ?? 'cdir-studio', () => {
        this.pending.reload()
        return work()
      })
    } finally {
      this.isBusy = false
      this.onChange()
    }
  }
}
