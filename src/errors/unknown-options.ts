import { isRecord } from './guards.js'
import { show, suggest } from './wording.js'

const warned = new Set<string>()

/** Tells the console of each option that does nothing, once. It is no error: released programs may pass one. */
export function warnOfUnknownOptions(place: string, options: unknown, known: readonly string[]): void {
  if (!isRecord(options)) return
  for (const name of Object.keys(options)) {
    if (options[name] === undefined || known.includes(name)) continue
    const warning = `${place}: the unknown option ${show(name)} is ignored${suggest(name, new Set(known))}`
    if (!warned.has(warning)) console.warn(`content-directory-sdk: ${warning}`)
    warned.add(warning)
  }
}
