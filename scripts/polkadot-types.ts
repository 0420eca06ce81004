import { Struct } from '@polkadot/types'
import { stringCamelCase } from '@polkadot/util'
import { format, resolveConfig } from 'prettier'
import { typeBundle } from '../src/codec/host/type-bundle.js'
import { meaningOf } from '../src/codec/pallet/error-names.js'
import { rulesNamed } from '../src/codec/rules.js'
import type { Shape } from '../src/codec/scale/index.js'
import {
  namedShapes,
  palletShapes,
  signaturesOf,
  storageItems,
  type Fields,
} from '../src/codec/type-names.js'

const HEADER = '// Generated from src/codec by `npm run generate`. Do not edit.\n'
const standard = rulesNamed('standard')
const joystream = rulesNamed('joystream')

/** The polkadot.js class that a shape decodes to. */
function decoded(shape: Shape): string {
  switch (shape.kind) {
    case 'named':
    case 'primitive':
      return shape.name
    case 'text':
      return 'Bytes'
    case 'option':
      return `Option<${decoded(shape.item)}>`
    case 'vec':
      return `Vec<${decoded(shape.item)}>`
    case 'set':
      return `BTreeSet<${decoded(shape.item)}>`
    case 'map':
      return `BTreeMap<${decoded(shape.key)}, ${decoded(shape.item)}>`
    case 'tuple':
      return shape.items.length === 0 ? 'Null' : `ITuple<[${shape.items.map(decoded).join(', ')}]>`
    default:
      return 'U8aFixed'
  }
}

/** The plain values that polkadot.js takes for a shape. */
function plain(shape: Shape): string {
  switch (shape.kind) {
    case 'named':
      return ['struct', 'enum'].includes(shape.item.kind) ? `${shape.name}Like` : plain(shape.item)
    case 'primitive':
      return shape.name === 'bool' ? 'boolean' : 'AnyNumber'
    case 'option':
      return `${accepted(shape.item)} | null`
    case 'vec':
    case 'set':
      return `readonly (${accepted(shape.item)})[]`
    case 'map':
      return `Map<${plain(shape.key)}, ${accepted(shape.item)}> | Record<number, ${accepted(shape.item)}>`
    case 'tuple':
      return `readonly [${shape.items.map(accepted).join(', ')}]`
    case 'struct':
      return `{ ${shape.fields.map(([name, field]) => `${name}: ${accepted(field)}`).join('; ')} }`
    case 'enum':
      return shape.variants
        .map(({ name, payload }) => (payload ? `{ ${name}: ${accepted(payload)} }` : `'${name}'`))
        .join(' | ')
    default:
      return 'string | Uint8Array'
  }
}

const accepted = (shape: Shape): string => `${decoded(shape)} | ${plain(shape)}`

function declaration(name: string, shape: Shape): string {
  const like = `export type ${name}Like = ${plain(shape)}`
  if (shape.kind === 'struct') {
    // polkadot.js makes no getter for a field that has the name of a member of `Map`.
    const fields = shape.fields.map(([field, type]) =>
      field in Struct.prototype
        ? `get(field: '${field}'): ${decoded(type)}; get(field: string): Codec | undefined`
        : `readonly ${field}: ${decoded(type)}`,
    )
    return `export interface ${name} extends Struct { ${fields.join('; ')} }\n${like}`
  }
  if (shape.kind !== 'enum') return `export type ${name} = ${decoded(shape)}`
  const members = shape.variants.flatMap(({ name: variant, payload }) => [
    `readonly is${variant}: boolean`,
    ...(payload ? [`readonly as${variant}: ${decoded(payload)}`] : []),
  ])
  const tags = shape.variants.map((variant) => `'${variant.name}'`).join(' | ')
  return `export interface ${name} extends Enum { ${members.join('; ')}; readonly type: ${tags} }\n${like}`
}

const parameters = (fields: Fields): string =>
  fields.map(([name, shape]) => `${stringCamelCase(name)}: ${accepted(shape)}`).join(', ')

