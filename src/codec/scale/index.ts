export * from './codec.js'
export * from './collections.js'
export * from './composites.js'
export * from './primitives.js'
