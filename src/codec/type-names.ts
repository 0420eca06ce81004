import type { StorageItem } from './pallet/storage.js'
import type { Wire } from './pallet/wire.js'
import { unnamed, type Codec, type Shape } from './scale/index.js'

/** A type as @polkadot/types takes it: an alias, a struct or an enum. */
export type TypeDefinition = string | Record<string, string> | { _enum: Record<string, string> | string[] }

export type Fields = readonly (readonly [name: string, shape: Shape])[]

/** A shape in polkadot.js's notation. `rename` gives another spelling for a named type, or for `Bytes` and `Null`. */
export function typeName(
  shape: Shape,
  rename: (name: string) => string = (name) => name,
  comma = ',',
): string {
  const inner = (item: Shape): string => typeName(item, rename, comma)
  switch (shape.kind) {
    case 'named':
    case 'primitive':
      return rename(shape.name)
    case 'text':
      return rename('Bytes')
    case 'era':
      return 'Era'
    case 'array':
      return `[u8;${shape.length}]`
    case 'compact':
      return `Compact<${inner(shape.item)}>`
    case 'option':
      return `Option<${inner(shape.item)}>`
    case 'vec':
      return `Vec<${inner(shape.item)}>`
    case 'set':
      return `BTreeSet<${inner(shape.item)}>`
    case 'map':
      return `BTreeMap<${inner(shape.key)}${comma}${inner(shape.item)}>`
    case 'tuple':
      return shape.items.length === 0 ? rename('Null') : `(${shape.items.map(inner).join(comma)})`
    default:
      throw new Error(`Internal error: a nested ${shape.kind} has no name`)
  }
}

export function partsOf(shape: Shape): readonly Shape[] {
  if (shape.kind === 'struct') return shape.fields.map(([, field]) => field)
  if (shape.kind === 'enum') return shape.variants.flatMap(({ payload }) => payload ?? [])
  if (shape.kind === 'tuple') return shape.items
  if (shape.kind === 'map') return [shape.key, shape.item]
  return 'item' in shape ? [shape.item] : []
}

/** Every named type within these shapes, parts before wholes. */
export function namedShapes(roots: readonly Shape[], found = new Map<string, Shape>()): Map<string, Shape> {
  for (const shape of roots) {
    if (shape.kind === 'named' && found.has(shape.name)) continue
    namedShapes(partsOf(shape), found)
    if (shape.kind === 'named') found.set(shape.name, shape.item)
  }
  return found
}

function definitionOf(shape: Shape): TypeDefinition {
  if (shape.kind === 'struct')
    return Object.fromEntries(shape.fields.map(([name, field]) => [name, typeName(field)]))
  if (shape.kind !== 'enum') return typeName(shape)
  return {
    _enum: Object.fromEntries(
      shape.variants.map(({ name, payload }) => [name, payload ? typeName(payload) : 'Null']),
    ),
  }
}

export function definitionsOf(roots: readonly Shape[]): Record<string, TypeDefinition> {
  return Object.fromEntries([...namedShapes(roots)].map(([name, shape]) => [name, definitionOf(shape)]))
}

/** The calls or events of an enum whose variants hold their arguments as a struct. */
export function signaturesOf({
  shape,
}: Pick<Codec<unknown>, 'shape'>): { name: string; index: number; fields: Fields }[] {
  const outer = unnamed(shape)
  return (outer.kind === 'enum' ? outer.variants : []).map(({ name, index, payload }) => ({
    name,
    index,
    fields: payload?.kind === 'struct' ? payload.fields : [],
  }))
}

export function storageItems(wire: Wire): StorageItem[] {
  return Object.values(wire.storage) as StorageItem[]
}

/** The shapes of the pallet's call arguments, event fields and storage. */
export function palletShapes(wire: Wire): Shape[] {
  const signatures = [...signaturesOf(wire.Call), ...signaturesOf(wire.Event)]
  return [
    ...signatures.flatMap(({ fields }) => fields.map(([, shape]) => shape)),
    ...storageItems(wire).flatMap(({ keys, value }) => [...keys.map(([, key]) => key.shape), value.shape]),
  ]
}
