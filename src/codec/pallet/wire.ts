import { enumeration, named, type Codec, type Layout } from '../scale/index.js'
import {
  addedCalls,
  moderationCalls,
  operationCodec,
  shippedCalls,
  transferCalls,
  type Call,
  type Operation,
} from './calls.js'
import { addedErrors, shippedErrors, type ErrorName } from './error-names.js'
import { addedEvents, moderationEvents, shippedEvents, type WireEvent } from './events.js'
import {
  Actor,
  classCodecs,
  CuratorGroup,
  EntityController,
  EntityCreationVoucher,
  GeneralLimits,
  Schema,
  type ClassCodecs,
} from './records.js'
import { palletStorage, type PalletStorage } from './storage.js'
import { InputValue, StoredValue, valueCodecs, type ValueCodecs } from './values.js'
import { LIMIT_CALL } from './weight-limit.js'

const common = {
  Actor,
  CuratorGroup,
  EntityController,
  EntityCreationVoucher,
  GeneralLimits,
  InputValue,
  Schema,
  StoredValue,
}

type AlwaysStored =
  | 'ClassById'
  | 'EntityById'
  | 'CuratorGroupById'
  | 'UniquePropertyValueHashes'
  | 'NextClassId'
  | 'NextEntityId'
  | 'NextCuratorGroupId'
  | 'EntityCreationVouchers'

/** Every codec of one version of the pallet. */
export interface Wire extends Readonly<typeof common>, ClassCodecs, Readonly<ValueCodecs> {
  readonly Operation: Codec<Operation>
  /** Call index and arguments, without the pallet index. */
  readonly Call: Codec<Call>
  /** Event index and fields, without the pallet index. */
  readonly Event: Codec<WireEvent>
  /** Error names by index. */
  readonly errors: readonly ErrorName[]
  readonly storage: PalletStorage & Required<Pick<PalletStorage, AlwaysStored>>
}

/** Each version appends to the one before. */
const VERSIONS = ['shipped', 'extended', 'guarded', 'moderated'] as const
export type WireVersion = (typeof VERSIONS)[number]

export function buildWire(version: WireVersion): Wire {
  const has = (other: WireVersion): boolean => VERSIONS.indexOf(version) >= VERSIONS.indexOf(other)
  const values = valueCodecs(has('extended'))
  const classes = classCodecs(has('moderated'))
  const Operation = operationCodec(values.InputPropertyValue, has('guarded'))
  const calls = {
    ...shippedCalls(values.InputPropertyValue, Operation, classes.Property),
    ...(has('extended') && addedCalls),
    ...(has('guarded') && transferCalls),
    ...(has('moderated') && moderationCalls),
  }
  const callIndexes = Object.fromEntries(
    Object.keys(calls).map((name, position) => [name, position < LIMIT_CALL.index ? position : position + 1]),
  )
  const events = {
    ...shippedEvents,
    ...(has('extended') && addedEvents),
    ...(has('moderated') && moderationEvents),
  }
  return {
    ...common,
    ...classes,
    ...values,
    Operation,
    Call: named('Call', enumeration<Record<string, Layout<unknown>>>(calls, callIndexes)) as Codec<Call>,
    Event: named('Event', enumeration(events)) as Codec<WireEvent>,
    errors: Object.keys({ ...shippedErrors, ...(has('extended') && addedErrors) }) as ErrorName[],
    storage: palletStorage(
      values.Entity,
      classes.Class,
      has('extended'),
      has('moderated'),
    ) as Wire['storage'],
  }
}
