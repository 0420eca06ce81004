import type { Cost } from '../../backend/backend.js'
import type { Capacity } from '../plan/planning.js'

// A block is closed when the next batch's declared weight no longer fits, and a batch declares several times
// what it uses. So small batches fill blocks, and it takes many of them in flight.

/** The most of a block that a batch should declare. */
const TARGET = { time: 0.08, proof: 0.3 }
/** Every batch declares some weight for itself, so smaller ones than this gain nothing. */
const LEAST_OPERATIONS = 100
const IN_FLIGHT = { least: 8, most: 128, declaredBlocks: 8 }

/** How large an import's batches are, and how many are in flight. It follows what the chain says that they weigh. */
export class Pace implements Capacity {
  operations: number
  bytes: number
  concurrency: number
  private mostOperations: number

  constructor(
    { operations, bytes }: Capacity,
    private readonly givenConcurrency?: number,
  ) {
    this.operations = this.mostOperations = operations
    this.bytes = bytes
    this.concurrency = givenConcurrency ?? IN_FLIGHT.least
  }

  /** Learns from a batch of so many operations. */
  follow(operations: number, { share }: Cost): void {
    if (share.time === 0) return
    const fitting = Math.floor(operations / Math.max(share.time / TARGET.time, share.proof / TARGET.proof))
    this.operations = Math.min(Math.max(fitting, LEAST_OPERATIONS), this.mostOperations)
    const filling = Math.ceil(IN_FLIGHT.declaredBlocks / share.time)
    this.concurrency = this.givenConcurrency ?? Math.min(Math.max(filling, IN_FLIGHT.least), IN_FLIGHT.most)
  }

  /** Never again goes above this. */
  limitTo({ operations, bytes }: Capacity): void {
    this.operations = this.mostOperations = operations
    this.bytes = bytes
  }
}
