import * as z from 'zod'
import type { Hex } from '../codec/bytes.js'
import { RULES_NAMES, type RulesName } from '../codec/rules.js'
import { openStored } from '../errors/stored-format.js'
import { keysUnder, type Store, under, type Write } from '../storage/store.js'

const FORMAT = 'content-directory-sdk/chain'
/** State can be read at this many recent blocks. Headers, extrinsics and events are kept for all. */
export const STATES_KEPT = 256

export interface Header {
  readonly hash: Hex
  readonly number: number
  readonly parentHash: Hex
  readonly stateRoot: Hex
  readonly extrinsicsRoot: Hex
  /** The version of the runtime that the block leaves behind. */
  readonly specVersion: number
}

/** A storage key with its value before and after a block. */
export type StorageChange = readonly [key: Hex, before: Hex | null, after: Hex | null]

export interface NewBlock {
  readonly header: Header
  readonly extrinsics: readonly Hex[]
  readonly events: Hex
  readonly changes: readonly StorageChange[]
}

interface Summary {
  readonly format: typeof FORMAT
  readonly version: 1
  readonly rules: RulesName
  readonly head: number
  /** The oldest block whose state can still be read. */
  readonly floor: number
}

// A key's first letter tells what it holds: State, Header, Number by hash, eXtrinsics, Events, Undo.
const SUMMARY = 'summary'
const stateKey = (key: string): string => `S${key}`
const ofBlock = (kind: 'H' | 'X' | 'E' | 'U', number: number): string =>
  kind + String(number).padStart(10, '0')

export const stateWrite = (key: Hex, value: Hex | null): Write => [stateKey(key), value]

export function readSummary(store: Store, label: string): Summary {
  const schema = z.object({
    format: z.literal(FORMAT),
    version: z.literal(1),
    rules: z.enum(RULES_NAMES),
    head: z.int(),
    floor: z.int(),
  })
  return openStored({ id: FORMAT, version: 1, label, schema }, store.get(SUMMARY))
}

function* blockWrites({ header, extrinsics, events, changes }: NewBlock, summary: Summary): Generator<Write> {
  for (const [key, , after] of changes) yield stateWrite(key, after)
  // Nothing undoes the first block, which for a fork holds a whole directory.
  if (header.number > 0)
    yield [ofBlock('U', header.number), JSON.stringify(changes.map(([key, before]) => [key, before]))]
  yield [ofBlock('H', header.number), JSON.stringify(header)]
  yield [ofBlock('X', header.number), JSON.stringify(extrinsics)]
  yield [ofBlock('E', header.number), events]
  yield [`N${header.hash}`, String(header.number)]
  yield [SUMMARY, JSON.stringify(summary)]
}

export function genesisWrites(block: NewBlock, rules: RulesName): Iterable<Write> {
  return blockWrites(block, { format: FORMAT, version: 1, rules, head: 0, floor: 0 })
}

/** Blocks, and the state at the recent ones. The store has the latest state, and for each block what undoes it. */
export class BlockStore {
  head: Header
  private summary: Summary
  private readonly undone = new Map<number, Map<Hex, Hex | null>>()

  constructor(readonly store: Store) {
    this.summary = readSummary(store, 'chain')
    this.head = this.header(this.summary.head) as Header
  }

  get rules(): RulesName {
    return this.summary.rules
  }

  hasState(number: number): boolean {
    return number >= this.summary.floor
  }

  header(block: number | Hex): Header | undefined {
    const stored = this.store.get(
      ofBlock('H', Number(typeof block === 'number' ? block : this.store.get(`N${block}`))),
    )
    return stored === undefined ? undefined : (JSON.parse(stored) as Header)
  }

  extrinsics(number: number): Hex[] {
    return JSON.parse(this.store.get(ofBlock('X', number)) as string) as Hex[]
  }

  events(number: number): Hex {
    return this.store.get(ofBlock('E', number)) as Hex
  }

  get(key: Hex, at = this.head.number): Hex | null {
    for (let number = at + 1; number <= this.head.number; number++) {
      const before = this.undoOf(number).get(key)
      if (before !== undefined) return before
    }
    return (this.store.get(stateKey(key)) as Hex | undefined) ?? null
  }

  /** The keys that begin with `prefix` and come after `after`, in order. */
  async keys(prefix: Hex, limit: number, after: string | undefined, at = this.head.number): Promise<Hex[]> {
    const isWanted = (key: Hex): boolean => key.startsWith(prefix) && (after === undefined || key > after)
    const then = new Map([...this.differenceTo(at)].filter(([key]) => isWanted(key)))
    // The bound sorts just below `prefix`, which may itself be a key.
    const gt = stateKey(
      after !== undefined && after >= prefix
        ? after
        : `${prefix.slice(0, -1)}${String.fromCharCode(prefix.charCodeAt(prefix.length - 1) - 1)}~`,
    )
    const now = await this.store.keys({ ...under(stateKey(prefix)), gt, limit: limit + then.size })
    const keys = new Set([...now.map((key) => key.slice(1) as Hex), ...then.keys()])
    return [...keys]
      .filter((key) => then.get(key) !== null)
      .sort()
      .slice(0, limit)
  }

  /** The latest state's entries whose keys go on from `prefix`. */
  async *entries(prefix: Hex): AsyncGenerator<[Hex, Hex]> {
    for await (const key of keysUnder(this.store, stateKey(prefix)))
      yield [key.slice(1) as Hex, this.store.get(key) as Hex]
  }

  keysChangedSince(at: number): Hex[] {
    return [...this.differenceTo(at).keys()]
  }

  /** One atomic write. The state at `pinned` stays readable, however old. */
  async append(block: NewBlock, pinned = Infinity): Promise<void> {
    const head = block.header.number
    const { floor: oldFloor } = this.summary
    const summary = { ...this.summary, head, floor: Math.max(oldFloor, Math.min(head - STATES_KEPT, pinned)) }
    const expired = Array.from({ length: summary.floor - oldFloor }, (_, offset) => oldFloor + offset + 1)
    await this.store.write([
      ...blockWrites(block, summary),
      ...expired.map((number): Write => [ofBlock('U', number), null]),
    ])
    for (const number of expired) this.undone.delete(number)
    this.summary = summary
    this.head = block.header
  }

  /** Removes the blocks after one whose state is kept, in one atomic write. */
  async truncate(to: Header): Promise<void> {
    const summary = { ...this.summary, head: to.number }
    const writes: Write[] = [...this.differenceTo(to.number)].map(([key, value]) => [stateKey(key), value])
    for (let number = to.number + 1; number <= this.head.number; number++) {
      writes.push(
        [`N${this.header(number)?.hash}`, null],
        ...(['H', 'X', 'E', 'U'] as const).map((kind): Write => [ofBlock(kind, number), null]),
      )
    }
    await this.store.write([...writes, [SUMMARY, JSON.stringify(summary)]])
    this.undone.clear()
    this.summary = summary
    this.head = to
  }

  /** The values at an earlier block of the keys that have changed since. */
  private differenceTo(at: number): Map<Hex, Hex | null> {
    const values = new Map<Hex, Hex | null>()
    for (let number = this.head.number; number > at; number--)
      for (const [key, before] of this.undoOf(number)) values.set(key, before)
    return values
  }

  private undoOf(number: number): Map<Hex, Hex | null> {
    let undo = this.undone.get(number)
    if (!undo)
      this.undone.set(
        number,
        (undo = new Map(JSON.parse(this.store.get(ofBlock('U', number)) as string) as [Hex, Hex | null][])),
      )
    return undo
  }
}
