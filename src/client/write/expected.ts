import { invalid } from '../../errors/errors.js'
import { isList, isRecord } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import type { Referrer } from '../read/referrers.js'
import type { EntityName } from './links.js'

const NAMED_IN_ERROR = 3

/** What a cascade or a take-down touches. */
export interface Touched {
  readonly removed: readonly EntityName[]
  /** References that are taken out of other entities. */
  readonly cleared: readonly Referrer[]
}

/** A dry run's result. It may have been through JSON, which makes its ids text. */
export interface ExpectedPlan {
  readonly removed: readonly { readonly id: bigint | string }[]
  readonly cleared: readonly { readonly id: bigint | string; readonly property: string }[]
}

export const referenceKey = ({ id, property }: ExpectedPlan['cleared'][number]): string => `${id}/${property}`

export function listSome(items: readonly string[]): string {
  const more = items.length - NAMED_IN_ERROR
  return printable(items.slice(0, NAMED_IN_ERROR).join(', ') + (more > 0 ? ` and ${more} more` : ''))
}

/** Gives a check that throws `PlanChanged` for a plan which touches more than `expected`, if that is given. */
export function heldTo(expected: ExpectedPlan | undefined, place: string): (plan: Touched) => void {
  if (expected === undefined) return () => {}
  if (![expected?.removed, expected?.cleared].every((list) => isList(list) && list.every(isRecord)))
    throw invalid('InvalidValue', place, 'expect must be the result of the same call with dryRun')
  const mayRemove = new Set(expected.removed.map(({ id }) => String(id)))
  const mayClear = new Set(expected.cleared.map(referenceKey))
  return ({ removed, cleared }) => {
    const isExpected = ({ id }: EntityName): boolean => mayRemove.has(String(id))
    const more = [
      ...removed.filter((each) => !isExpected(each)).map(({ className, id }) => `remove ${className} ${id}`),
      ...cleared
        .filter((each) => !isExpected(each) && !mayClear.has(referenceKey(each)))
        .map(({ className, id, property }) => `clear ${property} of ${className} ${id}`),
    ]
    if (more.length > 0) throw invalid('PlanChanged', place, `it would now also ${listSome(more)}`)
  }
}
