import type { CounterChange, Property, SideEffects } from '../codec/pallet/records.js'
import { demandsSameController, isWeak } from '../codec/pallet/stored-values.js'
import type { Entity } from '../codec/pallet/values.js'
import { sortedMap } from '../codec/scale/index.js'
import { wrap32, type Context } from './context.js'

/** What the shipped pallet writes when it counts a reference to an entity that is gone. */
export const DEFAULT_ENTITY: Entity = {
  entity_permissions: { controller: { type: 'Lead' }, frozen: false, referenceable: true },
  class_id: 0n,
  supported_schemas: [],
  values: new Map(),
  reference_counter: { total: 0, same_owner: 0 },
}

/** The changes that one call makes to inbound reference counts. */
export class ReferenceCounts {
  private changes: Map<bigint, CounterChange> | undefined

  /** `uncounted` is the entity whose references to itself are left out. */
  constructor(private readonly uncounted: bigint | undefined) {}

  add(property: Property, ids: readonly bigint[], step: 1 | -1): void {
    if (ids.length === 0 || isWeak(property)) return
    for (const id of ids) {
      if (id === this.uncounted) continue
      this.changes ??= new Map()
      const { total = 0, same_owner = 0 } = this.changes.get(id) ?? {}
      this.changes.set(id, {
        total: total + step,
        same_owner: same_owner + (demandsSameController(property) ? step : 0),
      })
    }
  }

  /** Writes the counts. Call it after storing the entity, which may be among those counted. */
  apply({ state }: Context): SideEffects {
    if (!this.changes) return null
    for (const [id, change] of this.changes) {
      const entity = state.get('EntityById', [id]) ?? DEFAULT_ENTITY
      const { total, same_owner } = entity.reference_counter
      const reference_counter = {
        total: wrap32(total + change.total),
        same_owner: wrap32(same_owner + change.same_owner),
      }
      state.set('EntityById', [id], { ...entity, reference_counter })
    }
    return sortedMap(this.changes)
  }
}
