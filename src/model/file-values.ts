import { byteLength, hasLoneSurrogate } from '../codec/bytes.js'
import { isList, isRecord } from '../errors/guards.js'
import { show } from '../errors/wording.js'
import { wrongType, type Fault } from './fault.js'

/** What the chain holds of a file. Anyone who may write an entity can claim anything here. */
export interface FileDescription {
  /** The SHA-256 of its bytes, in lower-case hex. */
  readonly sha256: string
  readonly bytes: number
  /** A media type, such as `image/jpeg`. */
  readonly type: string
  /** Only ever text, and never a path. */
  readonly name: string
}

/** Room for the longest description, even if each character of its name needs an escape. */
export const FILE_BYTES = 800
const NAME_BYTES = 255
const KEYS = ['sha256', 'bytes', 'type', 'name']
const TOKEN = '[a-z\\d][a-z\\d!#$&^_.+-]{0,126}'
const MEDIA_TYPE = new RegExp(`^(?=.{0,127}$)${TOKEN}/${TOKEN}$`)
const MEDIA_RANGE = new RegExp(`^${TOKEN}/(\\*|${TOKEN})$`)

export const isSha256 = (value: unknown): value is string =>
  typeof value === 'string' && /^[\da-f]{64}$/.test(value)

export function acceptProblem(accept: unknown): string | undefined {
  const isRange = (each: unknown): boolean => typeof each === 'string' && MEDIA_RANGE.test(each)
  if (accept === undefined || (isList(accept) && accept.length > 0 && accept.every(isRange))) return undefined
  return "accept takes a list of media types in lower case, such as ['image/*', 'application/pdf']"
}

export function labelFault({ type, name }: Readonly<Record<string, unknown>>): Fault | undefined {
  if (typeof type !== 'string' || !MEDIA_TYPE.test(type))
    return wrongType('a file whose type is like "image/jpeg"', type)
  const isName =
    typeof name === 'string' &&
    !hasLoneSurrogate(name) &&
    !/\p{Cc}/u.test(name) &&
    byteLength(name) <= NAME_BYTES
  return isName
    ? undefined
    : wrongType(`a file whose name has at most ${NAME_BYTES} bytes, and no control character`, name)
}

export function fileFault(value: unknown, accept?: readonly string[]): Fault | undefined {
  const isWhole =
    isRecord(value) &&
    Object.keys(value).every((key) => KEYS.includes(key)) &&
    isSha256(value.sha256) &&
    Number.isSafeInteger(value.bytes) &&
    (value.bytes as number) >= 0
  if (!isWhole) return wrongType('what files.put gives: { sha256, bytes, type, name }', value)
  const type = String(value.type)
  const isTaken = (range: string): boolean => range === type || range === type.replace(/\/.*/, '/*')
  const fault = labelFault(value)
  if (fault || !accept || accept.some(isTaken)) return fault
  return {
    code: 'FileTypeNotAccepted',
    message: `is of type ${show(type)}, and takes only ${accept.join(', ')}`,
  }
}

/** A description has one spelling, so that equal files are equal texts on the chain. */
export const fileText = ({ sha256, bytes, type, name }: FileDescription): string =>
  JSON.stringify({ sha256, bytes, type, name })

export function fileIn(stored: unknown, accept: readonly string[] | undefined): FileDescription | undefined {
  try {
    const file = JSON.parse(stored as string) as FileDescription
    return !fileFault(file, accept) && fileText(file) === stored ? file : undefined
  } catch {
    return undefined
  }
}
