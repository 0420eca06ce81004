import { entityPages, readAll, type DirectoryReader } from '../client/bulk.js'
import { referencesIn } from '../codec/pallet/stored-values.js'
import type { Entity } from '../codec/pallet/values.js'
import type { Json } from '../codec/readable.js'
import { isList } from '../errors/guards.js'
import { hasPlainNumbers, parseJson } from '../formats/parse-json.js'
import type { Catalog, KnownClass } from '../model/catalog.js'
import { isLookup, type PropertyInfo } from '../model/definitions.js'
import { jsonOf } from '../model/json-values.js'
import { isStoredAsJson } from '../model/kinds.js'
import { plainValue, type StoredScalar } from '../model/plain-value.js'
import { fromStored } from '../model/rich-values.js'
import { cellText } from './cell-text.js'
import { cellDigest } from './origin.js'

/** An entity in the form that an import takes. */
export interface ExportedRow {
  readonly className: string
  readonly key: string
  /** Lets an import into the same directory find the entity again, and tell which values were edited. */
  readonly origin: string
  readonly schemas?: readonly number[]
  readonly values: Readonly<Record<string, Json>>
}

/** How a reference names its target: by its row's key, by a unique value, or by its id. */
export type Naming = '$key' | '$id' | PropertyInfo

export type Page = readonly (readonly [bigint, Entity])[]

export interface Selection {
  readonly reader: DirectoryReader
  readonly catalog: Catalog
  readonly directory: string
  /** The classes that references may name by key, because their rows are exported too. */
  readonly included: ReadonlySet<string>
  /** Goes with each class's entities as they are read. */
  readonly follow?: (known: KnownClass, pages: AsyncIterable<Page>) => AsyncIterable<Page>
}

export const exportedProperties = ({ properties }: KnownClass): PropertyInfo[] =>
  properties.filter(({ type }) => type !== 'hashedText')

export function namingOf({ catalog, included }: Selection, className: string): Naming {
  if (included.has(className)) return '$key'
  const { properties, schemas } = catalog.named(className)
  const isAlwaysThere = ({ name, optional }: PropertyInfo): boolean =>
    !optional && schemas.every((schema) => schema.properties.includes(name))
  return (
    properties.find(
      (property) =>
        isLookup(property) &&
        property.type !== 'hashedText' &&
        !isStoredAsJson(property.kind) &&
        isAlwaysThere(property),
    ) ?? '$id'
  )
}

/** A value that does not fit its richer type is given as stored, so that importing it is refused and nothing is lost. */
function toJson({ kind }: PropertyInfo, value: StoredScalar): Json {
  // Without a schema, which could drop keys.
  const rich = kind && fromStored(kind.name === 'json' ? { name: 'json' } : kind, value)
  // A number that JavaScript would round keeps its digits.
  const exact =
    kind?.name === 'json' && rich !== undefined && /[\d.]{16}/.test(String(value)) && parseJson(String(value))
  if (exact && !hasPlainNumbers(exact)) return exact as Json
  return (kind && rich === undefined ? { $invalid: jsonOf(value) } : jsonOf(kind ? rich : value)) as Json
}

export async function* exportRows(selection: Selection, known: KnownClass): AsyncGenerator<ExportedRow[]> {
  const naming = ({ references }: PropertyInfo): Naming | undefined =>
    references === null ? undefined : namingOf(selection, references)
  const pages = entityPages(selection.reader, known.id)
  for await (const page of selection.follow?.(known, pages) ?? pages)
    yield await rowsOf(selection, known, page, naming)
}

export async function rowsOf(
  { reader, directory }: Pick<Selection, 'reader' | 'directory'>,
  known: KnownClass,
  page: Page,
  namingFor: (property: PropertyInfo) => Naming | undefined,
): Promise<ExportedRow[]> {
  const columns = exportedProperties(known).map((property) => ({ property, naming: namingFor(property) }))
  const named = columns.filter(({ naming }) => typeof naming === 'object')
  const ids = [
    ...new Set(
      page.flatMap(([, entity]) =>
        named.flatMap(({ property }) => referencesIn(entity.values.get(property.id))),
      ),
    ),
  ]
  const targets = new Map(
    (await readAll(reader.view, 'EntityById', ids)).map((entity, index) => [ids[index], entity]),
  )
  const output = (value: StoredScalar, property: PropertyInfo, naming: Naming | undefined): Json => {
    if (!naming || typeof value !== 'bigint') return toJson(property, value)
    if (naming === '$key') return { key: String(value) }
    const unique =
      naming === '$id' ? null : plainValue(reader.rules, naming, targets.get(value)?.values.get(naming.id))
    return naming === '$id' || unique === null
      ? { id: String(value) }
      : { existing: { [naming.name]: toJson(naming, unique as StoredScalar) } }
  }
  return page.map(([id, entity]) => {
    const values = columns
      .filter(({ property }) => entity.values.has(property.id))
      .map(({ property, naming }): [string, Json] => {
        const plain = plainValue(reader.rules, property, entity.values.get(property.id))
        return [
          property.name,
          plain === null
            ? null
            : isList(plain)
              ? plain.map((element) => output(element, property, naming))
              : output(plain, property, naming),
        ]
      })
    const named = new Map(values)
    const digests = columns
      .map(({ property, naming }) =>
        cellDigest(cellText(property, named.get(property.name)), typeof naming === 'object'),
      )
      .join('')
    const isObvious = known.schemas.length === 1 && entity.supported_schemas.length === 1
    return {
      className: known.name,
      key: String(id),
      ...(!isObvious && { schemas: entity.supported_schemas }),
      values: Object.fromEntries(values),
      origin: [directory, id, digests || []].flat().join('/'),
    }
  })
}
