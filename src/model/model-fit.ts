import { printable } from '../errors/wording.js'
import {
  describeProperty,
  type ClassDefinition,
  type ClassInfo,
  type PropertyDefinition,
  type PropertyInfo,
  type ScalarType,
} from './definitions.js'
import type { Fault } from './fault.js'
import { describeKind } from './kinds.js'

/** How a model's class fits the directory's, as far as the types of values go. */
export interface ModelFit {
  /** Properties that cannot be read or written as the model types them. */
  readonly mismatches: ReadonlyMap<string, Fault>
  /** Properties that the directory lacks, and that may be null. */
  readonly undeployed: readonly string[]
  /** Properties that the model requires, and the directory does not. */
  readonly laxer: readonly string[]
  /** Properties that the model's types promise of every entity. `undefined` where there is no model of the class. */
  readonly required: readonly string[] | undefined
}

const READ_AS: Record<ScalarType, string> = {
  bool: 'boolean',
  uint16: 'number',
  uint32: 'number',
  int16: 'number',
  int32: 'number',
  uint64: 'bigint',
  int64: 'bigint',
  text: 'text',
  hashedText: 'hash',
  ref: 'reference',
}

const readType = ({ type, kind, references, maxLength }: PropertyDefinition): string =>
  JSON.stringify([kind ? describeKind(kind) : READ_AS[type], references, maxLength === null])

const mismatch = (message: string): Fault => ({ code: 'ModelMismatch', message: printable(message) })

export function fitOf(definition: ClassDefinition | undefined, info: ClassInfo): ModelFit {
  const fit = {
    mismatches: new Map<string, Fault>(),
    undeployed: [] as string[],
    laxer: [] as string[],
    required: definition && ([] as string[]),
  }
  for (const property of definition?.properties ?? []) {
    const { name } = property
    const stored = info.properties.find((candidate) => candidate.name === name)
    const mayBeNull = property.optional || definition?.schemas.some((names) => !names.includes(name))
    if (!mayBeNull) fit.required?.push(name)
    if (!stored && mayBeNull) fit.undeployed.push(name)
    else if (!stored)
      fit.mismatches.set(name, mismatch('is in the model but not in the directory; run deploy() first'))
    else if (readType(stored) !== readType(property))
      fit.mismatches.set(
        name,
        mismatch(
          `is ${describeProperty(property)} in the model, but ${describeProperty(stored)} in the directory`,
        ),
      )
    else if (stored.optional && !mayBeNull) fit.laxer.push(name)
  }
  return fit
}

/** The directory's properties, with the schemas that only the model has for its JSON. */
export function withJsonSchemas(
  definition: ClassDefinition | undefined,
  { properties }: ClassInfo,
): PropertyInfo[] {
  return properties.map((property) => {
    const kind = property.kind && definition?.properties.find(({ name }) => name === property.name)?.kind
    return kind?.name === 'json' && property.kind?.name === 'json' ? { ...property, kind } : property
  })
}
