import { byteLength, exceedsBytes, hasLoneSurrogate } from '../codec/bytes.js'
import type { InputValue } from '../codec/pallet/values.js'
import { U64_MAX } from '../codec/scale/index.js'
import { invalid } from '../errors/errors.js'
import { show } from '../errors/wording.js'
import type { Id, PropertyDefinition, ScalarType } from './definitions.js'
import { wrongType, type Fault } from './fault.js'

export const INPUT_TYPES: Record<ScalarType, InputValue['type']> = {
  bool: 'Bool',
  uint16: 'Uint16',
  uint32: 'Uint32',
  uint64: 'Uint64',
  int16: 'Int16',
  int32: 'Int32',
  int64: 'Int64',
  text: 'Text',
  hashedText: 'TextToHash',
  ref: 'Reference',
}

export const INTEGER_RANGES = {
  uint16: [0, 0xffff],
  uint32: [0, 0xffff_ffff],
  uint64: [0, U64_MAX],
  int16: [-0x8000, 0x7fff],
  int32: [-0x8000_0000, 0x7fff_ffff],
  int64: [-(2n ** 63n), 2n ** 63n - 1n],
  ref: [0, U64_MAX],
} as const

export function isId(value: unknown): value is Id {
  return (
    (typeof value === 'bigint' || Number.isSafeInteger(value)) &&
    (value as Id) >= 0 &&
    (value as Id) <= U64_MAX
  )
}

/** An id, also from the decimal string that JSON and URLs make of it. */
export function asId(value: unknown): bigint | undefined {
  const id = typeof value === 'string' && /^(0|[1-9]\d{0,19})$/.test(value) ? BigInt(value) : value
  return isId(id) ? BigInt(id) : undefined
}

export function toId(value: unknown, what: string): bigint {
  const id = asId(value)
  if (id !== undefined) return id
  throw invalid(
    'InvalidId',
    what,
    `expected a bigint, a safe integer or a decimal string, from 0, got ${show(value)}`,
  )
}

function textFault({ type, maxBytes }: PropertyDefinition, value: unknown): Fault | undefined {
  if (typeof value === 'string') {
    if (hasLoneSurrogate(value))
      return { code: 'InvalidText', message: 'holds a lone surrogate, which UTF-8 cannot express' }
  } else if (!(value instanceof Uint8Array)) {
    return wrongType('text', value)
  }
  if (maxBytes === null || !exceedsBytes(value, maxBytes)) return undefined
  const code = type === 'text' ? 'TextPropertyTooLong' : 'HashedTextPropertyTooLong'
  return { code, message: `is ${byteLength(value)} bytes, the limit is ${maxBytes}` }
}

/** Checks a single value, or one element of a vector. A reference must be an id. */
export function scalarFault(property: PropertyDefinition, value: unknown): Fault | undefined {
  const { type } = property
  if (type === 'text' || type === 'hashedText') return textFault(property, value)
  if (type === 'bool') return typeof value === 'boolean' ? undefined : wrongType('true or false', value)
  const range = INTEGER_RANGES[type]
  const isExact = typeof value === 'bigint' || Number.isSafeInteger(value)
  if (isExact && (value as Id) >= range[0] && (value as Id) <= range[1]) return undefined
  if (!isExact && Number.isInteger(value) && typeof range[1] === 'bigint')
    return wrongType('a bigint, as numbers past 2^53 are rounded', value)
  return wrongType(`a whole number from ${range[0]} to ${range[1]}`, value)
}

export function lengthFault({ maxLength }: PropertyDefinition, length: number): Fault | undefined {
  if (maxLength === null || length <= maxLength) return undefined
  return { code: 'VecPropertyTooLong', message: `has ${length} elements, the limit is ${maxLength}` }
}

/** A checked value in the form that the wire's variant holds. */
export function toWireScalar(type: ScalarType, value: unknown): InputValue['value'] {
  if (type === 'uint64' || type === 'int64' || type === 'ref') return BigInt(value as Id)
  return typeof value === 'bigint' ? Number(value) : (value as InputValue['value'])
}
