// Generated from src/codec by `npm run generate`. Do not edit.

import type { OverrideBundleType, RegistryTypes } from '@polkadot/types/types'

// Also types `api.tx`, `api.query`, `api.events` and `api.errors` for the pallet as Joystream shipped it.
export type * from './pallet.js'

/**
 * The types of a chain under `joystream` rules, whose V12 metadata has only their names.
 *
 * @example await ApiPromise.create({ provider, types: joystreamTypes })
 */
export declare const joystreamTypes: RegistryTypes

/**
 * The pallet's types under `standard` rules, for use without a node. A node's own metadata needs none.
 *
 * @example registry.register(standardTypes)
 */
export declare const standardTypes: RegistryTypes

/**
 * `joystreamTypes` for the runtime named `joystream-node` only.
 *
 * @example await ApiPromise.create({ provider, typesBundle })
 */
export declare const typesBundle: OverrideBundleType
