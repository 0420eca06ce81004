import { jsonOf } from '../../model/json-values.js'
import type { Filter } from '../../query/plan.js'

const KEPT = 1000
const LIFETIME = 60_000

/** Remembers which filters had many matches a moment ago. It only chooses between two statements with equal answers. */
export class CommonFilters {
  private readonly notedAt = new Map<string, number>()

  static keyOf(classId: bigint, filter: Filter): string {
    return JSON.stringify(jsonOf([classId, filter]))
  }

  has(key: string): boolean {
    return Date.now() - (this.notedAt.get(key) ?? -Infinity) < LIFETIME
  }

  note(key: string): void {
    if (this.notedAt.size >= KEPT) this.notedAt.clear()
    this.notedAt.set(key, Date.now())
  }
}
