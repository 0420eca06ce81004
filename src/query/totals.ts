import { toHex } from '../codec/bytes.js'
import { elementsIn, type PlainValue, type StoredScalar } from '../model/plain-value.js'
import { compareScalars } from './compare.js'
import type { AggregatePlan, Totals } from './plan.js'

type Value = StoredScalar | null

const further = (sign: 1 | -1, held: Value | undefined, value: Value): Value =>
  value === null || (held !== null && held !== undefined && compareScalars(held, value) * sign >= 0)
    ? (held ?? null)
    : value

/** Adds up an aggregate, one entity at a time. */
export class Tally {
  private readonly groups = new Map<unknown, Totals>()

  constructor(private readonly plan: AggregatePlan) {
    if (plan.by === undefined) this.groupOf(null)
  }

  get totals(): Totals[] {
    return [...this.groups.values()]
  }

  /** An entity is in the group of each element of a vector once, and with no element in that of null. */
  add(valueOf: (propertyId: number) => PlainValue): void {
    const { by } = this.plan
    const keys = by === undefined ? [] : elementsIn(valueOf(by))
    const groups = new Set((keys.length > 0 ? keys : [null]).map((key) => this.groupOf(key)))
    for (const group of groups) this.addTo(group, valueOf as (propertyId: number) => Value)
  }

  private addTo(group: Totals, valueOf: (propertyId: number) => Value): void {
    const { sum, min, max } = this.plan
    group.count++
    for (const [index, id] of sum.entries()) {
      const value = valueOf(id) as number | bigint | null
      if (value !== null) group.sum[index] = (group.sum[index] ?? 0n) + BigInt(value)
    }
    for (const [index, id] of min.entries()) group.min[index] = further(-1, group.min[index], valueOf(id))
    for (const [index, id] of max.entries()) group.max[index] = further(1, group.max[index], valueOf(id))
  }

  private groupOf(key: Value): Totals {
    // Text holds no lone surrogate, so no text has this name.
    const name = key instanceof Uint8Array ? `\ud800${toHex(key)}` : key
    let group = this.groups.get(name)
    if (!group) this.groups.set(name, (group = { key, count: 0, sum: [], min: [], max: [] }))
    return group
  }
}
