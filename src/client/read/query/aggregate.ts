import type { ReadOptions } from '../../../backend/backend.js'
import { READ_OPTIONS } from '../../../backend/options.js'
import { present } from '../../../errors/guards.js'
import type { PropertyInfo } from '../../../model/definitions.js'
import { jsonable } from '../../../model/json-values.js'
import { shownValue, type StoredScalar } from '../../../model/plain-value.js'
import { checkAggregate } from '../../../query/check-query.js'
import { comparePositions } from '../../../query/compare.js'
import type { Position, Totals } from '../../../query/plan.js'
import type { Aggregate } from '../../../query/types.js'
import type { ClientContext } from '../../context.js'
import { checkClassFit } from '../entity-values.js'
import { openStore } from './query.js'

const BY_KEY = [{ subject: 0, isDescending: false }]
const placeOf = ({ key }: Totals): Position => ({ keys: [key], id: 0n })

export function aggregate(
  context: ClientContext,
  className: string,
  query: ReadOptions = {},
): Promise<Aggregate[]> {
  return context.search(query, async (reader, mirror) => {
    const { store, finder } = await openStore(reader, className, query, mirror)
    const { catalog } = store
    const plan = checkAggregate(catalog, className, query, READ_OPTIONS)
    const known = catalog.named(className)
    checkClassFit(known)
    const propertyOf = (id: number): PropertyInfo => present(known.properties[id], "an aggregate's property")
    const named = (
      ids: readonly number[],
      values: readonly (StoredScalar | null)[],
    ): Record<string, unknown> =>
      Object.fromEntries(
        ids
          .map(propertyOf)
          .map((property, index) => [property.name, shownValue(property, values[index] ?? null)]),
      )
    const groups = await finder.totals(store, plan)
    return groups
      .sort((a, b) => comparePositions(BY_KEY, placeOf(a), placeOf(b)))
      .map(({ key, count, sum, min, max }) =>
        jsonable({
          key: plan.by === undefined ? null : shownValue(propertyOf(plan.by), key),
          count,
          sum: named(plan.sum, sum),
          min: named(plan.min, min),
          max: named(plan.max, max),
        } as Aggregate),
      )
  })
}
