/** How many operations an action puts in a batch. It starts at the chain's limit, which large entities may not reach. */
export class BatchSize {
  maxOperations: number
  /** The most bytes that a batch has involved since one was last too large. */
  private provenBytes = 0

  constructor(readonly limit: number) {
    this.maxOperations = limit
  }

  /** Halves the size of a batch that was too large. Gives `false` if it cannot be smaller. */
  shrink(operations = this.maxOperations): boolean {
    if (this.maxOperations <= 1) return false
    this.maxOperations = Math.max(Math.floor(Math.min(operations, this.maxOperations) / 2), 1)
    this.provenBytes = 0
    return true
  }

  /** Learns from a batch that went through. If its entities were small, more fit in the bytes that are known to pass. */
  grow(operations: number, bytes: number): void {
    this.provenBytes = Math.max(this.provenBytes, bytes)
    const fitting = Math.floor((operations * this.provenBytes) / Math.max(bytes, 1))
    this.maxOperations = Math.min(Math.max(fitting, this.maxOperations), this.limit)
  }
}
