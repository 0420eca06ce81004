import { count, printable } from '../../errors/wording.js'
import type { KnownClass } from '../../model/catalog.js'
import type { ClassDefinition } from '../../model/definitions.js'
import { fitsKind, plainValue } from '../../model/plain-value.js'
import { describeHolder } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { entityPages } from '../read/entity-pages.js'
import { isInParts, lackingSchemas } from './wanted-schemas.js'

// What a model would do to the entities that are stored.

const SCAN_PAGE = 1000
const HOLDERS_NAMED = 5

export interface Effect {
  /** How many entities the model's queries would leave out, or show without a value. */
  readonly affected: number
  readonly warnings: readonly string[]
}

/** Entities that have the same trouble with one property. */
class Troubled {
  count = 0
  frozen = 0
  readonly holders = new Map<string, number>()

  constructor(readonly example: bigint) {}

  whoCanMend({ permissions: { maintainers, valuesLocked } }: KnownClass): string {
    const holders = [...this.holders].sort(([, a], [, b]) => b - a)
    const named = holders.slice(0, HOLDERS_NAMED).map(([holder, own]) => `${holder} has ${own}`)
    if (holders.length > HOLDERS_NAMED) named.push(`and ${holders.length - HOLDERS_NAMED} more`)
    const curators =
      maintainers.length > 0
        ? `or a curator of ${maintainers.length > 1 ? 'the groups' : 'group'} ${maintainers.join(', ')}`
        : 'or a curator, once lead.addMaintainer has given the class a group'
    const frozen = this.frozen > 0 ? ` The lead must first unfreeze ${this.frozen}.` : ''
    const locked = valuesLocked ? " The lead must first unlock the class's values." : ''
    return `Only its controller can change an entity (${named.join(', ')}), ${curators}.${frozen}${locked}`
  }
}

/** The schema that gives an entity a property, once the model is deployed. */
function schemaFor(
  { rules }: DirectoryReader,
  definition: ClassDefinition,
  known: KnownClass,
  name: string,
): number {
  const all = [
    ...known.schemas.map(({ properties }) => properties),
    ...lackingSchemas(rules, definition, known),
  ]
  const declared = isInParts(rules, definition, known) ? undefined : known.declaredSchemas.at(-1)
  return declared?.properties.includes(name)
    ? declared.id
    : all.findLastIndex((names) => names.includes(name))
}

export async function effectOn(
  reader: DirectoryReader,
  definition: ClassDefinition,
  known: KnownClass,
): Promise<Effect> {
  const { rules } = reader
  const required = known.required ?? []
  const isNew = (name: string): boolean => !known.propertyNamed.has(name)
  const unsure = [
    ...required.filter((name) => known.schemas.some(({ properties }) => !properties.includes(name))),
    // What only a new schema requires takes no entity out of a query, but is there to be migrated to.
    ...definition.properties.flatMap(({ name, optional }) =>
      !optional && isNew(name) && !required.includes(name) ? name : [],
    ),
  ]
  const checked = known.properties.filter(({ kind }) => kind?.name === 'json' && kind.schema)
  if (known.entityCount === 0n || unsure.length + checked.length === 0) return { affected: 0, warnings: [] }

  const [lacking, misfits] = [new Map<string, Troubled>(), new Map<string, Troubled>()]
  let affected = 0
  for await (const page of entityPages(reader, known.id, SCAN_PAGE))
    for (const [id, { values, supported_schemas, entity_permissions }] of page) {
      const absent = unsure.filter((name) => !values.has(known.propertyNamed.get(name)?.id ?? -1))
      const unfit = checked.filter(
        (property) => !fitsKind(property, plainValue(rules, property, values.get(property.id))),
      )
      // One with no schema is in no query as it is.
      if (supported_schemas.length === 0 || absent.length + unfit.length === 0) continue
      affected += Number(unfit.length > 0 || absent.some((name) => required.includes(name)))
      const holder = describeHolder(entity_permissions.controller)
      for (const [troubles, name] of [
        ...absent.map((each) => [lacking, each] as const),
        ...unfit.map((each) => [misfits, each.name] as const),
      ]) {
        const troubled = troubles.get(name) ?? new Troubled(id)
        troubles.set(name, troubled)
        troubled.count++
        troubled.frozen += Number(entity_permissions.frozen)
        troubled.holders.set(holder, (troubled.holders.get(holder) ?? 0) + 1)
      }
    }

  const share = (troubled: Troubled): string =>
    `${troubled.count} of ${count(Number(known.entityCount), 'entity', 'entities')}, such as ${troubled.example},`
  const warnings = [
    ...[...lacking].map(
      ([name, troubled]) =>
        `${known.name}.${name} is ${required.includes(name) ? `required, so ${share(troubled)} drop out of this model's queries` : `new, so ${share(troubled)} read it as null`} until they have it: migrate('${known.name}', { to: ${schemaFor(reader, definition, known, name)}, map }). ${troubled.whoCanMend(known)}`,
    ),
    ...[...misfits].map(
      ([name, troubled]) =>
        `${known.name}.${name} does not fit its JSON schema in ${share(troubled)} which ${required.includes(name) ? "drop out of this model's queries" : 'read it as null'}. Loosen the schema, or migrate their values with updateMany under the old model. ${troubled.whoCanMend(known)}`,
    ),
  ]
  return { affected, warnings: warnings.map(printable) }
}
