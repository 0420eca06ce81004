import { show } from '../errors/wording.js'
import { MAX_JSON_DEPTH, TOO_DEEP } from './parse-json.js'
import { MAX_ROW_BYTES, ROW_TOO_LARGE, Unreadable } from './unreadable.js'

/**
 * The text of one value. An `element` is one of a top-level array, and an `entry` one of a top-level object's
 * `entries`; that `object` then follows its entries, without them.
 */
export interface Piece {
  readonly kind: 'element' | 'entry' | 'object'
  readonly line: number
  readonly text: string
}

const ENTRIES_KEY = /"entries"\s*:\s*$/

/** Cuts JSON into pieces that are small enough to parse. It checks only the commas and brackets between them. */
export function* splitJson(chunks: Iterable<string>): Generator<Piece> {
  let [line, depth, previous] = [1, 0, '']
  let [isInString, isEscaped, isAfterComma] = [false, false, false]
  /** The depth of the array whose elements are being cut out, or 0. */
  let listDepth = 0
  let object = { line: 0, text: '' }
  let element = { line: 0, text: '' }

  for (const chunk of chunks) {
    let from = 0
    const keep = (to: number): void => {
      const piece = listDepth > 0 ? element : object
      if (piece.line > 0) piece.text += chunk.slice(from, to)
      if (piece.text.length > MAX_ROW_BYTES) throw new Unreadable('RowTooLarge', ROW_TOO_LARGE, piece.line)
      from = to
    }
    for (let index = 0; index < chunk.length; previous = chunk.charAt(index++)) {
      const char = chunk.charAt(index)
      if (char === '\r' || (char === '\n' && previous !== '\r')) line++
      if (isInString) {
        isInString = isEscaped || char !== '"'
        isEscaped = !isEscaped && char === '\\'
        continue
      }
      if (char === ' ' || char === '\n' || char === '\r' || char === '\t') continue

      if (depth === listDepth && depth > 0 && (char === ',' || char === ']')) {
        keep(index)
        if (element.line > 0) yield { kind: depth === 1 ? 'element' : 'entry', ...element }
        else if (char === ',' || isAfterComma)
          throw new Unreadable('InvalidJson', 'a comma has no value before or after it', line)
        element = { line: 0, text: '' }
        isAfterComma = char === ','
        if (char === ']') [listDepth, depth] = [0, depth - 1]
        continue
      }
      if (depth === 0 && char !== '[' && char !== '{')
        throw new Unreadable('InvalidJson', `expected an array or an object, got ${show(char)}`, line)
      if (depth === 0 && char === '{') [object, from] = [{ line, text: '' }, index]
      if (depth === listDepth && depth > 0 && element.line === 0)
        [element, from] = [{ line, text: '' }, index]
      if (char === '[' && listDepth === 0 && depth <= 1) {
        keep(index)
        if (depth === 0 || ENTRIES_KEY.test(object.text.slice(-200))) listDepth = depth + 1
        if (listDepth === 2) object.text += '['
      }
      if (char === '"') isInString = true
      else if ((char === '[' || char === '{') && ++depth > MAX_JSON_DEPTH)
        throw new Unreadable('NestedTooDeeply', TOO_DEEP, line)
      else if ((char === ']' || char === '}') && --depth < listDepth)
        throw new Unreadable('InvalidJson', 'the brackets do not match', line)
      if (depth === 0) {
        keep(index + 1)
        yield { kind: 'object', ...object }
        object = { line: 0, text: '' }
      }
    }
    keep(chunk.length)
  }
  if (depth > 0)
    throw new Unreadable('InvalidJson', 'the file ends before its brackets are closed', element.line || line)
}
