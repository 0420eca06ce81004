/**
 * A directory in memory, and development keys.
 *
 * @module content-directory-sdk/local
 */
export { createExecutor, type Executor } from '../executor/executor.js'
export type { Roles } from '../executor/roles.js'
export { devSigner } from './dev-signer.js'
export type { Dump } from './dump.js'
export type { LocalBackend, Snapshot } from './local-backend.js'
export { localBackend, type LocalOptions } from './start-backend.js'
