//! The content directory and its roles.

use crate::*;
use frame_support::{parameter_types, traits::ConstU32, weights::Weight};
use pallet_content_directory::{limits::STANDARD_HARD_BOUNDS, types::*};
use pallet_directory_roles::{council, members, people, working_group};

pub struct RolePallets;

impl pallet_content_directory::Roles<AccountId> for RolePallets {
    fn lead() -> Option<AccountId> {
        ContentDirectoryWorkingGroup::lead_account()
    }

    fn curator(id: CuratorId) -> Option<AccountId> {
        ContentDirectoryWorkingGroup::account_of(id)
    }

    fn member(id: MemberId) -> Option<AccountId> {
        Members::account_of(id)
    }

    fn is_suspended(id: MemberId) -> bool {
        People::is_suspended(id)
    }

    #[cfg(feature = "runtime-benchmarks")]
    fn appoint_lead(account: &AccountId) -> CuratorId {
        let id = ContentDirectoryWorkingGroup::find_or_hire(account.clone()).unwrap_or_default();
        working_group::CurrentLead::<Runtime>::put(id);
        id
    }
}

parameter_types! {
    pub const HardBounds: GeneralLimits = STANDARD_HARD_BOUNDS;
    /// An extrinsic may take 1.4999 s and 7,864,320 bytes. This leaves room for its extensions, and
    /// for wrappers around the call.
    pub const MaxCallWeight: Weight = Weight::from_parts(1_290_000_000_000, 7_750_000);
}

impl pallet_content_directory::Config for Runtime {
    type Roles = RolePallets;
    type CouncilOrigin = council::EnsureCouncil<Self>;
    type HardBounds = HardBounds;
    type MaxEntitySize = ConstU32<{ 256 * 1024 }>;
    type MaxCallWeight = MaxCallWeight;
    type WeightInfo = pallet_content_directory::weights::Benchmarked<Self>;
}

impl members::Config for Runtime {
    type WeightInfo = members::weights::Benchmarked<Self>;
}

impl working_group::Config for Runtime {
    type CouncilOrigin = council::EnsureCouncil<Self>;
    type WeightInfo = working_group::weights::Benchmarked<Self>;
}

impl council::Config for Runtime {
    type WeightInfo = council::weights::Benchmarked<Self>;
}

impl people::Config for Runtime {
    type Time = Timestamp;
    type WeightInfo = people::weights::Benchmarked<Self>;
}
