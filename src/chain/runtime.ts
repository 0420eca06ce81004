import type { AnyCall, EarlierCall } from '../backend/backend.js'
import { concatBytes, fromHex, type Hex } from '../codec/bytes.js'
import { encodePalletCall } from '../codec/host/pallet-call.js'
import { PEOPLE_STORAGE } from '../codec/host/people.js'
import { ROLE_EVENTS, type RoleEvent, type RolePallet } from '../codec/host/role-events.js'
import { ROLE_STORAGE } from '../codec/host/role-storage.js'
import { MemberId } from '../codec/pallet/records.js'
import { PALLET_NAME, type Hasher, type StorageItem } from '../codec/pallet/storage.js'
import { CALLS_WITH_LIMITS, LIMIT_CALL, withoutLimit } from '../codec/pallet/weight-limit.js'
import type { Rules } from '../codec/rules.js'
import type { Layout } from '../codec/scale/index.js'
import type { Reader } from '../codec/scale/reader.js'
import { UnsupportedError } from '../errors/errors.js'
import { palletItem } from '../executor/state/raw.js'
import type { RecordName } from '../executor/state/records.js'
import {
  callIndexesIn,
  palletNamed,
  type ChainTypes,
  type PalletTypes,
  type RuntimeVersion,
} from './chain-types.js'
import { layoutOfItem, layoutOfShape } from './layouts.js'
import { recognise } from './recognise.js'
import type { Rpc } from './rpc/rpc.js'

/** Where a kind of record is on this chain, and how to read it. */
export interface RecordLayout {
  readonly item: Omit<StorageItem, 'value'>
  decode(value: Hex): unknown
}

const HASHERS: readonly string[] = ['Blake2_128Concat', 'Twox64Concat', 'Identity'] satisfies Hasher[]
const ACCOUNT_FIELDS: Partial<Record<RecordName, string>> = {
  Members: 'controlleraccount',
  Curators: 'roleaccountid',
}

const HOST_STORAGE: Partial<Record<RecordName, unknown>> = { ...ROLE_STORAGE, ...PEOPLE_STORAGE }
/** Without these nobody can act. Any other record that a chain has no storage for reads as absent. */
const NEEDED: readonly RecordName[] = ['Members', 'MemberIds', 'Curators', 'CurrentLead', 'Council']
/** Where our runtime has one membership for an account, others have a list. */
const MEMBER_ID_OF = { ...ROLE_STORAGE.MemberIds, name: 'MemberIdOf', value: MemberId }

/** A newer runtime has more variants, and most of its records hold none of them. */
function decodeNewer({ name, value: codec }: StorageItem, value: Hex): unknown {
  try {
    return codec.decode(value)
  } catch (cause) {
    const summary = `a record of ${name} holds something that a newer runtime has added; update content-directory-sdk`
    throw new UnsupportedError('UnsupportedRecord', summary, { cause })
  }
}

/** The content directory as one runtime has it. */
export class Runtime {
  private readonly layouts = new Map<RecordName, RecordLayout>()

  private constructor(
    readonly types: ChainTypes,
    readonly pallet: PalletTypes,
    readonly rules: Rules,
    private readonly callIndexes: readonly number[],
    /** The chain's index for each of our events. */
    readonly eventIndexes: readonly number[],
  ) {}

  static of(types: ChainTypes): Runtime {
    const { pallet, rules, calls, events } = recognise(types)
    return new Runtime(types, pallet, rules, calls, events)
  }

  /** A call with this chain's indexes in front. */
  method(call: AnyCall): Uint8Array {
    if ('pallet' in call) return encodePalletCall(call, callIndexesIn(this.types))
    const index = this.callIndexes[call[0] ?? -1]
    if (index === undefined)
      throw new UnsupportedError('UnsupportedCall', `this chain has no call ${call[0]}`)
    return concatBytes(Uint8Array.of(this.pallet.index, index), call.subarray(1))
  }

