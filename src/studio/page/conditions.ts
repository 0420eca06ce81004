import type { ClassInfo, Query, Where } from 'content-directory-sdk'
import { BadInput, BLANK, isBlank, valueOf, type Cell } from './cells.js'
import { count, isText, titlesOf, type Property } from './wording.js'

export const TESTS = {
  is: 'is',
  not: 'is not',
  search: 'has the words',
  startsWith: 'starts with',
  gte: 'is at least',
  lte: 'is at most',
  empty: 'is empty',
  filled: 'is not empty',
}
export type Test = keyof typeof TESTS

export interface Filter {
  readonly property: Property
  readonly test: Test
  readonly cell: Cell
}

export const isSortable = (property: Property): boolean =>
  property.maxLength === null && !property.long && (isText(property) || !/text/i.test(property.type))

/** Sorts by what a table shows: a reference by its target's name, and text whatever its case and accents. */
export function orderOf(
  info: ClassInfo,
  classes: readonly ClassInfo[],
  name: string,
  sort: 'asc' | 'desc',
): Query['orderBy'] {
  const property = info.properties.find((each) => each.name === name && isSortable(each))
  if (!property) return { $id: sort }
  const asRead = { sort, mode: 'insensitive' } as const
  const [titles = []] = titlesOf(classes.find((each) => each.name === property.references))
  if (titles.length > 0 && titles.every(isSortable))
    return titles.map((title) => ({ [`${name}.${title.name}`]: asRead }))
  return { [name]: isText(property) ? asRead : sort }
}

export function testsFor(property: Property): Test[] {
  const { type, kind } = property
  const isWords = isText(property) && kind?.name !== 'enum'
  const isRange = type.includes('int')
  if (kind?.name === 'file') return ['empty', 'filled']
  return [
    ...(isWords ? (['search', 'startsWith'] as const) : []),
    ...(isRange ? (['gte', 'lte'] as const) : []),
    'is',
    'not',
    'empty',
    'filled',
  ]
}

/** Why a number is none that a property could hold. A query refuses such a one. */
export function whyNotHeld({ type, kind }: Property, value: unknown): string | undefined {
  if (kind?.name === 'decimal') {
    const [whole = '', fraction = ''] = String(value).replace('-', '').split('.')
    if (fraction.replace(/0+$/, '').length > kind.scale)
      return `Give a number with at most ${count(kind.scale, 'place')}.`
    return BigInt(whole) * 10n ** BigInt(kind.scale) < 2n ** 63n - 10n ** BigInt(kind.scale)
      ? undefined
      : 'Give a smaller number.'
  }
  const [, sign, bits] = /^(u?)int(\d+)$/.exec(type) ?? []
  if (kind || bits === undefined) return undefined
  const [least, beyond] = sign
    ? [0n, 2n ** BigInt(bits)]
    : [-(2n ** (BigInt(bits) - 1n)), 2n ** (BigInt(bits) - 1n)]
  const isHeld = (value as bigint) >= least && (value as bigint) < beyond
  return isHeld
    ? undefined
    : `Give a number from ${least.toLocaleString('en')} to ${(beyond - 1n).toLocaleString('en')}.`
}

/** A filter as the address has it. A reference is its id there. */
export const spellFilter = ({ property, test, cell }: Filter): string =>
  JSON.stringify([property.name, test, typeof cell.value === 'bigint' ? String(cell.value) : cell.text])

/** What names no property or test of the class is left out. */
export function filtersIn({ properties }: ClassInfo, spelt: readonly string[]): Filter[] {
  return spelt.flatMap((json) => {
    let parts: unknown
    try {
      parts = JSON.parse(json)
    } catch {
      return []
    }
    const [name, wanted, text] = Array.isArray(parts) ? parts.map(String) : []
    const property = properties.find((each) => each.name === name)
    const test = property && testsFor(property).find((each) => each === wanted)
    if (!property || !test || text === undefined) return []
    const target = /^\d{1,19}$/.test(text) ? { text: '', value: BigInt(text) } : BLANK
    return { property, test, cell: property.type === 'ref' ? target : { text } }
  })
}

/** A filter with no value yet passes everything. Throws `BadInput` for one that cannot be read. */
export function conditionOf({ property, test, cell }: Filter): Where {
  const { name, maxLength } = property
  if (test === 'empty' || test === 'filled') {
    const isEmpty = {
      [name]: {
        in: maxLength !== null ? [null, []] : isText(property) && !property.kind ? [null, ''] : [null],
      },
    }
    return test === 'empty' ? isEmpty : { $not: isEmpty }
  }
  if (isBlank(cell)) return {}
  try {
    const value = valueOf(property, cell)
    const misfit = whyNotHeld(property, value)
    if (misfit) throw new BadInput(misfit)
    const condition = test === 'is' || test === 'not' ? { in: [value] } : { [test]: value }
    const passes = { [name]: maxLength === null ? condition : { some: condition } }
    return test === 'not' ? { $not: passes } : passes
  } catch (error) {
    throw error instanceof BadInput ? new BadInput(`The filter on “${name}”: ${error.message}`) : error
  }
}
