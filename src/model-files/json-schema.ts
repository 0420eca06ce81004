import type { ClassInfo, PropertyInfo } from '../model/definitions.js'
import type { ValueKind } from '../model/kinds.js'
import { INTEGER_RANGES } from '../model/scalars.js'

const object = (properties: object, required: readonly string[] = Object.keys(properties)): object => ({
  type: 'object',
  properties,
  required,
  additionalProperties: false,
})
const digits = { type: 'string', pattern: '^-?[0-9]+$' }

function kindSchema(kind: ValueKind): object {
  if (kind.name === 'json') return {}
  if (kind.name === 'file')
    return object({
      sha256: { type: 'string', pattern: '^[0-9a-f]{64}$' },
      bytes: { type: 'integer', minimum: 0 },
      type: { type: 'string' },
      name: { type: 'string' },
    })
  if (kind.name === 'enum') return { enum: kind.values }
  if (kind.name !== 'decimal')
    return { type: 'string', format: { timestamp: 'date-time', date: 'date', url: 'uri' }[kind.name] }
  return {
    type: ['string', 'number'],
    pattern: `^-?[0-9]+${kind.scale > 0 ? `(\\.[0-9]{1,${kind.scale}})?` : ''}$`,
  }
}

/** A JSON Schema for `{ className, entries }` files, so that an editor completes and checks them. */
export function jsonSchemaOf(classes: readonly ClassInfo[]): object {
  // By id, so that no name has to be escaped into a pointer.
  const definitionOf = (className: string): object => ({
    $ref: `#/definitions/class${classes.find(({ name }) => name === className)?.id}`,
  })

  const element = ({ type, kind, maxBytes, references }: PropertyInfo): object => {
    if (kind) return kindSchema(kind)
    if (type === 'bool') return { type: 'boolean' }
    // A schema counts characters, so this is only an upper bound on bytes.
    if (type === 'text' || type === 'hashedText')
      return { type: 'string', ...(maxBytes !== null && { maxLength: maxBytes }) }
    const [minimum, maximum] = INTEGER_RANGES[type].map(Number)
    const integer = { type: 'integer', minimum, maximum }
    if (references === null) return type.endsWith('64') ? { anyOf: [integer, digits] } : integer
    const unique =
      classes.find(({ name }) => name === references)?.properties.filter((property) => property.unique) ?? []
    const lookups = unique.map((property) =>
      object({ existing: object({ [property.name]: property.references === null ? value(property) : {} }) }),
    )
    return {
      anyOf: [
        integer,
        object({ id: { anyOf: [integer, digits] } }),
        object({ key: { type: 'string' } }),
        object({ new: definitionOf(references) }),
        ...lookups,
      ],
    }
  }
  const value = (property: PropertyInfo): object =>
    property.maxLength === null
      ? element(property)
      : { type: 'array', items: element(property), maxItems: property.maxLength }

  const entity = ({ description, properties, schemas }: ClassInfo): object => {
    const fields = properties.map((property): [string, object] => [
      property.name,
      {
        description: property.description,
        ...(property.optional ? { anyOf: [value(property), { type: 'null' }] } : value(property)),
      },
    ])
    const required = properties
      .filter(
        ({ name, optional }) => !optional && schemas.every((schema) => schema.properties.includes(name)),
      )
      .map(({ name }) => name)
    return {
      description,
      ...object(
        {
          $key: { type: 'string' },
          $schemas: { type: 'array', items: { type: 'integer' } },
          ...Object.fromEntries(fields),
        },
        required,
      ),
    }
  }
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    ...object(
      {
        $schema: { type: 'string' },
        className: { enum: classes.map(({ name }) => name) },
        entries: { type: 'array' },
      },
      ['className', 'entries'],
    ),
    allOf: classes.map(({ name }) => ({
      if: { properties: { className: { const: name } } },
      then: { properties: { entries: { type: 'array', items: definitionOf(name) } } },
    })),
    definitions: Object.fromEntries(classes.map((info) => [`class${info.id}`, entity(info)])),
  }
}
