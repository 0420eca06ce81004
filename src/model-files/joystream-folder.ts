import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import * as z from 'zod'
import { invalid } from '../errors/errors.js'
import { printable, show, suggest } from '../errors/wording.js'
import type { ClassDefinition, PropertyDefinition, ScalarType } from '../model/definitions.js'
import { PLAIN_PROPERTY } from '../model/field.js'
import { amount } from './json-model.js'
import { checkShape, readJsonFile } from './read-json-file.js'

type TypeSettings = Pick<PropertyDefinition, 'type'> & Partial<PropertyDefinition>

const flag = z.boolean().optional()
const editorHint = { $schema: z.string().optional() }

const singleType = z.union(
  [
    z
      .enum(['Bool', 'Uint16', 'Uint32', 'Uint64', 'Int16', 'Int32', 'Int64'])
      .transform((name): TypeSettings => ({ type: name.toLowerCase() as ScalarType })),
    z
      .strictObject({ Text: z.int() })
      .transform(({ Text }): TypeSettings => ({ type: 'text', maxBytes: Text })),
    z
      .strictObject({ Hash: z.int().nullable() })
      .transform(({ Hash }): TypeSettings => ({ type: 'hashedText', maxBytes: Hash })),
    z
      .strictObject({ Reference: z.strictObject({ className: z.string(), sameOwner: flag }) })
      .transform(({ Reference }): TypeSettings => ({
        type: 'ref',
        references: Reference.className,
        sameController: Reference.sameOwner ?? false,
      })),
  ],
  'expected "Bool", an integer type such as "Uint32", { "Text": n }, { "Hash": n } or { "Reference": { "className": … } }',
)

const propertyType = z
  .strictObject({
    Single: singleType.optional(),
    Vector: z.strictObject({ vec_type: singleType, max_length: z.int() }).optional(),
  })
  .refine(({ Single, Vector }) => !Single !== !Vector, 'expected either Single or Vector')
  .transform(({ Single, Vector }) =>
    Vector ? { ...Vector.vec_type, maxLength: Vector.max_length } : (Single as TypeSettings),
  )

const property = z
  .strictObject({
    name: z.string(),
    description: z.string().optional(),
    required: flag,
    unique: flag,
    property_type: propertyType,
    locking_policy: z
      .strictObject({ is_locked_from_maintainer: flag, is_locked_from_controller: flag })
      .optional(),
  })
  .transform((given): PropertyDefinition => ({
    ...PLAIN_PROPERTY,
    ...given.property_type,
    name: given.name,
    description: given.description ?? null,
    optional: !given.required,
    unique: given.unique ?? false,
    lockedFromMaintainer: given.locking_policy?.is_locked_from_maintainer ?? false,
    lockedFromController: given.locking_policy?.is_locked_from_controller ?? false,
  }))

const classFile = z.strictObject({
  ...editorHint,
  name: z.string(),
  description: z.string().optional(),
  maximum_entities_count: amount.optional(),
  default_entity_creation_voucher_upper_bound: amount.optional(),
  class_permissions: z
    .strictObject({
      any_member: flag,
      entity_creation_blocked: flag,
      all_entity_property_values_locked: flag,
      maintainers: z.array(amount).optional(),
    })
    .optional(),
})

const schemaFile = z.strictObject({
  ...editorHint,
  className: z.string(),
  existingProperties: z.array(z.union([z.int(), z.string()])).default([]),
  newProperties: z.array(property).default([]),
})
type SchemaFile = z.output<typeof schemaFile> & { path: string }

function readAll<T>(folder: string, schema: z.ZodType<T>): (T & { path: string })[] {
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => /^[^.].*\.json$/i.test(name)) : []
  // Without the common ending, so that VideoSchema comes before Video2Schema and that before Video10Schema.
  const stem = (name: string): string => name.replace(/(Class|Schema)?\.json$/i, '')
  const paths = names
    .sort((a, b) => stem(a).localeCompare(stem(b), 'en', { numeric: true }))
    .map((name) => join(folder, name))
  return paths.map((path) => ({ ...checkShape(path, schema, readJsonFile(path)), path }))
}

/** Takes the files in name order, except that each waits for the properties that it reuses. */
function assemble(files: SchemaFile[]): Pick<ClassDefinition, 'properties' | 'schemas'> {
  const properties: PropertyDefinition[] = []
  const schemas: string[][] = []
  const nameOf = (reused: number | string): string | undefined =>
    (typeof reused === 'number' ? properties[reused] : properties.find(({ name }) => name === reused))?.name
  for (let [first] = files; first; [first] = files) {
    const next = files.find(({ existingProperties }) =>
      existingProperties.every((reused) => nameOf(reused) !== undefined),
    )
    if (!next)
      throw invalid(
        'InvalidModel',
        printable(first.path),
        `existingProperties has ${show(first.existingProperties.find((reused) => nameOf(reused) === undefined))}, which no other schema of the class adds`,
      )
    files.splice(files.indexOf(next), 1)
    schemas.push([
      ...next.existingProperties.flatMap((reused) => nameOf(reused) ?? []),
      ...next.newProperties.map(({ name }) => name),
    ])
    properties.push(...next.newProperties)
  }
  return { properties, schemas }
}

/** A folder with `classes/*Class.json` and `schemas/*Schema.json`, as Joystream's tooling kept its model. */
export function classesFromFolder(folder: string): ClassDefinition[] {
  const classes = readAll(join(folder, 'classes'), classFile)
  if (classes.length === 0)
    throw invalid(
      'InvalidModel',
      printable(folder),
      'expected a folder with classes/*Class.json and schemas/*Schema.json',
    )
  const schemas = readAll(join(folder, 'schemas'), schemaFile)
  const names = classes.map(({ name }) => name)
  const stray = schemas.find(({ className }) => !names.includes(className))
  if (stray)
    throw invalid(
      'InvalidModel',
      printable(stray.path),
      `there is no class ${show(stray.className)}${suggest(stray.className, names)}`,
    )
  return classes.map(({ name, description, class_permissions: given, ...limits }) => ({
    name,
    description,
    maxEntities: limits.maximum_entities_count,
    defaultBudget: limits.default_entity_creation_voucher_upper_bound,
    permissions: {
      anyMember: given?.any_member,
      creationBlocked: given?.entity_creation_blocked,
      valuesLocked: given?.all_entity_property_values_locked,
      maintainers: given?.maintainers,
    },
    ...assemble(schemas.filter(({ className }) => className === name)),
  }))
}
