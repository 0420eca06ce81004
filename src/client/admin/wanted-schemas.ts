import type { Rules } from '../../codec/rules.js'
import type { KnownClass } from '../../model/catalog.js'
import { sameNames, type ClassDefinition } from '../../model/definitions.js'

type Names = readonly string[]

/** Where an entity cannot have two schemas that share a required property, a model's one schema grows by parts. */
export const isInParts = (rules: Rules, { schemas }: ClassDefinition, known: KnownClass): boolean =>
  !rules.sharedValuesSatisfySchemas &&
  schemas.length === 1 &&
  known.schemas.length > 0 &&
  known.declaredSchemas.length === 0

/** The parts that let every stored entity, and a new one, hold all of the model's properties. */
function partsOf(names: Names, known: KnownClass): Names[] {
  const requiredIn = (schema: Names): Names =>
    schema.filter((name) => known.propertyNamed.get(name)?.optional === false)
  const usable = known.schemas
    .filter(
      ({ active, properties }) => active && requiredIn(properties).every((name) => names.includes(name)),
    )
    .map(({ properties }) => properties)
  const stored = names.filter((name) => known.propertyNamed.has(name))
  const parts: Names[] = []
  const outOfReach = (start: Names): Names => {
    const held = new Set(start)
    for (const schema of [...usable, ...parts].sort((a, b) => b.length - a.length))
      if (!requiredIn(schema).some((name) => held.has(name))) for (const name of schema) held.add(name)
    return stored.filter((name) => !held.has(name))
  }
  for (const start of [...known.schemas.map(({ properties }) => properties), []]) {
    const lacking = outOfReach(start)
    if (lacking.length > 0) parts.push(lacking)
  }
  const added = names.filter((name) => !known.propertyNamed.has(name))
  return added.length > 0 ? [...parts, added] : parts
}

/** The schemas that a class lacks, in the order that they are to be added. */
export function lackingSchemas(
  rules: Rules,
  definition: ClassDefinition,
  known: KnownClass | undefined,
): readonly Names[] {
  const stored = known?.schemas ?? []
  const wanted =
    known && isInParts(rules, definition, known)
      ? partsOf(definition.schemas[0] ?? [], known)
      : definition.schemas
  return wanted.filter((names) => !stored.some(({ properties }) => sameNames(properties, names)))
}