  /** Whether a method is a call on entities that this runtime lets a sender wrap in a limit of weight. */
  takesLimit([palletIndex, callIndex]: Uint8Array): boolean {
    const nameAt = (wanted?: number): string =>
      this.pallet.calls.find(({ index }) => index === wanted)?.name ?? ''
    return (
      palletIndex === this.pallet.index &&
      nameAt(LIMIT_CALL.index) === LIMIT_CALL.name &&
      CALLS_WITH_LIMITS.includes(nameAt(callIndex))
    )
  }

  /** The sender and the call of an extrinsic that calls the directory directly. */
  callIn(extrinsic: Hex): EarlierCall | undefined {
    const envelope = this.types.envelopeOf(extrinsic)
    const method = withoutLimit(fromHex(extrinsic).subarray(envelope?.size))
    const index = this.callIndexes.indexOf(method[1] ?? -1)
    if (!envelope || this.pallet.index !== method[0] || index < 0) return undefined
    return { account: envelope.account, call: concatBytes(Uint8Array.of(index), method.subarray(2)) }
  }

  /** Reads the fields of an event whose two indexes were just read, if it is one of `runtime/roles`. */
  readRoleEvent(reader: Reader, palletIndex: number, eventIndex: number): RoleEvent | undefined {
    const pallet = this.types.pallets.find(({ index }) => index === palletIndex)
    const ours =
      pallet && (ROLE_EVENTS[pallet.name as RolePallet] as Record<string, Layout<unknown>> | undefined)
    const event = ours && pallet.events.find(({ index }) => index === eventIndex)
    const fields = event && ours[event.name]
    if (!fields || this.rules.runtime !== 'current') return undefined
    const layout = layoutOfShape(fields.shape)
    if ((event.layout?.() ?? layout) !== layout) return undefined
    return { type: event.name, value: fields.read(reader) } as RoleEvent
  }

  layout(name: RecordName): RecordLayout {
    let layout = this.layouts.get(name)
    if (!layout) this.layouts.set(name, (layout = this.findLayout(name)))
    return layout
  }

  private findLayout(name: RecordName): RecordLayout {
    const isOwnIndex =
      name === 'MemberIds' && palletNamed(this.types, MEMBER_ID_OF.pallet)?.storage(MEMBER_ID_OF.name)
    const role = (isOwnIndex ? MEMBER_ID_OF : HOST_STORAGE[name]) as
      (StorageItem & { pallet: string }) | undefined
    const ours = role ?? palletItem(this.rules.wire, name)
    const entry = ours && (role ? palletNamed(this.types, role.pallet) : this.pallet)?.storage(ours.name)
    if (ours && !entry && !NEEDED.includes(name)) return { item: ours, decode: () => undefined }
    const hashers = entry?.hashers ?? []
    if (
      !ours ||
      !entry ||
      hashers.length !== ours.keys.length ||
      !hashers.every((hasher) => HASHERS.includes(hasher))
    ) {
      throw new UnsupportedError(
        'UnsupportedStorage',
        `this chain has no storage item ${role?.pallet ?? PALLET_NAME}.${ours?.name ?? name} that the SDK can read`,
      )
    }
    const item = {
      prefix: entry.prefix,
      name: ours.name,
      keys: ours.keys.map(([, key], index) => [hashers[index] as Hasher, key] as const),
    }
    const field = ACCOUNT_FIELDS[name]
    // A role's record belongs to another pallet, so its layout is the chain's own.
    if (field) return { item, decode: (value) => entry.accountIn(value, field) }
    if (isOwnIndex) return { item, decode: (value) => [MemberId.decode(value)] }
    const isNewer = !role && (entry.layout?.() ?? layoutOfItem(ours)) !== layoutOfItem(ours)
    return { item, decode: (value) => (isNewer ? decodeNewer(ours, value) : ours.value.decode(value)) }
  }
}

/** Learns what the runtime of a version is like, given a block that has it. */
export type RuntimeSource = (rpc: Rpc, version: RuntimeVersion, block: Hex) => Promise<Runtime>
