import type { Rules } from '../../codec/rules.js'
import { ascending } from '../../codec/scale/index.js'
import { ValidationError, type Problem } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import {
  describeProperty,
  sameNames,
  type ClassDefinition,
  type ClassLimits,
  type ClassOptions,
  type PermissionsInput,
  type PropertyDefinition,
} from '../../model/definitions.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { type Effect, effectOn } from './stored-content.js'
import { isInParts, lackingSchemas } from './wanted-schemas.js'

/** One transaction of a deployment. `summary` says it in words. */
export type DeployStep = { readonly className: string; readonly summary: string } & (
  | { readonly action: 'createClass'; readonly settings: ClassOptions }
  | {
      readonly action: 'addSchema'
      readonly existing: readonly string[]
      readonly added: readonly PropertyDefinition[]
    }
  | { readonly action: 'setClassPermissions'; readonly permissions: PermissionsInput }
  | { readonly action: 'setClassLimits'; readonly limits: ClassLimits }
)

export interface DeployPlan {
  /** Empty when the directory already has the model. */
  readonly steps: readonly DeployStep[]
  /** Differences that do no harm and cannot be changed. */
  readonly notes: readonly string[]
  /** What the model does to stored entities, who can mend that, and what can never be undone. */
  readonly warnings: readonly string[]
  /** How many stored entities the model's queries leave out, or show without a value. */
  readonly affected: number
  /** The total paid, in the chain's smallest unit. In a dry run with a signer, an estimate. */
  readonly fee: bigint
}

/** Only limits that the model states are its to manage. */
const differingLimits = (definition: ClassDefinition, known: KnownClass): (keyof ClassLimits)[] =>
  (['maxEntities', 'defaultBudget'] as const).filter(
    (limit) => BigInt(definition[limit] ?? known[limit]) !== known[limit],
  )

export function* conflicts(definition: ClassDefinition, known: KnownClass, rules: Rules): Generator<Problem> {
  const conflict = (place: string, message: string): Problem => ({
    code: 'IncompatibleModel',
    place: printable(place),
    message: printable(message),
  })
  for (const property of definition.properties) {
    const stored = known.propertyNamed.get(property.name)
    if (!stored || describeProperty(stored) === describeProperty(property)) continue
    const way = `keep it as it is, and add a new property (such as ${property.name}V2) in a new schema`
    yield conflict(
      `${known.name}.${property.name}`,
      `is ${describeProperty(stored)} in the directory and ${describeProperty(property)} in the model; a property can never change, so ${way}`,
    )
  }
  if (rules.moderates) return
  const ways = {
    maxEntities: 'make a new class',
    defaultBudget: "set a controller's budget with lead.setBudget",
  }
  for (const limit of differingLimits(definition, known)) {
    const way =
      rules.name === 'standard'
        ? 'to change it, run `cdir upgrade` first'
        : `it can never change, so restore it, and ${ways[limit]}`
    yield conflict(
      `class ${known.name}`,
      `${limit} is ${known[limit]} in the directory and ${definition[limit]} in the model; ${way}`,
    )
  }
}

export function* remarks(definition: ClassDefinition, known: KnownClass, rules: Rules): Generator<string> {
  const kept = 'keeps the description that it was created with'
  if ((definition.description ?? known.description) !== known.description) yield `class ${known.name} ${kept}`
  for (const { name, description } of definition.properties) {
    const stored = known.propertyNamed.get(name)
    if (stored && (description ?? stored.description) !== stored.description)
      yield `${known.name}.${name} ${kept}`
  }
  if (isInParts(rules, definition, known)) return
  let nextId = known.schemas.length
  for (const [index, names] of definition.schemas.entries()) {
    const stored = known.schemas.find(({ properties }) => sameNames(properties, names))
    const id = stored?.id ?? nextId++
    if (id !== index) yield `schema ${index} of the model's ${known.name} has id ${id} in the directory`
    if (stored?.active === false) yield `schema ${id} of ${known.name} is not active`
  }
}