function augmentation(module: string, holder: string, members: string[]): string {
  return `declare module '@polkadot/api-base/types/${module}' { interface ${holder}<ApiType extends ApiTypes> { contentDirectory: {\n${members.join('\n')}\n} } }`
}

function declarations(): string {
  const { wire } = joystream
  const calls = signaturesOf(wire.Call).map(({ name, fields }) => {
    const types = fields.map(([, shape]) => decoded(shape)).join(', ')
    return `${stringCamelCase(name)}: AugmentedSubmittable<(${parameters(fields)}) => SubmittableExtrinsic<ApiType>, [${types}]>`
  })
  const queries = storageItems(wire).map(({ name, keys, value }) => {
    const fields: Fields = keys.map(([, key], index) => [`key${index + 1}`, key.shape])
    const types = `[${keys.map(([, key]) => decoded(key.shape)).join(', ')}]`
    return `${stringCamelCase(name)}: AugmentedQuery<ApiType, (${parameters(fields)}) => Observable<${decoded(value.shape)}>, ${types}> & QueryableStorageEntry<ApiType, ${types}>`
  })
  const events = signaturesOf(wire.Event).map(
    ({ name, fields }) =>
      `${name}: AugmentedEvent<ApiType, [${fields.map(([, shape]) => decoded(shape)).join(', ')}]>`,
  )
  const errors = wire.errors.map((name) => `/** ${meaningOf(name)} */\n${name}: AugmentedError<ApiType>`)
  return [
    `import type { ApiTypes, AugmentedError, AugmentedEvent, AugmentedQuery, AugmentedSubmittable, QueryableStorageEntry, SubmittableExtrinsic } from '@polkadot/api-base/types'
    import type { BTreeMap, BTreeSet, Bytes, Enum, Null, Option, Struct, U8aFixed, Vec, bool, i16, i32, i64, u16, u32, u64 } from '@polkadot/types'
    import type { AnyNumber, Codec, ITuple, Observable } from '@polkadot/types/types'`,
    ...[...namedShapes(palletShapes(wire))].map(([name, shape]) => declaration(name, shape)),
    augmentation('submittable', 'AugmentedSubmittables', calls),
    augmentation('storage', 'AugmentedQueries', queries),
    augmentation('events', 'AugmentedEvents', events),
    augmentation('errors', 'AugmentedErrors', errors),
  ].join('\n\n')
}

const bundle = (): string => `
  export const joystreamTypes = ${JSON.stringify(typeBundle(joystream))}

  export const standardTypes = ${JSON.stringify(typeBundle(standard))}

  export const typesBundle = { spec: { 'joystream-node': { types: [{ minmax: [0, undefined], types: joystreamTypes }] } } }`

const INDEX_DECLARATIONS = `
  import type { OverrideBundleType, RegistryTypes } from '@polkadot/types/types'

  // Also types \`api.tx\`, \`api.query\`, \`api.events\` and \`api.errors\` for the pallet as Joystream shipped it.
  export type * from './pallet.js'

  /**
   * The types of a chain under \`joystream\` rules, whose V12 metadata has only their names.
   *
   * @example await ApiPromise.create({ provider, types: joystreamTypes })
   */
  export declare const joystreamTypes: RegistryTypes

  /**
   * The pallet's types under \`standard\` rules, for use without a node. A node's own metadata needs none.
   *
   * @example registry.register(standardTypes)
   */
  export declare const standardTypes: RegistryTypes

  /**
   * \`joystreamTypes\` for the runtime named \`joystream-node\` only.
   *
   * @example await ApiPromise.create({ provider, typesBundle })
   */
  export declare const typesBundle: OverrideBundleType`

/** The contents of `types/`, by file name. */
export async function polkadotTypeFiles(): Promise<Record<string, string>> {
  const options = await resolveConfig(new URL(import.meta.url))
  const sources = { 'index.js': bundle(), 'index.d.ts': INDEX_DECLARATIONS, 'pallet.d.ts': declarations() }
  const files = Object.entries(sources).map(
    async ([name, source]) => [name, await format(HEADER + source, { ...options, filepath: name })] as const,
  )
  return Object.fromEntries(await Promise.all(files))
}
