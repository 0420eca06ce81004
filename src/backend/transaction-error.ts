import type { Hex } from '../codec/bytes.js'
import { recogniseAcrossBuilds } from '../errors/across-builds.js'
import { DirectoryError, type ErrorContext } from '../errors/errors.js'
import type { SignedTransaction } from './transaction.js'

/** Each code, and whether the transaction may have been applied or may yet be. */
const MAY_APPLY = {
  SignerRefused: false,
  WrongSigner: false,
  InsufficientFunds: false,
  WrongChain: false,
  BadSignature: false,
  Rejected: false,
  Expired: false,
  Usurped: false,
  FutureNonce: true,
  StaleNonce: true,
  Dropped: true,
  Invalid: true,
  FinalityTimeout: true,
  OutcomeUnknown: true,
  UnreadableEvents: true,
  Duplicate: true,
} as const

export type TransactionErrorCode = keyof typeof MAY_APPLY

export interface TransactionContext extends ErrorContext {
  transaction?: SignedTransaction | undefined
  blockHash?: Hex | undefined
  /** Where the code alone does not tell. */
  mayApply?: boolean | undefined
  fee?: bigint | undefined
  balance?: bigint | undefined
  resetsAt?: Date | undefined
}

/**
 * A transaction was not signed, the node did not take or keep it, or its outcome is not known.
 *
 * @example if (error.mayApply && error.transaction) receipt = await client.settle(error.transaction)
 */
export class TransactionError extends DirectoryError {
  static {
    recogniseAcrossBuilds(this, 'TransactionError')
  }

  override name = 'TransactionError'
  /** While true, signing the same work again could do it twice: settle `transaction` instead. */
  readonly mayApply: boolean
  readonly hash: Hex | undefined
  readonly nonce: number | undefined
  readonly blockHash: Hex | undefined
  /** For `InsufficientFunds`: what the write would take up front, and the account's free balance. */
  declare readonly fee?: bigint
  declare readonly balance?: bigint
  /** For `InsufficientFunds`: when the member's allowance renews, if there is one for this write. */
  declare readonly resetsAt?: Date
  declare readonly transaction: SignedTransaction | undefined

  constructor(
    code: TransactionErrorCode,
    summary: string,
    { transaction, blockHash, mayApply, fee, balance, resetsAt, ...context }: TransactionContext = {},
  ) {
    super(code, summary, {
      place: transaction && `transaction ${transaction.hash} (nonce ${transaction.nonce})`,
      ...context,
    })
    this.mayApply = mayApply ?? MAY_APPLY[code]
    this.hash = transaction?.hash
    this.nonce = transaction?.nonce
    this.blockHash = blockHash
    if (fee !== undefined) Object.assign(this, { fee, balance })
    if (resetsAt) Object.assign(this, { resetsAt })
    // Not enumerable, or logging the error would print the whole extrinsic.
    Object.defineProperty(this, 'transaction', { value: transaction })
  }
}

export function checkChain(transaction: SignedTransaction, genesisHash: Hex): void {
  if (transaction.genesisHash === genesisHash) return
  throw new TransactionError(
    'WrongChain',
    `it is for the chain with genesis ${transaction.genesisHash}, not ${genesisHash}`,
    { transaction },
  )
}
