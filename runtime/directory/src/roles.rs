use crate::types::{CuratorId, MemberId};

/// Who signs for each persona. An answer may cost at most two reads of small storage items.
pub trait Roles<AccountId> {
    fn lead() -> Option<AccountId>;
    fn curator(id: CuratorId) -> Option<AccountId>;
    fn member(id: MemberId) -> Option<AccountId>;

    /// Together with [`Self::member`], it may cost two reads.
    fn is_suspended(_id: MemberId) -> bool {
        false
    }

    /// Makes an account the lead and a curator, and gives its curator id.
    #[cfg(feature = "runtime-benchmarks")]
    fn appoint_lead(account: &AccountId) -> CuratorId;
}
