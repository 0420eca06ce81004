import type { StorageItem } from '../codec/pallet/storage.js'
import type { Shape } from '../codec/scale/index.js'

// A layout spells out what a type's bytes mean, and nothing else. Types are read alike if their layouts are equal.
// So structs and tuples leave no trace, sets and maps are lists, and only the variants of enums keep their names.

export const inTurn = (layouts: readonly string[]): string => layouts.filter(Boolean).join(' ')

export const oneOf = (
  variants: readonly (readonly [index: number, name: string, layout: string])[],
): string =>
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
