import { invalid, ValidationError } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'
import { printable, show, suggest } from '../errors/wording.js'
import { modelProblems } from './check-model.js'
import type { ClassDefinition, ClassOptions, PropertyDefinition } from './definitions.js'
import type { FieldType, Kind } from './field.js'

export interface ClassSpec extends ClassOptions {
  readonly properties: Readonly<Record<string, FieldType>>
  /** Property names, by schema. One schema with every property unless given. */
  readonly schemas?: readonly (readonly string[])[]
}

export type ModelSpec = Readonly<Record<string, ClassSpec>>

/** Classes as plain data, with their types for the compiler. */
export interface Model<Spec extends ModelSpec = ModelSpec> {
  readonly classes: readonly ClassDefinition[]
  /** For the compiler only. */
  readonly types: Spec
}

/** Lets the compiler refuse a reference to an unknown class, and a schema with an unknown property. */
type Consistent<Spec extends ModelSpec> = {
  readonly [Class in keyof Spec]: {
    readonly properties: Readonly<Record<string, FieldType<Kind<keyof Spec & string>>>>
    readonly schemas?: readonly (readonly (keyof Spec[Class]['properties'])[])[]
  }
}

export const CLASS_OPTION_KEYS = ['description', 'permissions', 'maxEntities', 'defaultBudget']
export const PERMISSION_KEYS = ['anyMember', 'creationBlocked', 'valuesLocked', 'maintainers']

/** A misspelt option would otherwise be deployed as its default, and much of a class can never be changed. */
export function checkKeys(place: string, options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((key) => !known.includes(key))
  if (unknown !== undefined)
    throw invalid(
      'UnknownOption',
      printable(place),
      `unknown option ${show(unknown)}${suggest(unknown, known)}`,
    )
}

export function checkClassOptions(name: string, options: ClassOptions): void {
  checkKeys(`class ${name}`, options, ['properties', 'schemas', ...CLASS_OPTION_KEYS])
  checkKeys(`class ${name}, permissions`, options.permissions ?? {}, PERMISSION_KEYS)
}

export function toProperties(className: string, fields: ClassSpec['properties']): PropertyDefinition[] {
  if (!isRecord(fields))
    throw invalid('InvalidModel', printable(`class ${className}`), 'expected { properties: { … } }')
  return Object.entries(fields).map(([name, field]) => {
    // By shape, not by class: a model module may have loaded its own copy of the SDK.
    if (isRecord(field?.settings)) return { ...field.settings, name }
    throw invalid(
      'InvalidModel',
      printable(`${className}.${name}`),
      `expected a type such as t.text(20), got ${show(field)}`,
    )
  })
}

export function modelOf<Spec extends ModelSpec = ModelSpec>(
  classes: readonly ClassDefinition[],
): Model<Spec> {
  const problems = modelProblems(classes)
  if (problems.length > 0) throw new ValidationError(problems)
  return { classes } as Model<Spec>
}

export function schemaOfAll(properties: readonly PropertyDefinition[]): string[][] {
  return properties.length > 0 ? [properties.map(({ name }) => name)] : []
}

/**
 * Describes classes once, for the compiler, for `client.deploy()` and for validation.
 *
 * @example
 * const model = defineModel({
 *   Place: { properties: { name: t.text(50).unique() }, permissions: { anyMember: true } },
 * })
 */
export function defineModel<const Spec extends ModelSpec>(
  spec: Spec & NoInfer<Consistent<Spec>>,
): Model<Spec> {
  const classes = Object.entries<ClassSpec>(spec).map(([name, options]) => {
    const properties = toProperties(name, options?.properties)
    checkClassOptions(name, options)
    return { ...options, name, properties, schemas: options.schemas ?? schemaOfAll(properties) }
  })
  return modelOf(classes)
}
