import type { PortableRegistry } from '@polkadot/types'
import type { SiLookupTypeId } from '@polkadot/types/interfaces'
import type { StorageItem } from '../codec/pallet/storage.js'
import type { Shape } from '../codec/scale/index.js'

// A layout spells out what a type's bytes mean, and nothing else. Types are read alike if their layouts are equal.
// So structs and tuples leave no trace, sets and maps are lists, and only the variants of enums keep their names.

export const inTurn = (layouts: readonly string[]): string => layouts.filter(Boolean).join(' ')

const oneOf = (variants: readonly (readonly [index: number, name: string, layout: string])[]): string =>
  `<${variants
    .toSorted(([a], [b]) => a - b)
    .map((variant) => variant.join(':'))
    .join('|')}>`

export function layoutOfShape(shape: Shape): string {
  switch (shape.kind) {
    case 'primitive':
      return shape.name
    case 'text':
      return '[u8]'
    case 'era':
      return 'era'
    case 'array':
      return `[u8;${shape.length}]`
    case 'named':
      return layoutOfShape(shape.item)
    case 'compact':
      return `compact(${layoutOfShape(shape.item)})`
    case 'option':
      return oneOf([
        [0, 'None', ''],
        [1, 'Some', layoutOfShape(shape.item)],
      ])
    case 'vec':
    case 'set':
      return `[${layoutOfShape(shape.item)}]`
    case 'map':
      return `[${inTurn([shape.key, shape.item].map(layoutOfShape))}]`
    case 'tuple':
      return inTurn(shape.items.map(layoutOfShape))
    case 'struct':
      return inTurn(shape.fields.map(([, field]) => layoutOfShape(field)))
    case 'enum':
      return oneOf(
        shape.variants.map(({ index, name, payload }) => [
          index,
          name,
          payload ? layoutOfShape(payload) : '',
        ]),
      )
  }
}

export const layoutOfItem = ({ keys, value }: StorageItem): string =>
  `${inTurn(keys.map(([, key]) => layoutOfShape(key.shape)))} => ${layoutOfShape(value.shape)}`

/** The position of the `>` that closes the enum in which `start` lies. */
function endOfEnum(layout: string, start: number): number {
  let at = start
  for (let depth = 0; at < layout.length && (depth > 0 || layout[at] !== '>'); at++)
    depth += Number(layout[at] === '<') - Number(layout[at] === '>')
  return at
}

/** Whether a layout is ours, but for variants that are appended to its enums. */
export function extendsLayout(theirs: string, ours: string): boolean {
  let at = 0
  for (const character of ours) {
    if (character === '>' && theirs[at] === '|') at = endOfEnum(theirs, at)
    if (theirs[at++] !== character) return false
  }
  return at === theirs.length
}

/** None of ours is deeper, and another pallet's type may hold itself. */
const DEEPEST = 16

export function layoutOfType(lookup: PortableRegistry, id: SiLookupTypeId, depth = 0): string {
  const { def, path } = lookup.getSiType(id)
  const inner = (type: SiLookupTypeId): string => layoutOfType(lookup, type, depth + 1)
  const all = (fields: readonly { type: SiLookupTypeId }[]): string =>
    inTurn(fields.map(({ type }) => inner(type)))
  if (depth > DEEPEST || path.at(-1)?.toString() === 'RuntimeCall') return '?'
  if (def.isPrimitive) return def.asPrimitive.type.toLowerCase()
  if (def.isComposite) return all(def.asComposite.fields)
  if (def.isTuple) return inTurn(def.asTuple.map(inner))
  if (def.isSequence) return `[${inner(def.asSequence.type)}]`
  if (def.isArray) return `[${inner(def.asArray.type)};${def.asArray.len.toNumber()}]`
  if (def.isCompact) return `compact(${inner(def.asCompact.type)})`
  if (!def.isVariant) return '?'
  return oneOf(
    def.asVariant.variants.map(({ index, name, fields }) => [index.toNumber(), name.toString(), all(fields)]),
  )
}
