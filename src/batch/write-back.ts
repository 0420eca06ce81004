import { fromHex, isHex, lossyString } from '../codec/bytes.js'
import { referencesIn } from '../codec/pallet/stored-values.js'
import type { StoredPropertyValue } from '../codec/pallet/values.js'
import type { Rules } from '../codec/rules.js'
import { sharedWeakMap } from '../errors/across-builds.js'
import { isList, isRecord } from '../errors/guards.js'
import type { PropertyInfo } from '../model/definitions.js'
import type { Fault } from '../model/fault.js'
import { sameData } from '../model/json-values.js'
import { plainValue } from '../model/plain-value.js'
import { fromStored, Verbatim } from '../model/rich-values.js'
import { asId } from '../model/scalars.js'
import type { RawValues } from './steps.js'

// A read shows hashed text as its hash, and bytes that are not UTF-8 with U+FFFD.
// Neither may be stored as it was shown when a program writes back what it read.

export const HASH_AS_TEXT: Fault = {
  code: 'HashGivenAsText',
  message: 'holds a hash that was read from it, which would be hashed again; give the texts themselves',
}

const hashesRead = sharedWeakMap<object, RawValues>('hashes')

/** Notes the hashed values of an entity as they were read, whatever the program or the chain does to them later. */
export function rememberHashes(entity: object, hashes: RawValues): void {
  hashesRead.set(entity, hashes)
}

const listed = (value: unknown): readonly unknown[] => (isList(value) ? value : [value])

function sameList(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((element, index) => element === b[index])
}

/** The stored bytes for a text that shows them, preferring those at the same place. */
function exactText(given: unknown, stored: readonly unknown[], index: number): unknown {
  if (typeof given !== 'string' || !given.includes('\ufffd')) return given
  const shows = (each: unknown): boolean => (each instanceof Uint8Array ? lossyString(each) : each) === given
  return shows(stored[index]) ? stored[index] : (stored.find(shows) ?? given)
}

function exactValue(given: unknown, stored: readonly unknown[]): unknown {
  return isList(given)
    ? given.map((each, index) => exactText(each, stored, index))
    : exactText(given, stored, 0)
}

/** An entity that has been through JSON has its bytes as `{ hex }`. */
const revived = (raw: unknown): unknown => (isRecord(raw) && isHex(raw.hex) ? fromHex(raw.hex) : raw)

/** Changes to an entity that was read, without what only repeats that read inexactly. */
export function againstRead(target: unknown, values: unknown): unknown {
  if (!isRecord(target) || !isRecord(target.rawText) || !isRecord(values)) return values
  const exact = { ...values }
  for (const [name, raw] of Object.entries(target.rawText))
    if (Object.hasOwn(exact, name)) exact[name] = exactValue(exact[name], listed(raw).map(revived))
  for (const [name, hashes] of Object.entries(hashesRead.get(target) ?? {}))
    if (sameList(listed(hashes), listed(exact[name]))) delete exact[name]
  return exact
}

/** One element for a vector, or `undefined` if it is one of the vector's own hashes. */
export function elementAsRead({ type }: PropertyInfo, stored: readonly unknown[], given: unknown): unknown {
  if (type === 'hashedText') return stored.includes(given) ? undefined : given
  return exactText(given, stored, -1)
}

/** A schema may drop keys and fill defaults, so JSON that reads the same keeps its stored text. */
function exactRich({ kind, maxLength }: PropertyInfo, stored: readonly unknown[], given: unknown): unknown {
  const exact = (each: unknown): unknown => {
    if (each instanceof Verbatim) return each
    const same = stored.find((element) => kind && sameData(fromStored(kind, element), each))
    return same === undefined ? each : new Verbatim(same)
  }
  return maxLength !== null && isList(given) ? given.map(exact) : exact(given)
}

/** Whether references, as ids or as entities, are those of a stored value. */
export function namesTheSame(stored: StoredPropertyValue | undefined, given: unknown): boolean {
  if (given === null) return stored?.type === 'Null'
  const ids = listed(given).map((each) => asId(isRecord(each) ? each.id : each))
  return stored?.type === 'Vector' && isList(given) && sameList(referencesIn(stored), ids)
}

export const UNCHANGED = Symbol('unchanged')

/** What to write for a value, given what is stored: the value, `UNCHANGED`, or `HASH_AS_TEXT`. */
export function againstStored(
  rules: Rules,
  property: PropertyInfo,
  stored: StoredPropertyValue | undefined,
  given: unknown,
): unknown {
  if (!stored || stored.type === 'Null' || given === null || given === undefined) return given
  const elements = stored.type === 'Vector' ? stored.value.vec_value.value : [stored.value.value]
  if (property.long) {
    // The same text may be stored in other pieces, and a lock would take cutting it anew for a change.
    const text = plainValue(rules, property, stored)
    const exact = exactText(given, [text], 0)
    return exact === text ? UNCHANGED : exact
  }
  if (property.type === 'hashedText' && elements.length > 0) {
    if (sameList(elements, listed(given))) return UNCHANGED
    return listed(given).some((each) => (elements as readonly unknown[]).includes(each))
      ? HASH_AS_TEXT
      : given
  }
  const exact = property.kind
    ? exactRich(property, elements, given)
    : property.type === 'text'
      ? exactValue(given, elements)
      : given
  // The shipped pallet takes an edited vector for changed, and would refuse it as locked or as its own duplicate.
  const isGuarded = property.unique || property.lockedFromController || property.lockedFromMaintainer
  const isMistakenForChange =
    !rules.unchangedIgnoresNonce && stored.type === 'Vector' && stored.value.nonce > 0n
  const plain = (each: unknown): unknown =>
    each instanceof Verbatim ? each.value : isRecord(each) ? each.id : each
  return isGuarded && isMistakenForChange && sameList(elements, listed(exact).map(plain)) ? UNCHANGED : exact
}
