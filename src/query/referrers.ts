import type { Filter, IncludePlan, QueryPlan, Referrers, Selection, SortSubject } from './plan.js'

const withInner = (referrers: Referrers): Referrers[] => [...inFilter(referrers.where), referrers]

function inFilter(filter: Filter): Referrers[] {
  if (filter.op === 'and' || filter.op === 'or') return filter.of.flatMap(inFilter)
  if (filter.op === 'not') return inFilter(filter.of)
  if (filter.op === 'referred') return withInner(filter.by)
  return 'where' in filter ? inFilter(filter.where) : []
}

function inSubject(subject: SortSubject): Referrers[] {
  if (typeof subject !== 'object') return []
  if (subject.of === 'referrers') return withInner(subject.by)
  return subject.of === 'target' ? inSubject(subject.subject) : []
}

function inInclude(include: IncludePlan): Referrers[] {
  if (include.direction === 'count') return withInner(include)
  return include.direction === 'backward' ? countedBy(include) : include.includes.flatMap(inInclude)
}

/** All the referrers that a selection counts, each after those that its own filter counts. */
export function countedBy({ where, order, includes }: Selection): Referrers[] {
  return [
    ...inFilter(where),
    ...order.flatMap(({ subject }) => inSubject(subject)),
    ...includes.flatMap(inInclude),
  ]
}

/** Every match of a filter, by id. */
export const everyMatch = ({ classId, where }: Pick<Selection, 'classId' | 'where'>): QueryPlan => ({
  classId,
  where,
  order: [],
  limit: Infinity,
  includes: [],
  after: undefined,
})