export function* missingSchemas(
  definition: ClassDefinition,
  known: KnownClass | undefined,
  rules: Rules,
): Generator<DeployStep> {
  const { name: className, properties } = definition
  const present = new Set(known?.propertyNamed.keys())
  for (const names of lackingSchemas(rules, definition, known)) {
    const existing = names.filter((name) => present.has(name))
    const added = names.flatMap((name) =>
      properties.filter((property) => property.name === name && !present.has(name)),
    )
    for (const name of names) present.add(name)
    yield {
      action: 'addSchema',
      className,
      existing,
      added,
      summary: printable(`add schema to ${className}: ${names.join(', ')}`),
    }
  }
}

/** Only permissions that the model states are its to manage. */
export function* changedPermissions(
  { name: className, permissions = {} }: ClassDefinition,
  known: KnownClass,
): Generator<DeployStep> {
  const stated = { ...permissions, maintainers: permissions.maintainers?.toSorted(ascending) }
  const changed = Object.entries(stated).filter(
    ([key, value]) =>
      value !== undefined && String(value) !== String(known.permissions[key as keyof PermissionsInput]),
  )
  if (changed.length === 0) return
  const summary = printable(
    `set permissions of ${className}: ${changed.map(([key, value]) => `${key} ${String(value) || 'none'}`).join(', ')}`,
  )
  yield { action: 'setClassPermissions', className, permissions: Object.fromEntries(changed), summary }
}

export function* changedLimits(
  definition: ClassDefinition,
  known: KnownClass,
  rules: Rules,
): Generator<DeployStep> {
  const changed = differingLimits(definition, known)
  if (changed.length === 0 || !rules.moderates) return
  const { name: className, maxEntities, defaultBudget } = definition
  const changes = changed.map((limit) => `${limit} from ${known[limit]} to ${definition[limit]}`)
  const summary = printable(`set limits of ${className}: ${changes.join(', ')}`)
  yield { action: 'setClassLimits', className, limits: { maxEntities, defaultBudget }, summary }
}

/** Classes come first, so that their schemas can refer to each other. */
export function planDeployment(
  classes: readonly ClassDefinition[],
  catalog: Catalog,
  rules: Rules,
): Pick<DeployPlan, 'steps' | 'notes'> {
  const pairs = classes.map((definition) => [definition, catalog.find(definition.name)] as const)
  const ofExisting = <T>(
    visit: (definition: ClassDefinition, known: KnownClass, rules: Rules) => Iterable<T>,
  ): T[] => pairs.flatMap(([definition, known]) => (known ? [...visit(definition, known, rules)] : []))
  const problems = ofExisting(conflicts)
  if (problems.length > 0) throw new ValidationError(problems)
  const created = pairs.flatMap(
    ([{ name, description, permissions, maxEntities, defaultBudget }, known]): DeployStep[] =>
      known
        ? []
        : [
            {
              action: 'createClass',
              className: name,
              settings: { description, permissions, maxEntities, defaultBudget },
              summary: printable(`create class ${name}`),
            },
          ],
  )
  const schemas = pairs.flatMap(([definition, known]) => [...missingSchemas(definition, known, rules)])
  return {
    steps: [...created, ...schemas, ...ofExisting(changedPermissions), ...ofExisting(changedLimits)],
    notes: ofExisting(remarks).map(printable),
  }
}

/** What deploying would mean for a class that exists. */
export async function consequencesFor(
  reader: DirectoryReader,
  definition: ClassDefinition,
  known: KnownClass,
): Promise<Effect> {
  const { affected, warnings } = await effectOn(reader, definition, known)
  const added = definition.properties.filter(({ name }) => !known.propertyNamed.has(name))
  const permanent = added.map((property) =>
    printable(
      `${known.name}.${property.name} is for good: it can never be removed, renamed, or made other than ${describeProperty(property)}`,
    ),
  )
  return { affected, warnings: [...warnings, ...(known.schemas.length > 0 ? permanent : [])] }
}
