import type { Hex } from '../codec/bytes.js'
import { hasCode } from '../errors/errors.js'
import type { RecordName } from '../executor/state/records.js'
import { isTooBig } from './rpc/failures.js'
import type { Rpc } from './rpc/rpc.js'

const MOST_KEYS = 1000
/** Characters that a reply should have: well under the 15 MiB at which some nodes fall silent for good. */
const REPLY_SIZE = 4_000_000
/** What an entity or a class is taken to weigh until some have been read. */
const FIRST_GUESS = 60_000
/** How much smaller a failed request is made, and how much larger the one after a success may be. */
const STEP = 4

interface Wanted {
  readonly name?: RecordName | undefined
  readonly key: Hex
}

/** Other records have a small, fixed size. */
const isLarge = ({ name }: Wanted): boolean => name === 'EntityById' || name === 'ClassById'

/** Reads raw storage in requests that the node can answer, by learning how large records are. */
export class StorageReader {
  /** Characters for each large record. */
  private estimate = FIRST_GUESS
  private mostKeys = MOST_KEYS

  constructor(private readonly rpc: Rpc) {}

  /**
   * The values of the first few keys from `start` on, or none if the request proved too large.
   * They are raw, so that an absent entry is not mistaken for the default that the metadata declares.
   */
  async readSome(all: readonly Wanted[], start: number, block: Hex): Promise<(Hex | null)[]> {
    const connection = this.rpc.current()
    const wanted = this.fitting(all.slice(start, start + this.mostKeys))
    const keys = wanted.map(({ key }) => key)
    try {
      const sets = await connection.send<{ changes: [Hex, Hex | null][] }[]>(
        'state_queryStorageAt',
        keys,
        block,
      )
      const found = new Map(sets.flatMap(({ changes }) => changes))
      const values = keys.map((key) => found.get(key) ?? null)
      this.learn(wanted, values)
      return values
    } catch (error) {
      // Nodes refuse a reply that is too large, close the socket, or fall silent.
      if (keys.length < 2 || !(isTooBig(error) || hasCode(error, 'Disconnected', 'NoReply'))) throw error
      this.mostKeys = Math.min(this.mostKeys, Math.ceil(keys.length / STEP))
      if (isTooBig(error)) return []
      throw error
    }
  }

  private fitting(wanted: readonly Wanted[]): readonly Wanted[] {
    let room = Math.max(Math.floor(REPLY_SIZE / this.estimate), 1)
    const end = wanted.findIndex((each) => isLarge(each) && --room < 0)
    return end < 0 ? wanted : wanted.slice(0, end)
  }

  private learn(wanted: readonly Wanted[], values: readonly (Hex | null)[]): void {
    const sizes = wanted.flatMap((each, index) => (isLarge(each) ? (values[index]?.length ?? []) : []))
    const mean = sizes.reduce((sum, size) => sum + size, 0) / sizes.length
    if (sizes.length > 0) this.estimate = Math.max(mean, this.estimate / STEP)
    // Slowly, since each request that is too large may cost a connection.
    if (wanted.length === this.mostKeys) this.mostKeys = Math.min(Math.ceil(this.mostKeys * 1.1), MOST_KEYS)
  }
}
