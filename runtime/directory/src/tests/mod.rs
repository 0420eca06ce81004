//! The rules themselves are held to the SDK's executor, call by call, in `test/runtime`. These test what
//! only a runtime has: origins, the failure's report, and weights against a real proof.

#![allow(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

mod batches;
pub mod mock;
mod worst_cases;
