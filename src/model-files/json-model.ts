import * as z from 'zod'
import { openStored } from '../errors/stored-format.js'
import { isRecord } from '../errors/guards.js'
import { SCALAR_TYPES, type ClassDefinition, type PropertyDefinition } from '../model/definitions.js'
import { PLAIN_PROPERTY } from '../model/field.js'
import { schemaOfAll } from '../model/model.js'
import { checkShape } from './read-json-file.js'

const FORMAT = 'content-directory-sdk/model'

export const amount = z.union(
  [
    z.int(),
    z.bigint(),
    z
      .string()
      .regex(/^\d{1,20}$/)
      .transform(BigInt),
  ],
  'expected a whole number',
)
const flag = z.boolean().optional()

const property = z.strictObject({
  type: z.enum(SCALAR_TYPES),
  description: z.string().optional(),
  maxBytes: z.int().optional(),
  references: z.string().optional(),
  maxLength: z.int().optional(),
  optional: flag,
  unique: flag,
  sameController: flag,
  lockedFromMaintainer: flag,
  lockedFromController: flag,
})

const classSpec = z.strictObject({
  description: z.string().optional(),
  permissions: z
    .strictObject({
      anyMember: flag,
      creationBlocked: flag,
      valuesLocked: flag,
      maintainers: z.array(amount).optional(),
    })
    .optional(),
  maxEntities: amount.optional(),
  defaultBudget: amount.optional(),
  properties: z.unknown(),
  schemas: z.array(z.array(z.string())).optional(),
})

// Not `z.record`, which drops a name such as `__proto__`.
const named = z.custom<Record<string, unknown>>(isRecord, 'expected an object')

export function propertiesFromJson(place: string, json: unknown): PropertyDefinition[] {
  return Object.entries(checkShape(place, named, json)).map(([name, spec]) => ({
    ...PLAIN_PROPERTY,
    ...checkShape(`${place}.${name}`, property, spec),
    name,
  }))
}

/** `format` and `version` may be left out of a model written by hand. */
export function classesFromJson(place: string, json: unknown): ClassDefinition[] {
  const document = { format: FORMAT, version: 1, ...checkShape(place, named, json) }
  const { classes } = openStored(
    { id: FORMAT, version: 1, label: place, schema: z.object({ classes: named }) },
    document,
  )
  return Object.entries(classes).map(([name, given]) => {
    const spec = checkShape(`${place}, ${name}`, classSpec, given)
    const properties = propertiesFromJson(`${place}, ${name}.properties`, spec.properties)
    return { ...spec, name, properties, schemas: spec.schemas ?? schemaOfAll(properties) }
  })
}

export function classesToJson(classes: readonly ClassDefinition[]): object {
  const stated = ({ name, ...settings }: PropertyDefinition): [string, object] => [
    name,
    Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== null && value !== false)),
  ]
  const specs = classes.map(({ name, properties, ...rest }): [string, object] => [
    name,
    { ...rest, properties: Object.fromEntries(properties.map(stated)) },
  ])
  return { format: FORMAT, version: 1, classes: Object.fromEntries(specs) }
}
