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
 * Visits each array and object with its path of keys and indexes, and yields the text of those that
 * `isWanted` takes. Line ends come before them, so that their lines keep their numbers.
 */
export function* jsonAt(
  chunks: Iterable<string>,
  isWanted: (path: readonly (string | number)[], opening: string) => boolean,
): Generator<string> {
  /** The key that each open object is at, or the index of an array. */
  const keys: (string | number)[] = []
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
      else if (char === ',' && typeof keys.at(-1) === 'number') keys.push(Number(keys.pop()) + 1)
      else if (char === '[' || char === '{') {
        if (wantedDepth < 0 && isWanted(keys, char)) [wantedDepth, from] = [keys.length, index]
        if (keys.push(char === '{' ? '' : 0) > MAX_JSON_DEPTH)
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

const withoutIndexes = (path: readonly (string | number)[]): string =>
  path.filter((step) => typeof step === 'string').join('.')

/** A dotted path passes through every element of a list, or names one, as in `db.0.data` or `db[0].data`. */
export function pathTest(dotted: string): (path: readonly (string | number)[]) => boolean {
  const spellings = [dotted, dotted.replace(/\[(\d+)\]/g, '.$1').replace(/^\./, '')]
  return (path) =>
    spellings.includes(path.join('.')) || (typeof path.at(-1) === 'string' && withoutIndexes(path) === dotted)
}

/** The paths of the arrays that only objects enclose, or with `passesLists` of all that have a name. */
export function arrayPaths(chunks: Iterable<string>, most: number, passesLists = false): string[] {
  const paths = new Set<string>()
  const pieces = jsonAt(chunks, (path, opening) => {
    const isNamed = passesLists
      ? typeof path.at(-1) === 'string'
      : path.every((step) => typeof step === 'string')
    if (opening === '[' && paths.size < most && isNamed) paths.add(withoutIndexes(path))
    return false
  })
  while (!pieces.next().done && paths.size < most);
  return [...paths]
}

/** The paths of the objects that are in no array, without the whole. */
export function objectPaths(chunks: Iterable<string>): string[] {
  const paths: string[] = []
  const pieces = jsonAt(chunks, (path, opening) => {
    if (opening === '{' && path.length > 0 && path.every((step) => typeof step === 'string'))
      paths.push(path.join('.'))
    return false
  })
  while (!pieces.next().done);
  return paths
}
