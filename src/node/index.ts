/**
 * The development node.
 *
 * @module content-directory-sdk/node
 */
export { createNode, startNode, type DevNode, type NodeOptions } from './node.js'
