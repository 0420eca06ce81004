import type { Rules } from '../../codec/rules.js'
import { printable } from '../../errors/wording.js'
import type { KnownClass } from '../../model/catalog.js'
import type { ClassDefinition } from '../../model/definitions.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import {
  changedLimits,
  changedPermissions,
  conflicts,
  consequencesFor,
  missingSchemas,
  remarks,
} from './deploy-plan.js'
import { isInParts } from './wanted-schemas.js'

/** One way in which a model and a directory differ. */
export interface ModelDifference {
  /**
   * `missing` is what `deploy` would add or set, `conflict` what it would refuse, `warning` what it would warn of,
   * `extra` what only the directory has, and `note` what does no harm and cannot be changed.
   */
  readonly kind: 'missing' | 'conflict' | 'warning' | 'extra' | 'note'
  readonly className: string
  readonly message: string
}

function* differencesOf(
  definition: ClassDefinition,
  known: KnownClass,
  rules: Rules,
): Generator<[ModelDifference['kind'], string]> {
  for (const { place, message } of conflicts(definition, known, rules))
    yield ['conflict', `${place}: ${message}`]
  for (const { name } of definition.properties)
    if (!known.propertyNamed.has(name)) yield ['missing', `${known.name}.${name} is not in the directory`]
  for (const { summary } of [
    ...missingSchemas(definition, known, rules),
    ...changedPermissions(definition, known),
    ...changedLimits(definition, known, rules),
  ])
    yield ['missing', `deploy would ${summary}`]
  for (const { name } of known.properties)
    if (!definition.properties.some((property) => property.name === name))
      yield ['extra', `${known.name}.${name} is not in the model`]
  for (const schema of isInParts(rules, definition, known) ? [] : known.schemas)
    if (!known.declaredSchemas.includes(schema))
      yield ['extra', `schema ${schema.id} of ${known.name} is not in the model`]
  for (const remark of remarks(definition, known, rules)) yield ['note', remark]
}

export async function modelDifferences(
  classes: readonly ClassDefinition[],
  reader: DirectoryReader,
): Promise<ModelDifference[]> {
  const catalog = await reader.catalog()
  const found: ModelDifference[] = []
  const add = (className: string, kind: ModelDifference['kind'], message: string): void =>
    void found.push({ kind, className, message: printable(message) })
  for (const definition of classes) {
    const { name } = definition
    const known = catalog.find(name)
    if (!known) {
      add(name, 'missing', `class ${name} is not in the directory`)
      continue
    }
    for (const [kind, message] of differencesOf(definition, known, reader.rules)) add(name, kind, message)
    for (const message of (await consequencesFor(reader, definition, known)).warnings)
      add(name, 'warning', message)
  }
  for (const { name } of catalog.all())
    if (!classes.some((definition) => definition.name === name))
      add(name, 'extra', `class ${name} is not in the model`)
  return found
}
