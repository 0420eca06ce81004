import { unknownProperty, type Catalog, type KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import type { Fault } from '../../model/scalars.js'
import { unguard } from '../../formats/csv-cell.js'

export const SPECIAL_COLUMNS = ['$key', '$schemas', '$id'] as const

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

/** A name without the case and spacing that people vary. */
export const loosely = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_\-\u200b\ufeff]/g, '')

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
    (each) => (each === name || (name === 'id' && each === '$id')) && each !== (isTop ? '$id' : '$schemas'),
  )
  return special ? { properties: [], special, forcedNew: [] } : unknownProperty(known, segments.join('.'))
}

export function columnOf(catalog: Catalog, known: KnownClass, header: string, index: number): Column | Fault {
  const segments = unguard(header).split('.')
  const meaning =
    segments.length > MAX_SEGMENTS
      ? unknownProperty(known, header)
      : meaningIn(catalog, known, segments, true)
  return 'code' in meaning ? meaning : { ...meaning, index, header }
}
