import type { Cost } from '../../backend/backend.js'
import { BatchSize } from '../../client/bulk.js'
import { OPERATION_BYTES } from '../plan/plan-write.js'
import type { Capacity } from '../plan/planning.js'

// A block is closed when the next batch's declared weight no longer fits, and without a limit of weight a batch
// declares several times what it uses. So small batches fill blocks, and it takes many of them in flight.

/** The most of a block that a batch should declare. */
const TARGET = { time: 0.04, proof: 0.3 }
/** Every batch declares some weight for itself, so smaller ones than this gain nothing. */
const LEAST_OPERATIONS = 100
const IN_FLIGHT = { least: 8, most: 192, declaredBlocks: 8 }

/** How large an import's batches are, and how many are in flight. It follows what the chain says that they weigh. */
export class Pace implements Capacity {
  bytes: number
  concurrency: number
  private readonly size: BatchSize
  /** How many operations make up the part of a block that a batch should declare. */
  private fitting = Infinity

  constructor(
    { operations, bytes }: Capacity,
    private readonly givenConcurrency?: number,
  ) {
    this.size = new BatchSize(operations)
    this.bytes = bytes
    this.concurrency = givenConcurrency ?? IN_FLIGHT.least
  }

  get operations(): number {
    return Math.min(this.fitting, this.size.maxOperations)
  }

  /** Learns from the cost of a batch of so many operations. */
  follow(operations: number, { share }: Cost): void {
    if (share.time === 0) return
    const fitting = Math.floor(operations / Math.max(share.time / TARGET.time, share.proof / TARGET.proof))
    this.fitting = Math.max(fitting, LEAST_OPERATIONS)
    const filling = Math.ceil(IN_FLIGHT.declaredBlocks / share.time)
    this.concurrency = this.givenConcurrency ?? Math.min(Math.max(filling, IN_FLIGHT.least), IN_FLIGHT.most)
  }

  noteSent(operations: number, bytes: number): void {
    this.size.grow(operations, bytes)
  }

  /** Makes batches half the size of one that was too large. Gives `false` if they cannot be smaller. */
  shrink(tooLarge: Capacity): boolean {
    this.bytes = Math.max(Math.floor(Math.min(this.bytes, tooLarge.bytes) / 2), OPERATION_BYTES)
    return this.size.shrink(tooLarge.operations)
  }
}
