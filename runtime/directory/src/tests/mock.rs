use crate::{limits::STANDARD_HARD_BOUNDS, types::*, *};
use frame_support::{
    derive_impl, parameter_types, traits::ConstU32, weights::constants::RocksDbWeight, weights::Weight,
};
use sp_runtime::BuildStorage;

pub const LEAD: u64 = 100;
pub const MAX_ENTITY_SIZE: u32 = 256 * 1024;

frame_support::construct_runtime!(
    pub enum Test {
        System: frame_system,
        Directory: crate,
    }
);

#[derive_impl(frame_system::config_preludes::TestDefaultConfig)]
impl frame_system::Config for Test {
    type Block = frame_system::mocking::MockBlock<Self>;
    type DbWeight = RocksDbWeight;
}

parameter_types! {
    pub const HardBounds: GeneralLimits = STANDARD_HARD_BOUNDS;
    pub const MaxCallWeight: Weight = Weight::from_parts(600_000_000_000, 6_500_000);
    pub storage Lead: u64 = LEAD;
}

/// The lead is curator 0, and each member's account is its id.
pub struct FixedRoles;

impl Roles<u64> for FixedRoles {
    fn lead() -> Option<u64> {
        Some(Lead::get())
    }

    fn curator(id: CuratorId) -> Option<u64> {
        Self::lead().filter(|_| id == 0)
    }

    fn member(id: MemberId) -> Option<u64> {
        Some(id)
    }

    #[cfg(feature = "runtime-benchmarks")]
    fn appoint_lead(account: &u64) -> CuratorId {
        Lead::set(account);
        0
    }
}

impl Config for Test {
    type Roles = FixedRoles;
    type CouncilOrigin = frame_system::EnsureRoot<u64>;
    type HardBounds = HardBounds;
    type MaxEntitySize = ConstU32<MAX_ENTITY_SIZE>;
    type MaxCallWeight = MaxCallWeight;
    type WeightInfo = weights::Benchmarked<Self>;
}

pub fn new_chain() -> sp_io::TestExternalities {
    let mut chain = sp_io::TestExternalities::new(RuntimeGenesisConfig::default().build_storage().unwrap());
    chain.execute_with(|| System::set_block_number(1));
    chain
}

pub fn batch(operations: Vec<OperationType>) -> RuntimeCall {
    Call::transaction { actor: Actor::Lead, operations }.into()
}

pub fn create(class_id: ClassId) -> OperationType {
    OperationType::CreateEntity { class_id }
}

pub fn update(id: EntityId, values: Vec<InputPropertyValue>) -> OperationType {
    OperationType::UpdatePropertyValues {
        entity_id: ParameterizedEntity::ExistingEntity(id),
        new_parametrized_property_values: fixtures::in_order(values),
    }
}
