import { invalid } from './errors.js'
import { isRecord } from './guards.js'
import { editDistance, printable, show, suggest } from './wording.js'

const warned = new Set<string>()

export function warnOnce(warning: string): void {
  if (!warned.has(warning)) console.warn(`content-directory-sdk: ${warning}`)
  warned.add(warning)
}

/** Tells the console of each option that does nothing, once. It is no error: released programs may pass one. */
export function warnOfUnknownOptions(place: string, options: unknown, known: readonly string[]): void {
  if (!isRecord(options)) return
  for (const name of Object.keys(options)) {
    if (options[name] === undefined || known.includes(name)) continue
    warnOnce(`${place}: the unknown option ${show(name)} is ignored${suggest(name, new Set(known))}`)
  }
}

const lettersOf = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, '')
const sorted = (letters: string): string => [...letters].sort().join('')

/** The same name in another case, with its letters in another order, or with one slip (two in a long name). */
function isNearMiss(given: string, known: string): boolean {
  const [typed, meant] = [lettersOf(given), lettersOf(known)]
  return sorted(typed) === sorted(meant) || editDistance(typed, meant) <= (meant.length < 8 ? 1 : 2)
}

/** Refuses an option that is nearly one of a write's own, since `dryrun` must not write. It warns of any other. */
export function checkWriteOptions(place: string, options: unknown, known: readonly string[]): void {
  if (!isRecord(options)) return
  for (const name of Object.keys(options)) {
    if (options[name] === undefined || known.includes(name)) continue
    const meant = known.find((candidate) => isNearMiss(name, candidate))
    if (meant !== undefined)
      throw invalid(
        'UnknownOption',
        printable(place),
        `unknown option ${show(name)}; did you mean ${show(meant)}?`,
      )
  }
  const [method = place] = place.split(' ')
  warnOfUnknownOptions(method, options, known)
}
