import type { Hex, Text } from '../bytes.js'
import { sortableU64, text, tuple, u32, unit, type Codec } from '../scale/index.js'
import {
  ClassId,
  CuratorGroup,
  CuratorGroupId,
  CuratorGroupLabel,
  EntityController,
  EntityCreationVoucher,
  EntityId,
  GeneralLimits,
  Hash,
  Nonce,
  PropertyId,
  TakeDownId,
  type Class,
  type Decoded,
} from './records.js'
import type { Entity } from './values.js'

export type Hasher = 'Blake2_128Concat' | 'Twox64Concat' | 'Identity'

/** A storage value (no keys), map (one) or double map (two). */
export interface StorageItem<Keys extends readonly unknown[] = readonly unknown[], Value = unknown> {
  readonly prefix: string
  readonly name: string
  readonly keys: { readonly [K in keyof Keys]: readonly [Hasher, Codec<Keys[K]>] }
  readonly value: Codec<Value>
}

/** Each storage item's keys and value. */
export interface PalletRecords {
  ClassById: [[bigint], Class]
  EntityById: [[bigint], Entity]
  CuratorGroupById: [[bigint], CuratorGroup]
  /** The owning entity's id, or `null` where the pallet does not keep it. */
  UniquePropertyValueHashes: [[readonly [bigint, number], Hex], bigint | null]
  NextClassId: [[], bigint]
  NextEntityId: [[], bigint]
  NextCuratorGroupId: [[], bigint]
  EntityCreationVouchers: [[bigint, EntityController], EntityCreationVoucher]
  CuratorGroupLabels: [[bigint], Decoded<typeof CuratorGroupLabel>]
  CuratorGroupCount: [[], number]
  Limits: [[], GeneralLimits]
  ClassIdByName: [[Text], bigint]
  EntitiesByClass: [[bigint, bigint], bigint]
  /** By entity and property: the nonce of a vector that has been set to null, which has no room for one. */
  NulledVectorNonces: [[bigint, number], bigint]
  /** The entities that a take-down has emptied and cannot remove yet, each with that take-down's id. */
  TakeDownMarks: [[bigint], bigint]
  /** The default budget that a class was created with, if it has had another. See `budgetLimit`. */
  FirstDefaultBudgets: [[bigint], bigint]
  PinnedBudgets: [[bigint, EntityController], null]
}

export type PalletStorage = {
  readonly [N in keyof PalletRecords]?: StorageItem<PalletRecords[N][0], PalletRecords[N][1]>
}

export const PALLET_NAME = 'ContentDirectory'

type Layouts = { [N in keyof PalletRecords]?: Pick<NonNullable<PalletStorage[N]>, 'keys' | 'value'> }

const hashed = <T>(key: Codec<T>): readonly [Hasher, Codec<T>] => ['Blake2_128Concat', key]

export function palletStorage(
  entity: Codec<Entity>,
  entityClass: Codec<Class>,
  extended: boolean,
  moderated: boolean,
): PalletStorage {
  const shipped: Layouts = {
    ClassById: { keys: [hashed(ClassId)], value: entityClass },
    EntityById: { keys: [hashed(EntityId)], value: entity },
    CuratorGroupById: { keys: [hashed(CuratorGroupId)], value: CuratorGroup },
    UniquePropertyValueHashes: {
      keys: [hashed(tuple(ClassId, PropertyId)), hashed(Hash)],
      value: extended ? EntityId : unit,
    },
    NextClassId: { keys: [], value: ClassId },
    NextEntityId: { keys: [], value: EntityId },
    NextCuratorGroupId: { keys: [], value: CuratorGroupId },
    EntityCreationVouchers: {
      keys: [hashed(ClassId), hashed(EntityController)],
      value: EntityCreationVoucher,
    },
  }
  const added: Layouts = {
    CuratorGroupLabels: { keys: [hashed(CuratorGroupId)], value: CuratorGroupLabel },
    CuratorGroupCount: { keys: [], value: u32 },
    Limits: { keys: [], value: GeneralLimits },
    ClassIdByName: { keys: [hashed(text)], value: ClassId },
    // Ids are given out by the chain, so they are safe unhashed, and pages then come in id order.
    EntitiesByClass: { keys: [hashed(ClassId), ['Identity', sortableU64]], value: EntityId },
    NulledVectorNonces: { keys: [hashed(EntityId), hashed(PropertyId)], value: Nonce },
  }
  const forModeration: Layouts = {
    TakeDownMarks: { keys: [hashed(EntityId)], value: TakeDownId },
    FirstDefaultBudgets: { keys: [hashed(ClassId)], value: EntityId },
    PinnedBudgets: { keys: [hashed(ClassId), hashed(EntityController)], value: unit },
  }
  const layouts = Object.entries({ ...shipped, ...(extended && added), ...(moderated && forModeration) })
  return Object.fromEntries(layouts.map(([name, layout]) => [name, { prefix: PALLET_NAME, name, ...layout }]))
}
