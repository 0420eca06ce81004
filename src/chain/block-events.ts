import type { Enum } from '@polkadot/types'
import type { Codec } from '@polkadot/types/types'
import { fromHex, type Hex } from '../codec/bytes.js'
import { fromWireEvent, type DirectoryEvent, type WireEvent } from '../codec/pallet/events.js'
import { Hash } from '../codec/pallet/records.js'
import { enumeration, u32, vec } from '../codec/scale/index.js'
import { Reader } from '../codec/scale/reader.js'
import { messageOf } from '../errors/wording.js'
import type { ChainTypes } from './chain-types.js'
import { variantsOf, type Runtime } from './runtime.js'

export const Phase = enumeration({ ApplyExtrinsic: u32, Finalization: null, Initialization: null })
const Topics = vec(Hash)

/** What the events of a block tell. If `fault` is set, they tell it only up to the event that could not be read. */
export interface BlockLog {
  /** The directory's events, each with the position of its extrinsic in the block. */
  readonly events: readonly (readonly [extrinsic: number | undefined, event: DirectoryEvent])[]
  /** Each finished extrinsic's error name, or `null` for success. */
  readonly results: ReadonlyMap<number, string | null>
  readonly fault: string | undefined
}

function errorName(types: ChainTypes, error: Enum): string {
  if (error.type !== 'Module') return error.type
  // Old and new layouts both begin with the pallet's index and the error's.
  const [palletIndex, errorIndex] = error.value.toU8a()
  const pallet = types.pallets.find(({ index }) => index.toNumber() === palletIndex)
  const variant =
    pallet && variantsOf(types, pallet.errors).find(({ index }) => index.toNumber() === errorIndex)
  return variant?.name.toString() ?? `Module${palletIndex}Error${errorIndex}`
}

/** Another pallet's event. Only its length matters, unless it ends an extrinsic. */
function readOther(
  types: ChainTypes,
  reader: Reader,
  palletIndex: number,
  eventIndex: number,
): { name: string; fields: Codec[] } {
  const { registry } = types
  const pallet = types.pallets.find(({ index }) => index.toNumber() === palletIndex)
  const variant =
    pallet && variantsOf(types, pallet.events).find(({ index }) => index.toNumber() === eventIndex)
  if (!pallet || !variant) throw new Error(`the metadata has no event ${eventIndex} of pallet ${palletIndex}`)
  const fields = variant.fields.map(({ type }) => {
    const field = registry.createTypeUnsafe(registry.createLookupType(type), [
      reader.bytes.subarray(reader.offset),
    ])
    reader.advance(field.initialU8aLength ?? field.encodedLength)
    return field
  })
  return { name: `${pallet.name.toString()}.${variant.name.toString()}`, fields }
}

function readOurs({ rules }: Runtime, reader: Reader, ourIndex: number): WireEvent {
  // The codec reads the index itself, so the chain's is replaced by ours in this private copy of the bytes.
  reader.bytes[--reader.offset] = ourIndex
  return rules.wire.Event.read(reader)
}

/** Reads `System.Events`. Without a runtime, only the results of the extrinsics. */
export function readBlockLog(types: ChainTypes, runtime: Runtime | undefined, stored: Hex | null): BlockLog {
  const events: [number | undefined, DirectoryEvent][] = []
  const results = new Map<number, string | null>()
  const reader = new Reader(stored ? fromHex(stored) : Uint8Array.of(0))
  const ourPallet = runtime?.pallet.index.toNumber()
  try {
    for (let left = reader.compact(); left > 0; left--) {
      const phase = Phase.read(reader)
      const extrinsic = phase.type === 'ApplyExtrinsic' ? phase.value : undefined
      const [palletIndex, eventIndex] = [reader.byte(), reader.byte()]
      const ourIndex = runtime && palletIndex === ourPallet ? runtime.eventIndexes.indexOf(eventIndex) : -1
      if (runtime && ourIndex >= 0)
        events.push([extrinsic, fromWireEvent(readOurs(runtime, reader, ourIndex))])
      else {
        const { name, fields } = readOther(types, reader, palletIndex, eventIndex)
        if (extrinsic !== undefined && name === 'System.ExtrinsicSuccess') results.set(extrinsic, null)
        if (extrinsic !== undefined && name === 'System.ExtrinsicFailed')
          results.set(extrinsic, errorName(types, fields[0] as Enum))
      }
      Topics.read(reader)
    }
  } catch (error) {
    return { events, results, fault: messageOf(error) }
  }
  // Then some type has the wrong size, and there is no telling from where on the events were misread.
  return reader.remaining > 0
    ? { events: [], results: new Map(), fault: `${reader.remaining} bytes are left over` }
    : { events, results, fault: undefined }
}
