import { concatBytes, toText, utf8Encoder, type Text } from '../codec/bytes.js'
import { FIXED_LIMITS } from '../codec/rules.js'

// A long text is stored as a vector of pieces. Nothing outside this file and its callers sees those.

export const LONG_TEXT_BYTES = 200_000

/** A piece ends between characters, which can leave three of its bytes unused. */
const SURE_BYTES = FIXED_LIMITS.textBytes - 3
export const LONGEST_TEXT = FIXED_LIMITS.vectorLength * SURE_BYTES

export const piecesFor = (maxBytes: number): number => Math.max(Math.ceil(maxBytes / SURE_BYTES), 1)

const bytesOf = (text: Text): Uint8Array => (typeof text === 'string' ? utf8Encoder.encode(text) : text)
const continuesCharacter = (byte: number | undefined): boolean => ((byte ?? 0) & 0xc0) === 0x80

export function toPieces(text: Text): Text[] {
  const bytes = bytesOf(text)
  const pieces: Text[] = []
  for (let start = 0; start < bytes.length;) {
    let end = start + FIXED_LIMITS.textBytes
    while (continuesCharacter(bytes[end]) && end > start + SURE_BYTES) end--
    pieces.push(toText(bytes.slice(start, end)))
    start = end
  }
  return pieces
}

/** Another program may have cut a text inside a character. */
export function fromPieces(pieces: readonly Text[]): Text {
  return pieces.every((piece) => typeof piece === 'string')
    ? pieces.join('')
    : toText(concatBytes(...pieces.map(bytesOf)))
}

const MARK = /^(.*) \[cdir:longText\((0|[1-9]\d{0,5})\)\]$/s

export const withLongTextMark = (description: string, maxBytes: number): string =>
  `${description} [cdir:longText(${maxBytes})]`

export function splitLongTextMark(stored: string): { description: string; maxBytes: number } | undefined {
  const [, description, digits] = MARK.exec(stored) ?? []
  return description === undefined ? undefined : { description, maxBytes: Number(digits) }
}
