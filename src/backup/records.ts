import { toHex, type Hex } from '../codec/bytes.js'
import type { StorageItem } from '../codec/pallet/storage.js'
import type { Wire } from '../codec/pallet/wire.js'
import { tuple, withWriter, type Codec } from '../codec/scale/index.js'
import { storageKey } from '../codec/storage-keys.js'
import { storedItem, type StoredName as Name } from '../executor/state/raw.js'

/** Converts a snapshot's records. Their keys are plain, since hashers belong to the chain that stores them. */
export class RecordCodecs {
  private readonly keyCodecs = new Map<Name, Codec<readonly unknown[]>>()

  constructor(private readonly wire: Wire) {}

  item(name: Name): StorageItem {
    return storedItem(this.wire, name)
  }

  encodeKeys(name: Name, keys: readonly unknown[]): Hex {
    return withWriter((writer) => this.keyCodec(name).write(writer, keys), toHex)
  }

  decodeKeys(name: Name, keys: Hex): readonly unknown[] {
    return this.keyCodec(name).decode(keys)
  }

  storageKey(name: Name, keys: Hex): Hex {
    return storageKey(this.item(name), this.decodeKeys(name, keys))
  }

  private keyCodec(name: Name): Codec<readonly unknown[]> {
    const codec = this.keyCodecs.get(name) ?? tuple(...this.item(name).keys.map(([, key]) => key))
    this.keyCodecs.set(name, codec)
    return codec
  }
}
