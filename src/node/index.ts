export { createNode, startNode, type DevNode, type NodeOptions } from './node.js'
