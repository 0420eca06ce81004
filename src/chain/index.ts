/**
 * A backend for a Substrate node.
 *
 * @module content-directory-sdk/chain
 */
export type { ChainBackend } from './chain-backend.js'
export { connect, type ConnectOptions } from './connect.js'
