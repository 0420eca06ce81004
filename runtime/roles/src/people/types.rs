use frame_support::pallet_prelude::*;

pub(super) const DAY_MILLISECONDS: u64 = 86_400_000;

/// Who acts on members. Each is known by an id, so that a change of key rewrites no member's record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub enum Authority {
    /// The curator with this id, while it is the lead.
    Lead(u64),
    Inviter(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub enum Suspension {
    ByInviter,
    ByLead,
}

/// What a sponsor pays of a member's fees each day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Allowance {
    pub sponsor: Authority,
    pub limit: u128,
}

/// All that is kept of a member besides its account.
#[derive(Clone, Default, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Standing {
    pub inviter: Option<u64>,
    pub suspension: Option<Suspension>,
    pub allowance: Option<Allowance>,
    /// The day of the latest sponsored fee, counted in UTC from 1970.
    pub day: u64,
    /// What any sponsors paid on that day. A new allowance does not reset it.
    pub spent: u128,
}

impl Standing {
    pub(super) fn spent_on(&self, day: u64) -> u128 {
        if self.day == day {
            self.spent
        } else {
            0
        }
    }
}

/// An allowance as it stands now.
pub struct Sponsorship<AccountId> {
    pub member_id: u64,
    pub sponsor: AccountId,
    pub left: u128,
    /// In milliseconds from 1970.
    pub resets_at: u64,
}
