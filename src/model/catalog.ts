import type { Class } from '../codec/pallet/records.js'
import { invalid } from '../errors/errors.js'
import { printable, show, suggest } from '../errors/wording.js'
import { toClassInfo } from './class-records.js'
import { sameNames, type ClassInfo, type PropertyInfo, type SchemaInfo } from './definitions.js'
import type { Fault } from './fault.js'
import { fitOf, withJsonSchemas, type ModelFit } from './model-fit.js'
import type { Model } from './model.js'

/** A class of a directory, indexed for the builder. */
export interface KnownClass extends ClassInfo, ModelFit {
  readonly propertyNamed: ReadonlyMap<string, PropertyInfo>
  /** The schemas that the client's model declares. A directory may still hold older ones. */
  readonly declaredSchemas: readonly SchemaInfo[]
}

export function unknownProperty(
  { propertyNamed, undeployed, name: className }: KnownClass,
  name: string,
): Fault {
  const hint = undeployed.includes(name)
    ? '; it is in the model, so run deploy() first'
    : suggest(name, propertyNamed.keys())
  return {
    code: 'ClassPropertyNotFound',
    message: `is not a property of ${printable(className)}${hint}`,
  }
}

interface Link {
  readonly classId: bigint
  readonly propertyId: number
}

/** Classes as read at one block, with every class that they refer to. */
export class Catalog {
  private readonly indexed = new Map<bigint, KnownClass>()
  private readonly links = new Map<string, Map<string, Link>>()

  constructor(
    private readonly records: ReadonlyMap<bigint, Class>,
    private readonly names: ReadonlyMap<bigint, string>,
    private readonly ids: ReadonlyMap<string, bigint>,
    private readonly model: Model | undefined,
  ) {}

  private readonly nameOf = (id: bigint): string => this.names.get(id) ?? `#${id}`

  info(id: bigint): ClassInfo | undefined {
    const record = this.records.get(id)
    return record && toClassInfo(id, record, this.nameOf)
  }

  all(): ClassInfo[] {
    return [...this.records.keys()].flatMap((id) => this.info(id) ?? [])
  }

  withId(id: bigint): KnownClass | undefined {
    let known = this.indexed.get(id)
    if (known) return known
    const info = this.info(id)
    if (!info) return undefined
    const definition = this.model?.classes.find(({ name }) => name === info.name)
    const declared = definition?.schemas ?? []
    const properties = withJsonSchemas(definition, info)
    known = {
      ...info,
      ...fitOf(definition, info),
      properties,
      propertyNamed: new Map(properties.map((property) => [property.name, property])),
      declaredSchemas: info.schemas.filter((schema) =>
        declared.some((names) => sameNames(names, schema.properties)),
      ),
    }
    this.indexed.set(id, known)
    return known
  }

  /** The references that point at a class, each by its name in a query: `Comment.post`. */
  linksTo(className: string): ReadonlyMap<string, Link> {
    let links = this.links.get(className)
    if (links) return links
    links = new Map()
    for (const { id: classId, name, properties } of this.all())
      for (const property of properties)
        if (property.references === className)
          links.set(`${name}.${property.name}`, { classId, propertyId: property.id })
    this.links.set(className, links)
    return links
  }

  find(name: string): KnownClass | undefined {
    const id = this.ids.get(name)
    return id === undefined ? undefined : this.withId(id)
  }

  unknownClass(name: string): Fault {
    const isDeclared = this.model?.classes.some((definition) => definition.name === name)
    const hint = isDeclared
      ? '; it is in the model, so run deploy() first'
      : suggest(String(name), this.ids.keys())
    return { code: 'ClassNotFound', message: `the directory has no class ${show(name)}${hint}` }
  }

  named(name: string): KnownClass {
    const known = this.find(name)
    if (known) return known
    const { code, message } = this.unknownClass(name)
    throw invalid(code, 'class', message)
  }
}
