import { invalid } from '../errors/errors.js'
import { formatPath } from '../errors/wording.js'
import type { Catalog } from '../model/catalog.js'
import { WhereChecker } from './check-where.js'
import type { Filter } from './plan.js'

/** Whether a filter asks nothing of any value. */
function isEmpty(filter: Filter): boolean {
  if (filter.op === 'and') return filter.of.every(isEmpty)
  if (filter.op === 'or') return filter.of.some(isEmpty)
  if (filter.op === 'is' || filter.op === 'some') return isEmpty(filter.where)
  if (filter.op === 'referred') return isEmpty(filter.by.where)
  return filter.op === 'words' && filter.words.length === 0
}

/**
 * A query ignores a condition that is `undefined`, so a missing variable would make a write reach too far.
 * This throws if no condition is left, and otherwise gives a warning for each one that is ignored.
 */
export function checkWriteCondition(
  catalog: Catalog,
  className: string,
  where: unknown,
  place: string,
): string[] {
  const checker = new WhereChecker(catalog, place)
  const filter = checker.where(catalog.named(className), where, ['where'])
  const ignored = checker.ignored.map(formatPath)
  if (ignored.length > 0 && isEmpty(filter))
    throw invalid(
      'InvalidValue',
      place,
      `${ignored.join(', ')} is undefined, which leaves no condition; to change every entity, leave out where`,
    )
  return ignored.map((path) => `${path} is undefined, so that condition was ignored`)
}

/** What is removed cannot be mended, so here every condition must be defined, and there must be one. */
export function checkRemovalCondition(
  catalog: Catalog,
  className: string,
  where: unknown,
  place: string,
): void {
  const checker = new WhereChecker(catalog, place)
  const filter = checker.where(catalog.named(className), where, ['where'])
  const ignored = checker.ignored.map(formatPath)
  if (ignored.length > 0) throw invalid('InvalidValue', place, `${ignored.join(', ')} is undefined`)
  if (isEmpty(filter))
    throw invalid(
      'InvalidValue',
      place,
      'where has no condition; for every entity of the class, give $id: { gte: 0 }',
    )
}
