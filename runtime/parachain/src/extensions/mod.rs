//! This runtime's own transaction extensions. None adds a byte to a transaction or a name to the metadata,
//! so a signer need not know of them.

mod call_size;
mod charge;
mod keep_account;

pub use call_size::CheckCallSize;
pub use charge::{billed, ChargeWithoutReserve};
pub use keep_account::KeepAccount;
