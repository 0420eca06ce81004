import type { ClassInfo, Where } from 'content-directory-sdk'
import { BadInput, isBlank, valueOf, type Cell } from './cells.js'
import { isJson } from './json-kinds.js'
import type { Property } from './wording.js'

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

const isText = ({ type, kind }: Property): boolean => type === 'text' && !isJson(kind)

export const isSortable = ({ type, kind, long, maxLength }: Property): boolean =>
  maxLength === null && !long && type !== 'hashedText' && !isJson(kind)

export function testsFor(property: Property): Test[] {
  const { type, kind } = property
  const isWords = isText(property) && kind?.name !== 'enum'
  const isRange = type.includes('int')
  return [
    ...(isWords ? (['search', 'startsWith'] as const) : []),
    ...(isRange ? (['gte', 'lte'] as const) : []),
    'is',
    'not',
    'empty',
    'filled',
  ]
}

/** Any part of a word is found as it is typed or capitalised, and a word's beginning whatever its case and accents. */
export function searchFor({ properties }: ClassInfo, text: string): Where {
  const anywhere = (word: string): Where => {
    const parts = new Set([word, word.toLowerCase(), word.charAt(0).toUpperCase() + word.slice(1)])
    const tests = [
      ...[...parts].map((contains) => ({ contains })),
      ...(/[\p{L}\p{N}]/u.test(word) ? [{ autocomplete: word }] : []),
    ]
    const inText = properties
      .filter(isText)
      .flatMap(({ name, maxLength }) =>
        tests.map((test) => ({ [name]: maxLength === null ? test : { some: test } })),
      )
    return { $or: [...inText, ...(/^#?\d{1,19}$/.test(word) ? [{ $id: word.replace('#', '') }] : [])] }
  }
  return { $and: text.split(/\s+/).filter(Boolean).map(anywhere) }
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
    const condition = test === 'is' || test === 'not' ? { in: [value] } : { [test]: value }
    const passes = { [name]: maxLength === null ? condition : { some: condition } }
    return test === 'not' ? { $not: passes } : passes
  } catch (error) {
    throw error instanceof BadInput ? new BadInput(`The filter on “${name}”: ${error.message}`) : error
  }
}
