import { Metadata, TypeRegistry } from '@polkadot/types'
import { u8aConcat } from '@polkadot/util'
import { toHex } from 'content-directory-sdk/codec'
import { metadata } from '../runtime/wasm-chain.js'

/** The real runtime's metadata, after `change` has had its way with the pallet and its types. */
export function altered(change) {
  const registry = new TypeRegistry()
  const json = new Metadata(registry, metadata).asV14.toJSON()
  const types = json.lookup.types.map(({ type }) => type)
  const pallet = json.pallets.find(({ name }) => name === 'ContentDirectory')
  const named = (name) =>
    types.find(({ path }) => path[0] === 'pallet_content_directory' && path.at(-1) === name).def
  change({ json, pallet, named, u32: types.findIndex(({ def }) => def.primitive === 'U32') })
  return toHex(u8aConcat('meta', registry.createType('MetadataAll', { V14: json }).toU8a()))
}
