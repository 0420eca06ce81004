#![allow(clippy::unwrap_used)]

use crate::{council, members, working_group};
use frame_support::{assert_noop, assert_ok, derive_impl};
use sp_runtime::{BuildStorage, DispatchError::BadOrigin};

const COUNCIL: u64 = 1;
const LEAD: u64 = 2;
const OTHER: u64 = 3;

frame_support::construct_runtime!(
    pub enum Test {
        System: frame_system,
        Members: members,
        Curators: working_group,
        Council: council,
    }
);

#[derive_impl(frame_system::config_preludes::TestDefaultConfig)]
impl frame_system::Config for Test {
    type Block = frame_system::mocking::MockBlock<Self>;
}

impl members::Config for Test {
    type WeightInfo = members::weights::Benchmarked<Self>;
}

impl working_group::Config for Test {
    type CouncilOrigin = council::EnsureCouncil<Self>;
    type WeightInfo = working_group::weights::Benchmarked<Self>;
}

impl council::Config for Test {
    type WeightInfo = council::weights::Benchmarked<Self>;
}

fn on_chain(test: impl FnOnce()) {
    let genesis = RuntimeGenesisConfig {
        members: members::GenesisConfig { members: vec![(4, LEAD)], next_id: 9 },
        curators: working_group::GenesisConfig { curators: vec![(0, LEAD)], next_id: 1, lead: Some(0) },
        council: council::GenesisConfig { account: Some(COUNCIL) },
        ..Default::default()
    };
    sp_io::TestExternalities::new(genesis.build_storage().unwrap()).execute_with(test);
}

fn by(account: u64) -> RuntimeOrigin {
    RuntimeOrigin::signed(account)
}

#[test]
fn anyone_joins_once_and_gets_no_reserved_id() {
    on_chain(|| {
        assert_ok!(Members::join(by(OTHER)));
        assert_eq!(Members::account_of(9), Some(OTHER));
        assert_noop!(Members::join(by(OTHER)), members::Error::<Test>::AlreadyMember);
        assert_noop!(Members::join(by(LEAD)), members::Error::<Test>::AlreadyMember);
    });
}

#[test]
fn the_lead_hires_and_dismisses_and_no_id_comes_back() {
    use working_group::Error;
    on_chain(|| {
        assert_noop!(Curators::hire_curator(by(OTHER), OTHER), Error::<Test>::LeadAuthFailed);
        assert_ok!(Curators::hire_curator(by(LEAD), OTHER));
        assert_noop!(Curators::hire_curator(by(LEAD), OTHER), Error::<Test>::AlreadyCurator);
        assert_noop!(Curators::dismiss_curator(by(OTHER), 1), Error::<Test>::LeadAuthFailed);
        assert_noop!(Curators::dismiss_curator(by(LEAD), 0), Error::<Test>::CannotDismissLead);
        assert_ok!(Curators::dismiss_curator(by(LEAD), 1));
        assert_noop!(Curators::dismiss_curator(by(LEAD), 1), Error::<Test>::CuratorNotFound);
        assert_ok!(Curators::hire_curator(by(LEAD), OTHER));
        assert_eq!([1, 2].map(Curators::account_of), [None, Some(OTHER)]);
    });
}

#[test]
fn the_council_or_root_appoints_the_lead_and_the_former_one_keeps_no_id() {
    on_chain(|| {
        assert_noop!(Curators::set_lead(by(LEAD), Some(OTHER)), BadOrigin);
        assert_ok!(Curators::set_lead(by(COUNCIL), Some(OTHER)));
        assert_eq!((Curators::lead_account(), Curators::account_of(0)), (Some(OTHER), None));
        assert_ok!(Curators::set_lead(RuntimeOrigin::root(), Some(LEAD)));
        assert_eq!(working_group::CurrentLead::<Test>::get(), Some(2));
        assert_ok!(Curators::set_lead(by(COUNCIL), None));
        assert_eq!(Curators::lead_account(), None);
    });
}

#[test]
fn the_council_hands_on_its_powers() {
    on_chain(|| {
        assert_noop!(Council::set_account(by(OTHER), Some(OTHER)), BadOrigin);
        assert_ok!(Council::set_account(by(COUNCIL), Some(OTHER)));
        assert_noop!(Curators::set_lead(by(COUNCIL), None), BadOrigin);
        assert_ok!(Curators::set_lead(by(OTHER), None));
    });
}
