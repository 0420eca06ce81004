/**
 * A backend for a Substrate node.
 *
 * @module content-directory-sdk/chain
 */
export { connect, type ConnectOptions } from './connect.js'
