import type { Catalog, KnownClass } from '../model/catalog.js'
import { EVERYTHING, NOTHING, type Filter, type Selection, type SortSubject } from './plan.js'

/** A filter for an engine that has the directory's classes, but not the client's model. */
export interface LooseFilter {
  /** Passes every entity that the selection has. */
  readonly where: Filter
  /** Whether it passes no others. Only a model can tell whether JSON fits its schema. */
  readonly isExact: boolean
}

export function loosen(catalog: Catalog, selection: Pick<Selection, 'classId' | 'where'>): LooseFilter {
  let isExact = true
  const visit = (known: KnownClass | undefined, filter: Filter, isNegated: boolean): Filter => {
    switch (filter.op) {
      case 'and':
      case 'or':
        return { op: filter.op, of: filter.of.map((each) => visit(known, each, isNegated)) }
      case 'not':
        return { op: 'not', of: visit(known, filter.of, !isNegated) }
      case 'controller':
      case 'words':
        return filter
      case 'referred':
        return { ...filter, by: { ...filter.by, where: withRequired(filter.by, isNegated) } }
      case 'is':
        return { ...filter, where: visit(catalog.withId(filter.classId), filter.where, isNegated) }
    }
    const kind = typeof filter.subject === 'number' ? known?.properties[filter.subject]?.kind : undefined
    if (kind?.name !== 'json' || !kind.schema)
      return filter.op === 'some' ? { ...filter, where: visit(known, filter.where, isNegated) } : filter
    isExact = false
    // The schema can only turn a value into null.
    const passesNull = filter.op === 'in' && filter.values.includes(null)
    return passesNull === isNegated ? filter : isNegated ? NOTHING : EVERYTHING
  }
  const withRequired = (
    { classId, where }: Pick<Selection, 'classId' | 'where'>,
    isNegated: boolean,
  ): Filter => {
    const known = catalog.withId(classId)
    const required = (known?.required ?? []).map((name): Filter => {
      const property = known?.propertyNamed.get(name)
      return property ? { op: 'not', of: { op: 'in', subject: property.id, values: [null] } } : NOTHING
    })
    return visit(known, { op: 'and', of: [where, ...required] }, isNegated)
  }
  return { where: withRequired(selection, false), isExact }
}

/** The subject for such an engine, or `undefined` if only the evaluator can work out its values. */
export function loosenSubject(catalog: Catalog, subject: SortSubject): SortSubject | undefined {
  if (typeof subject !== 'object' || subject.of === 'words') return subject
  // A database folds case and accents by other tables.
  if (subject.of === 'folded') return undefined
  if (subject.of === 'target') {
    const inner = loosenSubject(catalog, subject.subject)
    return inner === undefined ? undefined : { ...subject, subject: inner }
  }
  const { where, isExact } = loosen(catalog, subject.by)
  return isExact ? { ...subject, by: { ...subject.by, where } } : undefined
}
