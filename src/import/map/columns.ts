import { printable, show } from '../../errors/wording.js'
import { unguard } from '../../formats/csv-cell.js'
import { unknownProperty, type Catalog, type KnownClass } from '../../model/catalog.js'
import { isLookup, type PropertyInfo } from '../../model/definitions.js'
import type { Fault } from '../../model/fault.js'
import { loosely } from '../read/loosely.js'
import type { SourceOptions } from '../source-options.js'

export const SPECIAL_COLUMNS = ['$key', '$schemas', '$origin', '$id'] as const

/** What a header names: properties from the row's class down, perhaps ending in something that is no property. */
export interface Column {
  readonly index: number
  readonly header: string
  readonly properties: readonly PropertyInfo[]
  readonly special?: (typeof SPECIAL_COLUMNS)[number] | undefined
  /** The references after which the header says `new`. */
  readonly forcedNew: readonly PropertyInfo[]
}

type Meaning = Omit<Column, 'index' | 'header'>

const MAX_SEGMENTS = 16

function propertyNamed(known: KnownClass, name: string): PropertyInfo | undefined {
  const [only, ...others] = known.properties.filter((property) => loosely(property.name) === loosely(name))
  return known.propertyNamed.get(name) ?? (others.length === 0 ? only : undefined)
}

function meaningIn(
  catalog: Catalog,
  known: KnownClass,
  segments: readonly string[],
  isTop: boolean,
): Meaning | Fault {
  // A property's own name may have dots, so the longest name that matches wins.
  for (let length = segments.length; length > 0; length--) {
    const property = propertyNamed(known, segments.slice(0, length).join('.'))
    if (!property) continue
    if (length === segments.length) return { properties: [property], forcedNew: [] }
    if (property.references === null) continue
    const target = catalog.named(property.references)
    const isNew =
      loosely(segments[length] ?? '') === 'new' &&
      segments.length > length + 1 &&
      !propertyNamed(target, 'new')
    const inner = meaningIn(catalog, target, segments.slice(length + (isNew ? 1 : 0)), false)
    return 'code' in inner
      ? inner
      : {
          ...inner,
          properties: [property, ...inner.properties],
          forcedNew: [...(isNew ? [property] : []), ...inner.forcedNew],
        }
  }
  const name = loosely(segments.join('.'))
  const special = SPECIAL_COLUMNS.find(
    (each) =>
      (each === name || (name === 'id' && each === '$id')) &&
      (isTop ? each !== '$id' : each === '$key' || each === '$id'),
  )
  return special ? { properties: [], special, forcedNew: [] } : unknownProperty(known, segments.join('.'))
}

function meaningOfHeader(catalog: Catalog, known: KnownClass, header: string): Meaning | Fault {
  const segments = unguard(header).split('.')
  return segments.length > MAX_SEGMENTS
    ? unknownProperty(known, header)
    : meaningIn(catalog, known, segments, true)
}

/** A setting for a header, however that is cased or spaced. */
export function settingFor<T>(
  settings: Readonly<Record<string, T>> | undefined,
  header: string,
): T | undefined {
  if (settings && Object.hasOwn(settings, header)) return settings[header]
  return Object.entries(settings ?? {}).find(([name]) => loosely(name) === loosely(header))?.[1]
}

/** What a header or a key stands for under a source's options, or `null` if it is left out. */
export function columnOf(
  catalog: Catalog,
  known: KnownClass,
  header: string,
  index: number,
  options: SourceOptions,
): Column | Fault | null {
  const is = (name: string | undefined): boolean => name !== undefined && loosely(name) === loosely(header)
  const mapped = settingFor(options.map, header)
  const isIgnored = (name: string): boolean =>
    is(name) || loosely(name) === loosely(header.replace(/#\d+$/, ''))
  if (mapped === undefined && options.ignoreColumns?.some(isIgnored)) return null
  const meaning = meaningOfHeader(catalog, known, mapped ?? header)
  if (!('code' in meaning)) return { ...meaning, index, header }
  if (mapped !== undefined)
    return { ...meaning, message: `is mapped to ${show(mapped)}, which ${meaning.message}` }
  if (options.ignoreUnknown || is(options.key)) return null
  return {
    ...meaning,
    message: `${meaning.message} (--map gives it a property, and --ignore-column or --ignore-unknown leaves it out)`,
  }
}

/** The unique property by which a column names the target of its last reference, if it does. */
export function lookupOf(
  catalog: Catalog,
  { properties, special }: Column,
  depth: number,
): PropertyInfo | undefined {
  if (special) return undefined
  if (properties[depth + 1]) return properties.at(-1)
  const [only, ...others] = catalog.named(properties[depth]?.references ?? '').properties.filter(isLookup)
  return others.length === 0 ? only : undefined
}

export function waysToName(target: KnownClass, header: string): string {
  const names = [...target.properties.filter(isLookup).map(({ name }) => name), 'id', '$key']
  return printable(names.map((name) => `${header}.${name}`).join(' or '))
}
