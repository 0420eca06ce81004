import { ascending } from '../../codec/scale/index.js'
import { ValidationError, type Problem } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import {
  describeProperty,
  sameNames,
  type ClassDefinition,
  type ClassOptions,
  type PermissionsInput,
  type PropertyDefinition,
} from '../../model/definitions.js'

/** One transaction of a deployment. `summary` says it in words. */
export type DeployStep = { readonly className: string; readonly summary: string } & (
  | { readonly action: 'createClass'; readonly settings: ClassOptions }
  | {
      readonly action: 'addSchema'
      readonly existing: readonly string[]
      readonly added: readonly PropertyDefinition[]
    }
  | { readonly action: 'setClassPermissions'; readonly permissions: PermissionsInput }
)

export interface DeployPlan {
  /** Empty when the directory already has the model. */
  readonly steps: readonly DeployStep[]
  /** Differences that do no harm and cannot be changed. */
  readonly notes: readonly string[]
  /** The total paid, in the chain's smallest unit. In a dry run with a signer, an estimate. */
  readonly fee: bigint
}

function* conflicts(definition: ClassDefinition, known: KnownClass): Generator<Problem> {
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
  for (const [limit, way] of [
    ['maxEntities', 'make a new class'],
    ['defaultBudget', "set a controller's budget with lead.setBudget"],
  ] as const) {
    const wanted = definition[limit]
    if (wanted === undefined || BigInt(wanted) === known[limit]) continue
    yield conflict(
      `class ${known.name}`,
      `${limit} is ${known[limit]} in the directory and ${wanted} in the model; it can never change, so restore it, and ${way}`,
    )
  }
}

function* remarks(definition: ClassDefinition, known: KnownClass): Generator<string> {
  const kept = 'keeps the description that it was created with'
  if ((definition.description ?? known.description) !== known.description) yield `class ${known.name} ${kept}`
  for (const { name, description } of definition.properties) {
    const stored = known.propertyNamed.get(name)
    if (stored && (description ?? stored.description) !== stored.description)
      yield `${known.name}.${name} ${kept}`
  }
  let nextId = known.schemas.length
  for (const [index, names] of definition.schemas.entries()) {
    const stored = known.schemas.find(({ properties }) => sameNames(properties, names))
    const id = stored?.id ?? nextId++
    if (id !== index) yield `schema ${index} of the model's ${known.name} has id ${id} in the directory`
    if (stored?.active === false) yield `schema ${id} of ${known.name} is not active`
  }
}

function* missingSchemas(
  { name: className, properties, schemas }: ClassDefinition,
  known: KnownClass | undefined,
): Generator<DeployStep> {
  const present = new Set(known?.propertyNamed.keys())
  for (const names of schemas) {
    if (known?.schemas.some((schema) => sameNames(schema.properties, names))) continue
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
function* changedPermissions(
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

/** Classes come first, so that their schemas can refer to each other. */
export function planDeployment(
  classes: readonly ClassDefinition[],
  catalog: Catalog,
): Omit<DeployPlan, 'fee'> {
  const pairs = classes.map((definition) => [definition, catalog.find(definition.name)] as const)
  const ofExisting = <T>(visit: (definition: ClassDefinition, known: KnownClass) => Iterable<T>): T[] =>
    pairs.flatMap(([definition, known]) => (known ? [...visit(definition, known)] : []))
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
  const schemas = pairs.flatMap(([definition, known]) => [...missingSchemas(definition, known)])
  return {
    steps: [...created, ...schemas, ...ofExisting(changedPermissions)],
    notes: ofExisting(remarks).map(printable),
  }
}

/** One way in which a model and a directory differ. */
export interface ModelDifference {
  /**
   * `missing` is what `deploy` would add or set, `conflict` what it would refuse,
   * `extra` what only the directory has, and `note` what does no harm and cannot be changed.
   */
  readonly kind: 'missing' | 'conflict' | 'extra' | 'note'
  readonly className: string
  readonly message: string
}

function* differencesOf(
  definition: ClassDefinition,
  known: KnownClass,
): Generator<[ModelDifference['kind'], string]> {
  for (const { place, message } of conflicts(definition, known)) yield ['conflict', `${place}: ${message}`]
  for (const { name } of definition.properties)
    if (!known.propertyNamed.has(name)) yield ['missing', `${known.name}.${name} is not in the directory`]
  for (const { summary } of [...missingSchemas(definition, known), ...changedPermissions(definition, known)])
    yield ['missing', `deploy would ${summary}`]
  for (const { name } of known.properties)
    if (!definition.properties.some((property) => property.name === name))
      yield ['extra', `${known.name}.${name} is not in the model`]
  for (const schema of known.schemas)
    if (!known.declaredSchemas.includes(schema))
      yield ['extra', `schema ${schema.id} of ${known.name} is not in the model`]
  for (const remark of remarks(definition, known)) yield ['note', remark]
}

export function modelDifferences(classes: readonly ClassDefinition[], catalog: Catalog): ModelDifference[] {
  const of = (className: string, kind: ModelDifference['kind'], message: string): ModelDifference => ({
    kind,
    className,
    message: printable(message),
  })
  const extra = catalog.all().filter(({ name }) => !classes.some((definition) => definition.name === name))
  return [
    ...classes.flatMap((definition) => {
      const { name } = definition
      const known = catalog.find(name)
      if (!known) return of(name, 'missing', `class ${name} is not in the directory`)
      return [...differencesOf(definition, known)].map(([kind, message]) => of(name, kind, message))
    }),
    ...extra.map(({ name }) => of(name, 'extra', `class ${name} is not in the model`)),
  ]
}
