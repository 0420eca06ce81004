/** What one node takes. */
export interface NodeLimits {
  /** Bytes in one request or one response. */
  readonly messageBytes: number
  readonly connections: number
  /** On one connection. */
  readonly subscriptions: number
  readonly poolTransactions: number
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
