import { FIXED_LIMITS } from '../../codec/rules.js'
import { isList } from '../../errors/guards.js'
import { sameData } from '../../model/json-values.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { toPieces } from '../../model/long-text.js'
import type { Item } from '../plan/items.js'

/** A text property, and the vector that `overflows` continues it in. */
export type Overflow = readonly [text: PropertyInfo, rest: PropertyInfo]

/** Searches see each piece by itself, so one ends after a space, or else after a mark, where it has any. */
function wordPieces(text: string): string[] {
  const pieces: string[] = []
  for (let rest = text; rest !== ''; rest = rest.slice(pieces.at(-1)?.length)) {
    const [most = '', ...others] = toPieces(rest.slice(0, FIXED_LIMITS.textBytes + 2)) as string[]
    const whole = others.length > 0 && (/^.*\s/su.exec(most) ?? /^.*[^\p{L}\p{M}\p{N}]/su.exec(most))
    pieces.push(whole && whole[0].length * 2 > most.length ? whole[0] : most)
  }
  return pieces
}

/** Moves the cuts of an item's overflowing texts to between words, where the vector has room for that. */
export function cutBetweenWords(item: Item, overflows: readonly Overflow[]): void {
  for (const [text, rest] of overflows) {
    const values = new Map(item.values)
    const [first, others] = [values.get(text.id), values.get(rest.id)]
    const given: unknown[] = isList(others) ? [first, ...others] : []
    // A transform may have made something else of the pieces.
    if (given.length < 2 || text.unique || !sameData(given, toPieces(given.join('')))) continue
    const [start = '', ...more] = wordPieces(given.join(''))
    if (more.length > (rest.maxLength ?? 0) || (rest.maxBytes ?? 0) < FIXED_LIMITS.textBytes) continue
    item.asRead ??= item.values
    item.values = [...values.set(text.id, start).set(rest.id, more)]
  }
}
