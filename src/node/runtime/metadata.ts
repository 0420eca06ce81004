import { TypeRegistry } from '@polkadot/types'
import { concatBytes, toHex, utf8Encoder, type Hex } from '../../codec/bytes.js'
import type { Rules } from '../../codec/rules.js'
import { addressCodec } from '../../local/runtime.js'
import { metadataV12 } from './metadata-v12.js'
import { metadataV14 } from './metadata-v14.js'
import { palletsOf } from './pallets.js'

const built = new Map<string, Hex>()

export function metadataOf(rules: Rules, specVersion: number): Hex {
  const key = `${rules.name} ${specVersion}`
  let metadata = built.get(key)
  if (!metadata) {
    const pallets = palletsOf(rules, specVersion)
    const described =
      rules.runtime === 'substrate-2' ? metadataV12(pallets) : metadataV14(pallets, addressCodec(rules))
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
