import * as z from 'zod'
import { invalid } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'
import { openStored } from '../errors/stored-format.js'
import { printable } from '../errors/wording.js'
import {
  SCALAR_TYPES,
  type ClassDefinition,
  type PropertyDefinition,
  type ScalarType,
} from '../model/definitions.js'
import { PLAIN_PROPERTY, t } from '../model/field.js'
import { STORED_AS, type ValueKind } from '../model/kinds.js'
import { schemaOfAll } from '../model/model.js'
import { checkShape } from './read-json-file.js'

const KIND_NAMES = Object.keys(STORED_AS) as ValueKind['name'][]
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
  type: z.enum([...SCALAR_TYPES, ...KIND_NAMES, 'longText']),
  accept: z.array(z.string()).optional(),
  scale: z.int().optional(),
  values: z.array(z.string()).optional(),
  description: z.string().optional(),
  maxBytes: z.int().optional(),
  references: z.string().optional(),
  maxLength: z.int().optional(),
  optional: flag,
  unique: flag,
  sameController: flag,
  weak: flag,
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

function propertyFromJson(place: string, name: string, json: unknown): PropertyDefinition {
  const { type, scale, values, accept, ...settings } = checkShape(place, property, json)
  if ((scale !== undefined) !== (type === 'decimal') || (values !== undefined) !== (type === 'enum'))
    throw invalid(
      'InvalidModel',
      printable(place),
      'a decimal needs "scale" and an enum needs "values", and no other type takes them',
    )
  if (accept && type !== 'file') throw invalid('InvalidModel', printable(place), 'only a file takes "accept"')
  const rich = {
    longText: t.longText,
    file: () => t.file({ accept }),
    timestamp: t.timestamp,
    date: t.date,
    url: t.url,
    decimal: () => t.decimal(scale ?? 0),
    enum: () => t.enum(values ?? []),
    json: () => t.json(null, settings.maxBytes ?? Number.NaN),
  }
  const base =
    type in rich
      ? rich[type as keyof typeof rich]().settings
      : { ...PLAIN_PROPERTY, type: type as ScalarType }
  return { ...base, ...settings, ...(settings.weak && { optional: true }), name }
}

export function propertiesFromJson(place: string, json: unknown): PropertyDefinition[] {
  return Object.entries(checkShape(place, named, json)).map(([name, spec]) =>
    propertyFromJson(`${place}.${name}`, name, spec),
  )
}

/** `format` and `version` may be left out of a model written by hand. */
export function classesFromJson(place: string, json: unknown): ClassDefinition[] {
  const document = { format: FORMAT, version: 1, ...checkShape(place, named, json) }
  const { classes } = openStored(
    { id: FORMAT, version: 3, label: place, schema: z.object({ classes: named }) },
    document,
  )
  return Object.entries(classes).map(([name, given]) => {
    const spec = checkShape(`${place}, ${name}`, classSpec, given)
    const properties = propertiesFromJson(`${place}, ${name}.properties`, spec.properties)
    return { ...spec, name, properties, schemas: spec.schemas ?? schemaOfAll(properties) }
  })
}

export function classesToJson(classes: readonly ClassDefinition[]): object {
  const stated = ({ name, kind, long, ...settings }: PropertyDefinition): [string, object] => {
    const { name: type, ...details } = {
      ...kind,
      name: kind?.name ?? (long ? 'longText' : settings.type),
      schema: null,
    }
    const entries = Object.entries({ ...settings, type, ...details })
    return [name, Object.fromEntries(entries.filter(([, value]) => value !== null && value !== false))]
  }
  const specs = classes.map(({ name, properties, ...rest }): [string, object] => [
    name,
    { ...rest, properties: Object.fromEntries(properties.map(stated)) },
  ])
  // Each model gets the lowest version that has its types, so that it opens in as many releases as can be.
  // Version 2 has the richer types, and version 3 has weak references, long texts and files.
  const all = classes.flatMap(({ properties }) => properties)
  const version = all.some(({ weak, long, kind }) => weak || long || kind?.name === 'file')
    ? 3
    : all.some(({ kind }) => kind)
      ? 2
      : 1
  return { format: FORMAT, version, classes: Object.fromEntries(specs) }
}
