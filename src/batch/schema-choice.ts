import type { Rules } from '../codec/rules.js'
import { present } from '../errors/guards.js'
import { show } from '../errors/wording.js'
import type { KnownClass } from '../model/catalog.js'
import type { PropertyInfo, SchemaInfo } from '../model/definitions.js'
import type { Fault } from '../model/fault.js'

/** One schema to add, and the given properties whose values go with it. */
export interface SchemaStep {
  readonly schemaId: number
  readonly properties: readonly PropertyInfo[]
}

export interface SchemaFault extends Fault {
  readonly property?: string
}

export interface SchemaPlan {
  readonly steps: readonly SchemaStep[]
  readonly faults: readonly SchemaFault[]
}

/** Which schemas to add to an entity that supports `supported`, so that it can hold the `given` properties. */
export interface SchemaRequest {
  readonly given: readonly string[]
  readonly supported: readonly number[]
  /** The caller's own choice, in order. */
  readonly chosen?: readonly number[] | undefined
}

const propertyOf = (known: KnownClass, name: string): PropertyInfo =>
  present(known.propertyNamed.get(name), 'a property')

export function heldProperties(known: KnownClass, supported: readonly number[]): Set<string> {
  return new Set(supported.flatMap((id) => known.schemas[id]?.properties ?? []))
}

/** What stands in the way of adding this schema now. */
function obstacles(
  known: KnownClass,
  rules: Rules,
  schema: SchemaInfo,
  given: readonly string[],
  held: ReadonlySet<string>,
): SchemaFault[] {
  return schema.properties.flatMap((property): SchemaFault[] => {
    if (propertyOf(known, property).optional) return []
    if (!held.has(property))
      return given.includes(property)
        ? []
        : [{ code: 'MissingRequiredProperty', property, message: 'is required' }]
    if (rules.sharedValuesSatisfySchemas) return []
    const message = `is required by schema ${schema.id} and by an earlier one; under ${rules.name} rules an entity cannot have both`
    return [{ code: 'UnsupportedSharedProperty', property, message }]
  })
}

/** Schemas that would hold some of what is left: those that hold most first, then the smallest, then the oldest. */
function ranked(candidates: readonly SchemaInfo[], left: readonly string[]): SchemaInfo[] {
  const holds = (schema: SchemaInfo): number => schema.properties.filter((name) => left.includes(name)).length
  return candidates
    .filter((schema) => left.length === 0 || holds(schema) > 0)
    .sort((a, b) => holds(b) - holds(a) || a.properties.length - b.properties.length)
}

function choose(known: KnownClass, rules: Rules, { given, supported }: SchemaRequest): number[] {
  const start = heldProperties(known, supported)
  const open = (schema: SchemaInfo): boolean => schema.active && !supported.includes(schema.id)
  const declared = known.declaredSchemas.filter(open)
  const modelSuffices =
    declared.length > 0 &&
    given.every((name) => start.has(name) || declared.some(({ properties }) => properties.includes(name)))
  let candidates = modelSuffices ? declared : known.schemas.filter(open)
  const deadEnds = new Set<string>()

  const search = (held: ReadonlySet<string>, mustAdd: boolean, lenient: boolean): number[] | undefined => {
    const left = given.filter((name) => !held.has(name))
    if (left.length === 0 && !mustAdd) return []
    const key = JSON.stringify([...held].sort())
    if (!lenient && deadEnds.has(key)) return undefined
    for (const schema of ranked(candidates, left)) {
      if (!lenient && obstacles(known, rules, schema, given, held).length > 0) continue
      const rest = search(new Set([...held, ...schema.properties]), false, lenient)
      if (rest) return [schema.id, ...rest]
      // Where schemas may share values, their order opens no new way.
      if (rules.sharedValuesSatisfySchemas) break
    }
    deadEnds.add(key)
    return lenient ? [] : undefined
  }
  const isNew = supported.length === 0
  const found = search(start, isNew, false)
  if (found) return found
  // With no way through, the nearest one is taken, so that the faults say what it lacks.
  const nearest = search(start, isNew, true) ?? []
  if (isNew || rules.sharedValuesSatisfySchemas) return nearest
  // A stored entity may be unable to take the model's schema, and able to take a part of it.
  candidates = known.schemas.filter(open)
  deadEnds.clear()
  return search(start, false, false) ?? nearest
}

export function planSchemas(known: KnownClass, rules: Rules, request: SchemaRequest): SchemaPlan {
  const { given, supported, chosen } = request
  const held = heldProperties(known, supported)
  const added = new Set(supported)
  const steps: SchemaStep[] = []
  const faults: SchemaFault[] = []
  for (const schemaId of chosen ?? choose(known, rules, request)) {
    const schema = Number.isInteger(schemaId) ? known.schemas[schemaId] : undefined
    if (!schema) {
      return {
        steps,
        faults: [
          {
            code: 'UnknownClassSchemaId',
            message: `there is no schema ${show(schemaId)}; the class has ${known.schemas.length}, numbered from 0`,
          },
        ],
      }
    }
    if (added.has(schemaId)) {
      faults.push({
        code: 'SchemaAlreadyAddedToTheEntity',
        message: `the entity already supports schema ${schemaId}`,
      })
      continue
    }
    if (!schema.active)
      faults.push({ code: 'ClassSchemaNotActive', message: `schema ${schemaId} is not active` })
    faults.push(...obstacles(known, rules, schema, given, held))
    const fresh = schema.properties.filter((name) => given.includes(name) && !held.has(name))
    steps.push({ schemaId, properties: fresh.map((name) => propertyOf(known, name)) })
    added.add(schemaId)
    for (const name of schema.properties) held.add(name)
  }
  for (const property of given.filter((name) => !held.has(name))) {
    faults.push(
      chosen
        ? {
            code: 'SchemaDoesNotContainProvidedPropertyId',
            property,
            message: `is in none of the schemas being added (${chosen.join(', ') || 'none'})`,
          }
        : { code: 'ClassSchemaNotActive', property, message: 'is in no active schema' },
    )
  }
  // Where the model's schema is stored in parts, the chain would let a required part be left out.
  const isInParts = !rules.sharedValuesSatisfySchemas && known.declaredSchemas.length === 0
  for (const property of isInParts && !chosen && supported.length === 0 ? (known.required ?? []) : [])
    if (!held.has(property) && !given.includes(property) && known.propertyNamed.has(property))
      faults.push({ code: 'MissingRequiredProperty', property, message: 'is required' })
  return { steps, faults }
}

/** Remembers plans: in a large batch or import, most entities give the same properties. */
export class SchemaPlanner {
  private readonly plans = new Map<KnownClass, Map<number | string, SchemaPlan>>()

  constructor(private readonly rules: Rules) {}

  plan(
    known: KnownClass,
    given: readonly PropertyInfo[],
    supported: readonly number[],
    chosen?: readonly number[],
  ): SchemaPlan {
    // A class has at most 40 properties, so their ids fit one exact number.
    let mask = 0
    for (const { id } of given) mask += id < 30 ? 1 << id : 2 ** id
    const key = supported.length === 0 && !chosen ? mask : `${mask}/${String(supported)}/${String(chosen)}`
    let plans = this.plans.get(known)
    if (!plans) this.plans.set(known, (plans = new Map()))
    let plan = plans.get(key)
    if (!plan)
      plans.set(
        key,
        (plan = planSchemas(known, this.rules, { given: given.map(({ name }) => name), supported, chosen })),
      )
    return plan
  }
}
