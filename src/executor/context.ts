import type { Hex } from '../codec/bytes.js'
import type { ErrorName } from '../codec/pallet/error-names.js'
import type { DirectoryEvent } from '../codec/pallet/events.js'
import type { Class, CuratorGroup, GeneralLimits } from '../codec/pallet/records.js'
import type { Entity } from '../codec/pallet/values.js'
import { HARD_BOUNDS, type Rules } from '../codec/rules.js'
import type { State } from './state/state.js'

/** One call in progress. */
export interface Context {
  readonly state: State
  readonly rules: Rules
  readonly signer: Hex
  readonly events: DirectoryEvent[]
  /** The entities that it has grown past a bound which is not enforced. */
  oversized?: Set<bigint>
}

/** The id that a refused reference points at, and its place if it is in a vector. */
export interface BadReference {
  readonly id: bigint
  readonly index: number | undefined
}

/** A failed check. Not an `Error`: refusals are ordinary results, and a stack trace costs more than the call. */
export class Refusal {
  /** Position in the batch, when one of its operations failed. */
  operation: number | undefined

  constructor(
    readonly error: ErrorName,
    readonly propertyId?: number,
    readonly reference?: BadReference,
  ) {}
}

export function ensure(condition: boolean, error: ErrorName, propertyId?: number): asserts condition {
  if (!condition) throw new Refusal(error, propertyId)
}

export function ensureWithinHardBound(operations: number): void {
  ensure(operations <= HARD_BOUNDS.operations_per_batch, 'NumberOfOperationsDuringAtomicBatchingLimitReached')
}

export function found<T>(record: T | undefined, error: ErrorName, propertyId?: number): T {
  ensure(record !== undefined, error, propertyId)
  return record
}

export const knownClass = ({ state }: Context, id: bigint): Class =>
  found(state.get('ClassById', [id]), 'ClassNotFound')

export const knownEntity = ({ state }: Context, id: bigint): Entity =>
  found(state.get('EntityById', [id]), 'EntityNotFound')

const DEFAULT_CLASS: Class = {
  class_permissions: {
    any_member: false,
    entity_creation_blocked: false,
    all_entity_property_values_locked: false,
    maintainers: [],
  },
  properties: [],
  schemas: [],
  name: '',
  description: '',
  maximum_entities_count: 0n,
  current_number_of_entities: 0n,
  default_entity_creation_voucher_upper_bound: 0n,
}

/** Only the default entity that the shipped pallet leaves behind has no class. */
export const classOf = ({ state }: Context, entity: Entity): Class =>
  state.get('ClassById', [entity.class_id]) ?? DEFAULT_CLASS

export const knownGroup = ({ state }: Context, id: bigint): CuratorGroup =>
  found(state.get('CuratorGroupById', [id]), 'CuratorGroupDoesNotExist')

export const limitsOf = ({ state, rules }: Context): GeneralLimits =>
  (rules.councilSetsLimits ? state.get('Limits', []) : undefined) ?? rules.limits

type IdCounter = 'NextClassId' | 'NextEntityId' | 'NextCuratorGroupId'

export const nextId = ({ state, rules }: Context, counter: IdCounter): bigint =>
  state.get(counter, []) ?? rules.firstId

export function takeId(context: Context, counter: IdCounter): bigint {
  const id = nextId(context, counter)
  context.state.set(counter, [], id + 1n)
  return id
}

// Counters wrap as the shipped pallet's do. The standard rules never take one past its range.
export const wrap32 = (value: number): number => value >>> 0
export const wrap64 = (value: bigint): bigint => BigInt.asUintN(64, value)
