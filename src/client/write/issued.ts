import type { Backend, Outcome, SendOptions } from '../../backend/backend.js'
import type { SignedTransaction, UnsignedTransaction } from '../../backend/transaction.js'
import { toAccountId } from '../../codec/address.js'
import { invalid } from '../../errors/errors.js'
import type { Build } from './built-batch.js'

/** A transaction that was made of a batch and handed out or sent. */
export interface Issue {
  transaction: SignedTransaction | UnsignedTransaction
  readonly build: Build
}

export interface Landed {
  /** A dry run's backend signs nothing. */
  readonly issue: Pick<Issue, 'build'> & Partial<Issue>
  readonly outcome: Outcome
}

export const senderOf = (transaction: Issue['transaction']): string =>
  'payload' in transaction ? transaction.payload.address : transaction.address

/** The transactions of one batch that may yet be included. They all have one sender and one nonce, so one at most applies. */
export class Issued {
  private open: Issue[] = []

  get last(): Issue | undefined {
    return this.open.at(-1)
  }

  add(issue: Issue): void {
    if (!this.open.includes(issue)) this.open.push(issue)
  }

  drop(issue: Issue): void {
    this.open = this.open.filter((other) => other !== issue)
  }

  clear(): void {
    this.open = []
  }

  /** Finds the one that is in a block, and forgets those that never can be. */
  async trace(backend: Backend, options: SendOptions): Promise<Landed | undefined> {
    const never: Issue[] = []
    for (const issue of this.open) {
      const trace = await backend.trace(issue.transaction, options)
      if (typeof trace === 'object') return { issue, outcome: trace }
      if (trace === 'never') never.push(issue)
    }
    for (const issue of never) this.drop(issue)
    return undefined
  }

  /** The nonce that another transaction of the batch must have, if any is open. */
  nonceFor(address: string, wanted?: number): number | undefined {
    if (!this.last) return wanted
    const { transaction } = this.last
    const { nonce, until } = transaction
    const isSameSender = toAccountId(senderOf(transaction)) === toAccountId(address)
    if (isSameSender && (wanted ?? nonce) === nonce) return nonce
    const when = until === null ? '' : ` until block ${until}`
    const message = `has a transaction from ${senderOf(transaction)} with nonce ${nonce} that can be included${when}; with another sender or nonce it could be applied twice`
    throw invalid('AlreadySubmitted', 'batch', message)
  }
}
