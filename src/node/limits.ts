/**
 * What one node takes.
 *
 * @remarks
 * Other limits are fixed. A block takes 3.75 MiB of extrinsics, a page 1,000 keys, a JSON-RPC batch 100 requests,
 * and a message 250,000 objects, lists and members. A client that stops reading is dropped.
 */
export interface NodeLimits {
  /** Bytes in one request or one response: 15 MiB. More gets close code 1009, HTTP 413 or error -32008. */
  readonly messageBytes: number
  /** 100. More get HTTP 429. */
  readonly connections: number
  /** On one connection: 1,024. More get error -32006. */
  readonly subscriptions: number
  /** 8,192. More lead to an eviction, or to error 1016. */
  readonly poolTransactions: number
  /** 20 MiB. More lead to an eviction, or to error 1016. */
  readonly poolBytes: number
}

/** Substrate's defaults. */
export const DEFAULT_LIMITS: NodeLimits = {
  messageBytes: 15 * 1024 * 1024,
  connections: 100,
  subscriptions: 1024,
  poolTransactions: 8192,
  poolBytes: 20 * 1024 * 1024,
}
