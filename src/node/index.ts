/**
 * The development node, and the real runtime in this process.
 *
 * @module content-directory-sdk/node
 */
export { createNode, startNode, type DevNode, type NodeOptions } from './node.js'
export { runtimeBackend, type RuntimeBackend } from './runtime-backend.js'
