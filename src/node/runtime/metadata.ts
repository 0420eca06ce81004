import { TypeRegistry } from '@polkadot/types'
import { concatBytes, type Hex, toHex, utf8Encoder } from '../../codec/bytes.js'
import type { Rules } from '../../codec/rules.js'
import { metadataV12 } from './metadata-v12.js'
import { palletsOf } from './pallets.js'
import { portableMetadata } from './portable-metadata.js'

const built = new Map<string, Hex>()

export function metadataOf(rules: Rules, specVersion: number, isV15 = false): Hex {
  const key = `${rules.name} ${specVersion} ${isV15}`
  let metadata = built.get(key)
  if (!metadata) {
    const pallets = palletsOf(rules, specVersion)
    const described =
      rules.runtime === 'substrate-2' ? metadataV12(pallets) : portableMetadata(pallets, rules, isV15)
    built.set(
      key,
      (metadata = toHex(
        concatBytes(
          utf8Encoder.encode('meta'),
          new TypeRegistry().createType('MetadataAll', described).toU8a(),
        ),
      )),
    )
  }
  return metadata
}
