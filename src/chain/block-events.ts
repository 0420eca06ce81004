import { fromHex, type Hex } from '../codec/bytes.js'
import { fromWireEvent, type DirectoryEvent, type WireEvent } from '../codec/pallet/events.js'
import { Hash } from '../codec/pallet/records.js'
import { enumeration, u32, vec } from '../codec/scale/index.js'
import { Reader } from '../codec/scale/reader.js'
import { messageOf } from '../errors/wording.js'
import type { ChainTypes, DispatchFailure } from './chain-types.js'
import type { Runtime } from './runtime.js'

export const Phase = enumeration({ ApplyExtrinsic: u32, Finalization: null, Initialization: null })
const Topics = vec(Hash)

/** What the events of a block tell. If `fault` is set, they tell it only up to the event that could not be read. */
export interface BlockLog {
  /** The directory's events, each with the position of its extrinsic in the block. */
  readonly events: readonly (readonly [extrinsic: number | undefined, event: DirectoryEvent])[]
  /** Each finished extrinsic's error name, or `null` for success. */
  readonly results: ReadonlyMap<number, string | null>
  /** What each extrinsic paid, if anything. */
  readonly fees: ReadonlyMap<number, bigint>
  /** The extrinsics with an event of the directory that holds a variant of a newer runtime. */
  readonly tooNew: ReadonlySet<number | undefined>
  readonly fault: string | undefined
}

export const TOO_NEW = 'one holds something that a newer runtime has added; update content-directory-sdk'

export function errorName({ pallets }: ChainTypes, failure: DispatchFailure): string {
  if (typeof failure === 'string') return failure
  const [pallet, error] = failure
  return withIndex(withIndex(pallets, pallet)?.errors ?? [], error)?.name ?? `Module${pallet}Error${error}`
}

const withIndex = <T extends { index: number }>(all: readonly T[], wanted: number): T | undefined =>
  all.find(({ index }) => index === wanted)

/** Another pallet's event. If it ends an extrinsic, `result` is that one's error, or `null`. */
function readOther(
  types: ChainTypes,
  reader: Reader,
  palletIndex: number,
  eventIndex: number,
): { result?: string | null; fee?: bigint | undefined } {
  const pallet = withIndex(types.pallets, palletIndex)
  const event = pallet && withIndex(pallet.events, eventIndex)
  if (!pallet || !event) throw new Error(`the metadata has no event ${eventIndex} of pallet ${palletIndex}`)
  const { failure, fee } = types.skipEvent(reader, pallet, event)
  if (failure) return { result: errorName(types, failure) }
  return pallet.name === 'System' && event.name === 'ExtrinsicSuccess' ? { result: null } : { fee }
}

/** `undefined`, with the reader where it was, for an event that only the chain's own types can read past. */
function readOurs({ rules, pallet }: Runtime, reader: Reader, ourIndex: number): WireEvent | undefined {
  const start = reader.offset
  const hasTypes = pallet.events[0]?.layout !== undefined
  // The codec reads the index itself, so the chain's is replaced by ours in this private copy of the bytes.
  reader.bytes[--reader.offset] = ourIndex
  try {
    return rules.wire.Event.read(reader)
  } catch (error) {
    if (!hasTypes) throw error
    reader.offset = start
    return undefined
  }
}

/** Reads `System.Events`. Without a runtime, only the results of the extrinsics. */
export function readBlockLog(types: ChainTypes, runtime: Runtime | undefined, stored: Hex | null): BlockLog {
  const events: [number | undefined, DirectoryEvent][] = []
  const results = new Map<number, string | null>()
  const fees = new Map<number, bigint>()
  const tooNew = new Set<number | undefined>()
  const reader = new Reader(stored ? fromHex(stored) : Uint8Array.of(0))
  const ourPallet = runtime?.pallet.index
  try {
    for (let left = reader.compact(); left > 0; left--) {
      const phase = Phase.read(reader)
      const extrinsic = phase.type === 'ApplyExtrinsic' ? phase.value : undefined
      const [palletIndex, eventIndex] = [reader.byte(), reader.byte()]
      const ourIndex = runtime && palletIndex === ourPallet ? runtime.eventIndexes.indexOf(eventIndex) : -1
      const ours =
        runtime && ourIndex >= 0
          ? readOurs(runtime, reader, ourIndex)
          : runtime?.readRoleEvent(reader, palletIndex, eventIndex)
      if (ours) events.push([extrinsic, fromWireEvent(ours)])
      else {
        if (ourIndex >= 0) tooNew.add(extrinsic)
        const { result, fee } = readOther(types, reader, palletIndex, eventIndex)
        if (extrinsic !== undefined && result !== undefined) results.set(extrinsic, result)
        if (extrinsic !== undefined && fee !== undefined) fees.set(extrinsic, fee)
      }
      Topics.read(reader)
    }
  } catch (error) {
    return { events, results, fees, tooNew, fault: messageOf(error) }
  }
  // Then some type has the wrong size, and there is no telling from where on the events were misread.
  return reader.remaining > 0
    ? { events: [], results: new Map(), fees, tooNew, fault: `${reader.remaining} bytes are left over` }
    : { events, results, fees, tooNew, fault: undefined }
}
