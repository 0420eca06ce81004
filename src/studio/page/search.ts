import type { ClassInfo, Where } from 'content-directory-sdk'
import { whyNotHeld } from './conditions.js'
import { spanOf } from './times.js'
import { isText, titlesOf, type Property } from './wording.js'

// A search finds whatever a table shows: text, numbers, dates, and the names of what is referred to.

const capitalised = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1)

const onValues = ({ name, maxLength }: Property, tests: readonly object[]): Where[] =>
  tests.map((test) => ({ [name]: maxLength === null ? test : { some: test } }))

/** Any part of a word is found as it is typed or capitalised, and a word's beginning whatever its case and accents. */
function textTests(word: string): object[] {
  const parts = new Set([word, word.toLowerCase(), capitalised(word)])
  return [
    ...[...parts].map((contains) => ({ contains })),
    ...(/[\p{L}\p{N}]/u.test(word) ? [{ autocomplete: word }] : []),
  ]
}

function timeTests({ kind }: Property, text: string): object[] {
  const span = spanOf(text)
  if (span && kind?.name === 'timestamp')
    return [{ gte: new Date(span.first), lte: new Date(`${span.last}.999`) }]
  const isDays = span && kind?.name === 'date' && text.length <= 'yyyy-mm-dd'.length
  return isDays ? [{ gte: span.first.slice(0, 10), lte: span.last.slice(0, 10) }] : []
}

function numberTests(property: Property, word: string): object[] {
  const { type, kind } = property
  const isDecimal = kind?.name === 'decimal' && /^-?\d{1,20}(\.\d+)?$/.test(word)
  const value = isDecimal
    ? word
    : !kind && type.includes('int') && /^-?\d{1,20}$/.test(word)
      ? BigInt(word)
      : undefined
  return value === undefined || whyNotHeld(property, value) ? [] : [{ in: [value] }]
}

function testsOf(property: Property, classes: readonly ClassInfo[], word: string): object[] {
  if (isText(property)) return textTests(word)
  const [titles = []] = titlesOf(classes.find(({ name }) => name === property.references))
  if (titles.length > 0) return [{ is: { $or: titles.flatMap((title) => onValues(title, textTests(word))) } }]
  return [...numberTests(property, word), ...timeTests(property, word)]
}

export function searchFor({ properties }: ClassInfo, classes: readonly ClassInfo[], text: string): Where {
  const anywhere = (word: string): Where => ({
    $or: [
      ...properties.flatMap((property) => onValues(property, testsOf(property, classes, word))),
      ...(/^#?\d{1,19}$/.test(word) ? [{ $id: word.replace('#', '') }] : []),
    ],
  })
  const everyWord = { $and: text.split(/\s+/).filter(Boolean).map(anywhere) }
  // A time has a space in it.
  const asTime = properties.flatMap((property) => onValues(property, timeTests(property, text.trim())))
  return asTime.length > 0 ? { $or: [everyWord, ...asTime] } : everyWord
}

/** The entities whose name is this very text, in any usual case, or whose id it is. */
export function exactlyNamed(info: ClassInfo, typed: string): Where {
  const text = typed.trim()
  const lower = text.toLowerCase()
  const spellings = [
    text,
    lower,
    capitalised(lower),
    lower.split(' ').map(capitalised).join(' '),
    text.toUpperCase(),
  ]
  const [[title, ...others] = []] = titlesOf(info)
  return {
    $or: [
      ...(title && others.length === 0 && !title.kind
        ? [{ [title.name]: { in: [...new Set(spellings)] } }]
        : []),
      ...(/^#\d{1,19}$/.test(text) ? [{ $id: text.slice(1) }] : []),
    ],
  }
}
