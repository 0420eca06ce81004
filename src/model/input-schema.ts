import * as z from 'zod'
import { invalid } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'
import { show, suggest } from '../errors/wording.js'
import type { ClassDefinition, PropertyDefinition } from './definitions.js'
import { Draft, referenceFormOf } from './draft.js'
import { wrongType, type Fault } from './fault.js'
import type { ClassName, Input } from './infer.js'
import type { Model } from './model.js'
import { checkedScalar } from './rich-values.js'
import { asId, lengthFault } from './scalars.js'

const MISSING: Fault = { code: 'MissingRequiredProperty', message: 'is required' }

function classNamed(model: Model, name: string): ClassDefinition {
  const definition = model.classes.find((candidate) => candidate.name === name)
  if (definition) return definition
  const names = model.classes.map((candidate) => candidate.name)
  throw invalid('ClassNotFound', 'model', `has no class ${show(name)}${suggest(name, names)}`)
}

function checked(fault: (value: unknown, context: z.RefinementCtx) => Fault | undefined): z.ZodType {
  return z.unknown().superRefine((value, context) => {
    const found = value === undefined || value === null ? MISSING : fault(value, context)
    if (found) context.addIssue({ code: 'custom', message: found.message, params: { code: found.code } })
  })
}

function referenceSchema(model: Model, className: string): z.ZodType {
  return checked((value, context) => {
    if (asId(value) !== undefined) return undefined
    if (isRecord(value) && (value instanceof Draft || asId(value.id) !== undefined)) {
      return value.className === className ? undefined : wrongType(`a ${className}`, value.className)
    }
    const form = isRecord(value) && referenceFormOf(value)
    if (!isRecord(value) || !form)
      return wrongType('a draft, an id, { new }, { existing } or { existingOrNew }', value)
    const definition = classNamed(model, className)
    const schema = { new: valuesSchema, existing: lookupSchema, existingOrNew: upsertSchema }[form](
      model,
      definition,
    )
    const parts = { [form]: schema, onCreate: valuesSchema(model, definition).partial().optional() }
    for (const { message, path } of z.object(parts).safeParse(value).error?.issues ?? [])
      context.addIssue({ code: 'custom', message, path })
    return undefined
  })
}

function propertySchema(model: Model, property: PropertyDefinition): z.ZodType {
  const element =
    property.references === null
      ? checked((value) => {
          const result = checkedScalar(property, value)
          return 'code' in result ? result : undefined
        })
      : referenceSchema(model, property.references)
  if (property.maxLength === null) return element
  const length = checked((value) =>
    Array.isArray(value) ? lengthFault(property, value.length) : wrongType('an array', value),
  )
  return length.pipe(z.array(element))
}

function lookupSchema(model: Model, { properties }: ClassDefinition): z.ZodType {
  const unique = properties.filter((property) => property.unique)
  return z
    .strictObject(
      Object.fromEntries(
        unique.map((property) => [property.name, propertySchema(model, property).optional()]),
      ),
    )
    .refine((value) => Object.keys(value).length === 1, 'must name exactly one unique property')
}

/** Whether the other required values are needed depends on the directory. */
function upsertSchema(model: Model, definition: ClassDefinition): z.ZodType {
  const hasKey = (values: Record<string, unknown>): boolean =>
    definition.properties.some(({ name, unique }) => unique && (values[name] ?? null) !== null)
  return valuesSchema(model, definition).partial().refine(hasKey, 'must have the value of a unique property')
}

function valuesSchema(model: Model, { properties, schemas }: ClassDefinition): z.ZodObject {
  const shape = properties.map((property): [string, z.ZodType] => {
    const schema = propertySchema(model, property)
    if (property.optional) return [property.name, schema.nullish()]
    return [
      property.name,
      schemas.every((names) => names.includes(property.name)) ? schema : schema.optional(),
    ]
  })
  return z.strictObject(Object.fromEntries(shape))
}

/**
 * A zod schema for the values of a new entity, with the builder's own checks and wording.
 * It needs no backend, so it cannot tell whether a reference exists or a unique value is free.
 *
 * @example const { data, error } = inputSchema(model, 'Person').safeParse(formValues)
 */
export function inputSchema<M extends Model, C extends ClassName<M>>(
  model: M,
  className: C,
): z.ZodType<Input<M, C>> {
  return valuesSchema(model, classNamed(model, className)) as z.ZodType as z.ZodType<Input<M, C>>
}
