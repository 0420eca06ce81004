import { rulesNamed } from '../codec/rules.js'
import { printable, toJsonText } from '../errors/wording.js'
import {
  PROPERTY_FLAGS,
  sameNames,
  UNBOUNDED_CLASS,
  type ClassDefinition,
  type ClassInfo,
  type PropertyDefinition,
} from '../model/definitions.js'
import { URL_BYTES, type ValueKind } from '../model/kinds.js'
import { classesToJson } from './json-model.js'
import { jsonSchemaOf } from './json-schema.js'

export const CODE_FORMATS = ['ts', 'json', 'json-schema'] as const

/** Names come from the chain, so they only ever appear in string literals. */
export const literal = (text: string): string => printable(JSON.stringify(text))
// In an object literal, a plain `__proto__` key would set the prototype.
export const objectKey = (name: string): string =>
  name === '__proto__' ? `[${literal(name)}]` : /^[A-Za-z_]\w*$/.test(name) ? name : literal(name)

/** What can be deployed elsewhere: no maintainers, blocks or locks, which are the lead's doing in this directory. */
function toDefinition({
  name,
  description,
  properties,
  schemas,
  permissions,
  maxEntities,
  defaultBudget,
}: ClassInfo): ClassDefinition {
  const lists = schemas.map((schema) => schema.properties)
  return {
    name,
    ...(description !== name && { description }),
    ...(permissions.anyMember && { permissions: { anyMember: true } }),
    ...(maxEntities !== UNBOUNDED_CLASS && { maxEntities }),
    ...(defaultBudget !== rulesNamed('standard').limits.entities_per_controller && { defaultBudget }),
    properties: properties.map((property) => {
      const settings = Object.fromEntries(
        Object.entries(property).filter(([setting]) => setting !== 'id'),
      ) as unknown as PropertyDefinition
      return {
        ...settings,
        description: property.description === property.name ? null : property.description,
      }
    }),
    schemas: lists.filter((names, index) => lists.findIndex((other) => sameNames(other, names)) === index),
  }
}

function kindCode(kind: ValueKind, maxBytes: number | null): string {
  if (kind.name === 'enum') return `enum([${kind.values.map(literal).join(', ')}])`
  if (kind.name === 'file')
    return `file(${kind.accept ? `{ accept: [${kind.accept.map(literal).join(', ')}] }` : ''})`
  // The directory does not know a schema for JSON.
  if (kind.name === 'json') return `json(null, ${maxBytes})`
  return `${kind.name}(${kind.name === 'decimal' ? kind.scale : maxBytes === URL_BYTES ? '' : (maxBytes ?? '')})`
}

function fieldCode(property: PropertyDefinition): string {
  const { kind, long, maxBytes, references, maxLength, description } = property
  const type = long ? 'longText' : property.type
  const element = `t.${kind ? kindCode(kind, maxBytes) : `${type}(${references === null ? (maxBytes ?? '') : literal(references)})`}`
  const options = [
    ...PROPERTY_FLAGS.filter((flag) => property[flag]).map((flag) => `.${flag}()`),
    description === null ? '' : `.describe(${literal(description)})`,
  ]
  return (maxLength === null ? element : `t.vec(${element}, ${maxLength})`) + options.join('')
}

function classCode({
  name,
  description,
  permissions,
  maxEntities,
  defaultBudget,
  properties,
  schemas,
}: ClassDefinition): string[] {
  const settings = [
    description !== undefined && `description: ${literal(description)},`,
    permissions && 'permissions: { anyMember: true },',
    maxEntities !== undefined && `maxEntities: ${maxEntities}n,`,
    defaultBudget !== undefined && `defaultBudget: ${defaultBudget}n,`,
    'properties: {',
    ...properties.map((property) => `  ${objectKey(property.name)}: ${fieldCode(property)},`),
    '},',
    // An object lists names such as "7" first, so then only a schema keeps the order.
    (schemas.length > 1 || properties.some((property) => /^\d+$/.test(property.name))) &&
      `schemas: [${schemas.map((names) => `[${names.map(literal).join(', ')}]`).join(', ')}],`,
  ]
  return [`${objectKey(name)}: {`, ...settings.flatMap((line) => (line ? [`  ${line}`] : [])), '},']
}

/**
 * A directory's classes as a typed model (`ts`), as our JSON model, or as a JSON Schema for import files.
 *
 * @example await writeFile('model.ts', generateModel(await client.classes()))
 */
export function generateModel(
  classes: readonly ClassInfo[],
  { format = 'ts' }: { format?: (typeof CODE_FORMATS)[number] | undefined } = {},
): string {
  if (format !== 'ts')
    return `${toJsonText(format === 'json' ? classesToJson(classes.map(toDefinition)) : jsonSchemaOf(classes))}\n`
  const body = classes
    .map(toDefinition)
    .flatMap(classCode)
    .map((line) => `  ${line}\n`)
  return `import { defineModel, t } from 'content-directory-sdk'\n\nexport const model = defineModel({\n${body.join('')}})\n`
}
