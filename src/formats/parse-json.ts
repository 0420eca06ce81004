import { parse, stringify } from 'lossless-json'
import { messageOf } from '../errors/wording.js'
import { BadValue } from './unreadable.js'

/** Two levels for each nested entity, and one for a vector of them. */
export const MAX_JSON_DEPTH = 100
export const TOO_DEEP = `values nest more than ${MAX_JSON_DEPTH} deep`

/** A number that is not whole, or not in plain digits. Only a decimal or a JSON value can take it. */
export class Fraction extends BadValue {
  constructor(readonly digits: string) {
    super({
      code: 'PropertyValueDoNotMatchType',
      message: `is ${digits.slice(0, 40)}, but numbers must be whole and written in plain digits`,
    })
  }
}

function exactNumber(digits: string): unknown {
  const whole = /^(-?\d{1,40})(\.0+)?$/.exec(digits)?.[1]
  // Not `Number`: it would round 1.0000000000000000001 to a whole number.
  if (whole === undefined) return new Fraction(digits)
  return whole.length < 16 ? Number(whole) : BigInt(whole)
}

function isTooDeep(text: string): boolean {
  let depth = 0
  let isInString = false
  for (let index = 0; index < text.length && depth <= MAX_JSON_DEPTH; index++) {
    const char = text[index]
    if (char === '"') isInString = !isInString
    else if (isInString) index += char === '\\' ? 1 : 0
    else depth += char === '[' || char === '{' ? 1 : char === ']' || char === '}' ? -1 : 0
  }
  return depth > MAX_JSON_DEPTH
}

/** A whole number that is written with a point, such as `1.0`, as that number. */
export const wholeIn = (value: unknown): unknown =>
  value instanceof Fraction ? exactNumber(value.digits) : value

/** JSON with exact integers, or a `BadValue`. A key given twice is refused. With `keepsPoints`, `1.0` is a `Fraction`. */
export function parseJson(text: string, keepsPoints = false): unknown {
  if (isTooDeep(text)) return new BadValue({ code: 'NestedTooDeeply', message: TOO_DEEP })
  try {
    return parse(text, null, (digits) =>
      keepsPoints && digits.includes('.') ? new Fraction(digits) : exactNumber(digits),
    )
  } catch (error) {
    return new BadValue({
      code: 'InvalidJson',
      message: `is not valid JSON: ${messageOf(error).slice(0, 200)}`,
    })
  }
}

/** What `parseJson` gave as text again, with the very digits of its numbers. */
export const jsonTextOf = (value: unknown): string =>
  stringify(value, undefined, undefined, [
    { test: (each) => each instanceof Fraction, stringify: (each) => (each as Fraction).digits },
  ]) ?? 'null'

const significant = (number: string): string => number.replace(/e.*|[-.]/gi, '').replace(/^0+|0+$/g, '')

/** Whether JavaScript's numbers have every digit of the numbers in what `parseJson` gave. */
export function hasPlainNumbers(value: unknown, depth = 0): boolean {
  if (value instanceof Fraction)
    return significant(value.digits) === significant(String(Number(value.digits)))
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value))
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || depth > MAX_JSON_DEPTH)
    return true
  return Object.values(value).every((each) => hasPlainNumbers(each, depth + 1))
}
