import type { BlockRef } from '../../backend/block.js'
import type { TransactionErrorCode } from '../../backend/transaction-error.js'
import type { Hex } from '../../codec/bytes.js'

/**
 * Where the bytes came from: `signed` here and never sent, `received` from a caller who says that they are unsent,
 * or `recovered` after a wait or a process ended.
 */
export type Origin = 'signed' | 'received' | 'recovered'

/** What never changes during a delivery. */
export interface DeliveryTerms {
  readonly origin: Origin
  readonly since: number
  readonly until: number
  readonly bytes: number
  readonly waitFor: 'inBlock' | 'finalized'
}

/** What to do once a look at the chain has shown that the nonce is still free. */
export type Move = 'offer' | 'replace'

export type Phase =
  /** Waiting for a look at the chain that allows a move. */
  | { readonly name: 'searching'; readonly next: Move }
  /** Waiting for the node's answer. */
  | { readonly name: 'offering' }
  /** A node says that it has the bytes. */
  | { readonly name: 'pooled' }
  /** Backing off. */
  | { readonly name: 'resting'; readonly next: Move }
  /** Waiting for the signer to make other bytes with the same call and nonce. */
  | { readonly name: 'replacing' }
  /** In a block that is not final. */
  | { readonly name: 'inBlock'; readonly block: BlockRef }
  | { readonly name: 'ended'; readonly ending: Ending }

/** Why the outcome is still open, in the words of an error. */
export interface Setback {
  readonly code: TransactionErrorCode
  readonly summary: string
  readonly blockHash?: Hex | undefined
}

export type Ending =
  /** With `isShared`, the node had the very same bytes before we sent them. */
  | { readonly type: 'included'; readonly block: BlockRef; readonly isShared: boolean }
  | { readonly type: 'expired' | 'usurped' | 'forged' }
  /** We stop waiting. Nothing is settled. */
  | { readonly type: 'abandoned'; readonly setback: Setback }

export interface Delivery {
  readonly terms: DeliveryTerms
  readonly phase: Phase
  /** Which bytes are offered: 0 for the first, and one more with each replacement. */
  readonly variant: number
  /** How often these bytes have been sent. */
  readonly offers: number
  /** Offers since a pool last had the work. They set the back-off. */
  readonly failures: number
  /** Those of them that were refused, and the best block just after the first. */
  readonly refusals: { readonly count: number; readonly best?: number }
  /** The best block when it was first seen waiting in a pool. */
  readonly pooledAt: number | undefined
  readonly canReplace: boolean
  /** Variants that a node had before we sent them. */
  readonly shared: readonly number[]
  /** Whether some transaction, ours or another, is known to have taken the nonce in a pool or a block. */
  readonly isNonceFilled: boolean
  readonly setback: Setback | undefined
  /** A block that the pool has taken back. It counts again if the pool says so, or once it is final. */
  readonly retracted: Hex | undefined
}

/** What a node says to an offer. `forged` alone is our own finding, from checking the signature. */
export type Answer =
  | 'accepted'
  | 'known'
  | 'banned'
  | 'nonceTaken'
  | 'badProof'
  | 'forged'
  | 'poolFull'
  | 'unpayable'
  | 'refused'
  | 'lost'

/** One look at the chain, in which every block that could hold the transaction was searched. */
export interface Sighting {
  readonly best: number
  readonly finalized: number
  readonly found?:
    { readonly block: BlockRef; readonly isFinal: boolean; readonly variant: number } | undefined
  /** If it was not found: where another transaction has used its nonce. */
  readonly nonceUsed?: 'best' | 'finalized' | undefined
}

export type PoolStatus =
  | { readonly name: 'future' | 'ready' | 'broadcast' | 'dropped' | 'invalid' | 'usurped' }
  | { readonly name: 'inBlock' | 'retracted'; readonly block: BlockRef }
  | { readonly name: 'finalityTimeout'; readonly blockHash: Hex }

export type DeliveryEvent =
  | { readonly type: 'sent' | 'timer' | 'disconnected' | 'replaced' }
  /** With `isNonceFree`, the node says that it knows the bytes, and yet neither its pool nor a block has their nonce. */
  | {
      readonly type: 'answered'
      readonly answer: Answer
      readonly message: string
      readonly isNonceFree?: boolean
    }
  | { readonly type: 'poolSaid'; readonly status: PoolStatus }
  | { readonly type: 'looked'; readonly sighting: Sighting }
  /** With `isForGood`, the signer refused. Otherwise no era is free for other bytes just now. */
  | { readonly type: 'notReplaced'; readonly isForGood: boolean }

export type Progress =
  | { readonly type: 'future' | 'ready' | 'broadcast' | 'disconnected' }
  | { readonly type: 'inBlock' | 'retracted' | 'finalized'; readonly block: BlockRef }

export type DeliveryAction =
  /** `look` discards any look that has begun. `crowded` says that the pool has too little room. */
  | { readonly type: 'offer' | 'replace' | 'look' | 'crowded' }
  /** There is one timer. Setting it, or leaving the phase, cancels the one before. */
  | { readonly type: 'setTimer'; readonly milliseconds: number }
  | { readonly type: 'report'; readonly progress: Progress }

export type Transition = readonly [Delivery, ...DeliveryAction[]]
