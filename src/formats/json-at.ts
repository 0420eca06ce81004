import { MAX_JSON_DEPTH, TOO_DEEP } from './parse-json.js'
import { Unreadable } from './unreadable.js'

const LONGEST_KEY = 1000

function keyIn(literal: string): string {
  try {
    return String(JSON.parse(literal))
  } catch {
    return literal
  }
}

/**
 * Visits each array or object that only objects enclose, with its dotted path, and yields the text of the one that
 * `isWanted` takes. Line ends come before it, so that its lines keep their numbers.
 */
export function* jsonAt(
  chunks: Iterable<string>,
  isWanted: (path: string, opening: string) => boolean,
): Generator<string> {
  /** The key that each open object is at, or `null` for an array. */
  const keys: (string | null)[] = []
  let [isInString, isEscaped, literal, previous] = [false, false, '', '']
  let wantedDepth = -1
  for (const chunk of chunks) {
    let [from, breaks] = [0, 0]
    for (let index = 0; index < chunk.length; previous = chunk.charAt(index++)) {
      const char = chunk.charAt(index)
      if (wantedDepth < 0 && (char === '\r' || (char === '\n' && previous !== '\r'))) breaks++
      if (isInString) {
        if (wantedDepth < 0 && literal.length < LONGEST_KEY) literal += char
        isInString = isEscaped || char !== '"'
        isEscaped = !isEscaped && char === '\\'
      } else if (char === '"') [isInString, literal] = [true, char]
      else if (char === ':' && wantedDepth < 0 && typeof keys.at(-1) === 'string')
        keys[keys.length - 1] = keyIn(literal)
      else if (char === '[' || char === '{') {
        if (wantedDepth < 0 && !keys.includes(null) && isWanted(keys.join('.'), char))
          [wantedDepth, from] = [keys.length, index]
        if (keys.push(char === '{' ? '' : null) > MAX_JSON_DEPTH)
          throw new Unreadable('NestedTooDeeply', TOO_DEEP)
      } else if (char === ']' || char === '}') {
        keys.pop()
        if (keys.length !== wantedDepth) continue
        yield '\n'.repeat(breaks) + chunk.slice(from, index + 1)
        ;[wantedDepth, breaks] = [-1, 0]
      }
    }
    yield '\n'.repeat(breaks) + (wantedDepth < 0 ? '' : chunk.slice(from))
  }
  if (keys.length > 0 || isInString)
    throw new Unreadable('InvalidJson', 'the file ends before its brackets are closed')
}

/** The paths of the arrays that only objects enclose. */
export function arrayPaths(chunks: Iterable<string>, most: number): string[] {
  const paths = new Set<string>()
  const pieces = jsonAt(
    chunks,
    (path, opening) => (opening === '[' && paths.size < most && paths.add(path), false),
  )
  while (!pieces.next().done && paths.size < most);
  return [...paths]
}
