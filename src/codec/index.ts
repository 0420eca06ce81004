/**
 * The pallet's wire format.
 *
 * @module content-directory-sdk/codec
 */
export { fromHex, toHex, type Hex, type Text } from './bytes.js'
export type { Call, Operation } from './pallet/calls.js'
export type { DirectoryEvent, WireEvent } from './pallet/events.js'
export type { Decoded } from './pallet/records.js'
export type { StorageItem } from './pallet/storage.js'
export type { Wire } from './pallet/wire.js'
export { fromReadable, toReadable, type Json } from './readable.js'
export { wire, type RulesName } from './rules.js'
export type { Codec, Encodable, Shape } from './scale/index.js'
export { parseStorageKey, storageKey } from './storage-keys.js'
