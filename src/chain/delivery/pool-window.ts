import type { Hex } from '../../codec/bytes.js'

/** Two full blocks. A node's pool holds 20 MiB, and evicts its oldest transactions beyond that. */
const MOST_BYTES = 8 * 1024 * 1024
/** Pools also limit the number of transactions, so a small one counts as this much. */
const LEAST_SIZE = 4096

export interface Occupant {
  readonly account: Hex
  readonly nonce: number
  readonly bytes: number
}

const sizeOf = ({ bytes }: Occupant): number => Math.max(bytes, LEAST_SIZE)
const precedes = (one: Occupant, other: Occupant): boolean =>
  one.account === other.account && one.nonce < other.nonce

/** Bounds the bytes that wait in the node's pool. As in TCP, the bound halves on a loss and grows with each success. */
export class PoolWindow {
  private capacity = MOST_BYTES
  private used = 0
  private readonly inside = new Set<Occupant>()
  private waiting: { occupant: Occupant; admit: () => void }[] = []

  /** Resolves when there is room. An account's transactions are admitted by rising nonce. */
  enter(occupant: Occupant): Promise<void> {
    return new Promise((admit) => {
      if (this.inside.has(occupant)) return admit()
      const later = this.waiting.findIndex((other) => precedes(occupant, other.occupant))
      this.waiting.splice(later < 0 ? this.waiting.length : later, 0, { occupant, admit })
      this.admit()
    })
  }

  leave(occupant: Occupant, wasIncluded: boolean): void {
    this.waiting = this.waiting.filter((other) => other.occupant !== occupant)
    if (this.inside.delete(occupant)) {
      this.used -= sizeOf(occupant)
      if (wasIncluded) this.capacity = Math.min(this.capacity + sizeOf(occupant), MOST_BYTES)
    }
    this.admit()
  }

  shrink(): void {
    this.capacity = Math.min(this.capacity, this.used / 2)
  }

  private admit(): void {
    let isBlocked = false
    this.waiting = this.waiting.filter(({ occupant, admit }) => {
      isBlocked ||= this.inside.size > 0 && this.used + sizeOf(occupant) > this.capacity
      // Those inside with later nonces cannot leave before this one has.
      if (isBlocked && ![...this.inside].some((other) => precedes(occupant, other))) return true
      this.inside.add(occupant)
      this.used += sizeOf(occupant)
      admit()
      return false
    })
  }
}
