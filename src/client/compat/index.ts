// What only `joystream` rules need: that pallet has no rollback, no guards, no removal in batches and no
// transfer of several entities. Under `standard` rules these functions do nothing, or are not called.
// The rest of the client imports this file alone.

// Around every call.
export { warningsFor } from './budget-wrap.js'
export { findChanged, guardsToCarry, readCarriedGuards } from './guards.js'
export { findOverwrites } from './overwrites.js'

// After a batch that failed midway.
export { planRepair } from './half-edit.js'
export { remainingSteps } from './remaining-steps.js'

// In place of a call that the pallet lacks.
export { buyMemberships, fillOpenings } from './hiring.js'
export { findTiedGroup, isParked } from './tied-entities.js'
export { transferOneByOne } from './transfer-detour.js'
export { confirmVectorEdit } from './vector-edit.js'
