import { isList, isRecord } from '../../errors/guards.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import type { SourceRecord } from '../source-options.js'
import type { MappedPage } from './mapped-row.js'

/** Deeper than any row that is accepted. It stops at a cycle in rows from code. */
const MOST_DEPTH = 40

/** A page with each single value replaced, those of nested entities and of look-ups too. */
export function replaceValues(
  catalog: Catalog,
  page: MappedPage,
  replace: (value: unknown, property: PropertyInfo) => unknown,
): MappedPage {
  const inEntity = (known: KnownClass, values: SourceRecord, depth: number): SourceRecord =>
    Object.fromEntries(
      Object.entries(values).map(([name, value]) => {
        const property = known.propertyNamed.get(name)
        if (!property) return [name, value]
        const isVector = property.maxLength !== null && isList(value)
        return [
          name,
          isVector ? value.map((each) => inValue(each, property, depth)) : inValue(value, property, depth),
        ]
      }),
    )
  const inValue = (value: unknown, property: PropertyInfo, depth: number): unknown => {
    if (property.references === null) return replace(value, property)
    const form = isRecord(value) && ['new', 'existing'].find((each) => isRecord(value[each]))
    if (!form || depth > MOST_DEPTH) return value
    return {
      ...value,
      [form]: inEntity(catalog.named(property.references), value[form] as SourceRecord, depth + 1),
    }
  }
  return page.map((row) => ('fault' in row ? row : { ...row, values: inEntity(row.known, row.values, 0) }))
}
