import { toHex, type Hex } from '../../codec/bytes.js'

const HASH_WORDS = 8
const ENTRY_WORDS = HASH_WORDS + 1
const probe = new Uint32Array(HASH_WORDS)
const probeBytes = Buffer.from(probe.buffer)

/** The item that has each 32-byte hash, in a quarter of a `Map`'s memory and off the heap: there may be millions. */
export class HashOwners {
  /** Each hash and its item, in the order added. */
  private entries = new Uint32Array(4 * ENTRY_WORDS)
  /** An entry's number plus one, at or after the place that its hash names. At most half are taken. */
  private slots = new Uint32Array(8)
  private size = 0

  get(hash: Hex): number | undefined {
    const entry = this.slots[this.slotOf(hash)]
    return entry ? this.entries[entry * ENTRY_WORDS - 1] : undefined
  }

  has(hash: Hex): boolean {
    return this.get(hash) !== undefined
  }

  set(hash: Hex, itemId: number): void {
    if (this.size * 2 === this.slots.length) this.grow()
    const entry = (this.slots[this.slotOf(hash)] ||= ++this.size)
    this.entries.set(probe, (entry - 1) * ENTRY_WORDS)
    this.entries[entry * ENTRY_WORDS - 1] = itemId
  }

  *[Symbol.iterator](): Generator<[Hex, number]> {
    for (let start = 0; start < this.size * ENTRY_WORDS; start += ENTRY_WORDS)
      yield [
        toHex(new Uint8Array(this.entries.buffer, start * 4, HASH_WORDS * 4)),
        this.entries[start + HASH_WORDS] as number,
      ]
  }

  /** Where the hash is or would go. It is left in `probe`. */
  private slotOf(hash: Hex): number {
    const { slots, entries } = this
    probeBytes.write(hash.slice(2), 'hex')
    for (let slot = (probe[0] as number) % slots.length; ; slot = (slot + 1) % slots.length) {
      const start = ((slots[slot] as number) - 1) * ENTRY_WORDS
      if (start < 0 || probe.every((word, index) => word === entries[start + index])) return slot
    }
  }

  private grow(): void {
    const [entries, slots] = [
      new Uint32Array(this.entries.length * 2),
      new Uint32Array(this.slots.length * 2),
    ]
    entries.set(this.entries)
    for (let entry = 0; entry < this.size; entry++) {
      let slot = (entries[entry * ENTRY_WORDS] as number) % slots.length
      while (slots[slot]) slot = (slot + 1) % slots.length
      slots[slot] = entry + 1
    }
    this.entries = entries
    this.slots = slots
  }
}
