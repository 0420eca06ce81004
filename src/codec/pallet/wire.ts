import { enumeration, named, type Codec } from '../scale/index.js'
import {
  addedCalls,
  lastAddedCalls,
  operationCodec,
  shippedCalls,
  type Call,
  type Operation,
} from './calls.js'
import { addedErrors, shippedErrors, type ErrorName } from './error-names.js'
import { addedEvents, shippedEvents, type WireEvent } from './events.js'
import {
  Actor,
  Class,
  CuratorGroup,
  EntityController,
  EntityCreationVoucher,
  GeneralLimits,
  Property,
  PropertyType,
  Schema,
} from './records.js'
import { palletStorage, type PalletStorage } from './storage.js'
import { InputValue, StoredValue, valueCodecs, type ValueCodecs } from './values.js'

const common = {
  Actor,
  Class,
  CuratorGroup,
  EntityController,
  EntityCreationVoucher,
  GeneralLimits,
  InputValue,
  Property,
  PropertyType,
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
export interface Wire extends Readonly<typeof common>, Readonly<ValueCodecs> {
  readonly Operation: Codec<Operation>
  /** Call index and arguments, without the pallet index. */
  readonly Call: Codec<Call>
  /** Event index and fields, without the pallet index. */
  readonly Event: Codec<WireEvent>
  /** Error names by index. */
  readonly errors: readonly ErrorName[]
  readonly storage: PalletStorage & Required<Pick<PalletStorage, AlwaysStored>>
}

/** The shipped pallet's wire format, or with `extended` the one that appends to it. */
export function buildWire(extended: boolean, hasLastAdditions = extended): Wire {
  const values = valueCodecs(extended)
  const Operation = operationCodec(values.InputPropertyValue, hasLastAdditions)
  return {
    ...common,
    ...values,
    Operation,
    Call: named(
      'Call',
      enumeration({
        ...shippedCalls(values.InputPropertyValue, Operation),
        ...(extended ? addedCalls : {}),
        ...(hasLastAdditions ? lastAddedCalls : {}),
      }),
    ) as Codec<Call>,
    Event: named(
      'Event',
      enumeration({ ...shippedEvents, ...(extended ? addedEvents : {}) }),
    ) as Codec<WireEvent>,
    errors: Object.keys({ ...shippedErrors, ...(extended ? addedErrors : {}) }) as ErrorName[],
    storage: palletStorage(values.Entity, extended) as Wire['storage'],
  }
}
