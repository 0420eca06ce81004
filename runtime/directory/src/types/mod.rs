//! What the directory stores and what its calls take. The order of every field and variant is fixed
//! for good: clients hold these bytes.

mod operations;
mod records;
mod values;

pub use operations::*;
pub use records::*;
pub use values::*;

pub type MemberId = u64;
pub type CuratorId = u64;
pub type CuratorGroupId = u64;
pub type ClassId = u64;
pub type EntityId = u64;
/// A property's position in its class.
pub type PropertyId = u16;
/// A schema's position in its class.
pub type SchemaId = u16;
/// Rises with every change to a vector.
pub type Nonce = u64;
/// Chosen by the sender of a take-down, so that it can find what an interrupted one has left.
pub type TakeDownId = u64;
/// A Blake2-256 hash.
pub type Digest = [u8; 32];
/// Text is bounded in bytes, and need not be UTF-8.
pub type Text = alloc::vec::Vec<u8>;
