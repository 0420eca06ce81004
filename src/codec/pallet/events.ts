import type { RoleEvent } from '../host/role-events.js'
import { bool, named, struct, text, u32, type VariantsOf } from '../scale/index.js'
import {
  Actor,
  ClassId,
  CuratorGroupId,
  CuratorId,
  EntityController,
  EntityCreationVoucher,
  EntityId,
  GeneralLimits,
  Nonce,
  PropertyId,
  SchemaId,
  SideEffect,
  SideEffects,
  VecMaxLength,
} from './records.js'

// The pallet's event fields have no names on the wire, so these are the names that users see.
const Status = named('Status', bool)
const curator = struct({ groupId: CuratorGroupId, curatorId: CuratorId })
const maintainer = struct({ classId: ClassId, groupId: CuratorGroupId })
const voucher = struct({ controller: EntityController, voucher: EntityCreationVoucher })
const entity = { actor: Actor, entityId: EntityId }
const element = { ...entity, propertyId: PropertyId, index: VecMaxLength, nonce: Nonce }

/** The 24 events of the shipped pallet, in index order. */
export const shippedEvents = {
  CuratorGroupAdded: struct({ groupId: CuratorGroupId }),
  CuratorGroupRemoved: struct({ groupId: CuratorGroupId }),
  CuratorGroupStatusSet: struct({ groupId: CuratorGroupId, active: Status }),
  CuratorAdded: curator,
  CuratorRemoved: curator,
  MaintainerAdded: maintainer,
  MaintainerRemoved: maintainer,
  EntityCreationVoucherUpdated: voucher,
  EntityCreationVoucherCreated: voucher,
  ClassCreated: struct({ classId: ClassId }),
  ClassPermissionsUpdated: struct({ classId: ClassId }),
  ClassSchemaAdded: struct({ classId: ClassId, schemaId: SchemaId }),
  ClassSchemaStatusUpdated: struct({ classId: ClassId, schemaId: SchemaId, active: Status }),
  EntityPermissionsUpdated: struct({ entityId: EntityId }),
  EntityCreated: struct(entity),
  EntityRemoved: struct(entity),
  EntitySchemaSupportAdded: struct({ ...entity, schemaId: SchemaId, sideEffects: SideEffects }),
  EntityPropertyValuesUpdated: struct({ ...entity, sideEffects: SideEffects }),
  VectorCleared: struct({ ...entity, propertyId: PropertyId, sideEffects: SideEffects }),
  RemovedAtVectorIndex: struct({ ...element, sideEffect: SideEffect }),
  InsertedAtVectorIndex: struct({ ...element, sideEffect: SideEffect }),
  EntityOwnershipTransfered: struct({
    entityId: EntityId,
    controller: EntityController,
    sideEffects: SideEffects,
  }),
  TransactionCompleted: struct({ actor: Actor }),
  TransactionFailed: struct({ actor: Actor, operation: named('FailedAt', u32) }),
}

export const addedEvents = {
  UpdatedAtVectorIndex: struct({ ...element, sideEffects: SideEffects }),
  GeneralLimitsUpdated: struct({ limits: GeneralLimits }),
}

export const moderationEvents = {
  EntityTakenDown: struct({ ...entity, reason: text }),
  ClassLimitsUpdated: struct({ classId: ClassId }),
}

export type WireEvent = VariantsOf<typeof shippedEvents & typeof addedEvents & typeof moderationEvents>

type Flattened<E> = E extends { type: infer Name; value: infer Fields }
  ? { readonly name: Name } & Fields
  : never

/**
 * An event of the directory or of its roles, told apart by `name`.
 *
 * @example if (event.name === 'EntityCreated') console.log(event.entityId)
 */
export type DirectoryEvent = Flattened<WireEvent | RoleEvent>

export function fromWireEvent({ type, value }: WireEvent | RoleEvent): DirectoryEvent {
  return { name: type, ...value } as DirectoryEvent
}

export function toWireEvent(event: DirectoryEvent): WireEvent {
  return { type: event.name, value: event } as WireEvent
}
