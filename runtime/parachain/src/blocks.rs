//! How blocks are bounded and handed to the relay chain.

use crate::*;
use frame_support::{
    derive_impl,
    dispatch::DispatchClass,
    parameter_types,
    traits::{ConstU16, ConstU32, ConstU64},
    weights::{
        constants::{BlockExecutionWeight, ExtrinsicBaseWeight, RocksDbWeight, WEIGHT_REF_TIME_PER_SECOND},
        Weight,
    },
};
use frame_system::limits::{BlockLength, BlockWeights};
use sp_runtime::Perbill;

pub const SLOT_MILLISECONDS: u64 = 6_000;
pub const MAX_BLOCK_WEIGHT: Weight = Weight::from_parts(2 * WEIGHT_REF_TIME_PER_SECOND, 10 * 1024 * 1024);
pub const MAX_BLOCK_BYTES: u32 = 5 * 1024 * 1024;
/// The rest is kept for operational calls, such as an upgrade.
const ORDINARY_PERCENT: u32 = 85;

parameter_types! {
    pub const Version: RuntimeVersion = VERSION;
    pub Lengths: BlockLength = BlockLength::builder()
        .max_length(MAX_BLOCK_BYTES)
        .modify_max_length_for_class(DispatchClass::Normal, |max| *max = Perbill::from_percent(ORDINARY_PERCENT).mul_floor(MAX_BLOCK_BYTES))
        .build();
    pub Weights: BlockWeights = {
        let ordinary = MAX_BLOCK_WEIGHT.saturating_mul(ORDINARY_PERCENT.into()).div(100);
        BlockWeights::builder()
            .base_block(BlockExecutionWeight::get())
            .for_class(DispatchClass::all(), |class| class.base_extrinsic = ExtrinsicBaseWeight::get())
            .for_class(DispatchClass::Normal, |class| class.max_total = Some(ordinary))
            .for_class(DispatchClass::Operational, |class| {
                class.max_total = Some(MAX_BLOCK_WEIGHT);
                class.reserved = Some(MAX_BLOCK_WEIGHT.saturating_sub(ordinary));
            })
            .avg_block_initialization(Perbill::from_percent(10))
            .build_or_panic()
    };
}

#[derive_impl(frame_system::config_preludes::ParaChainDefaultConfig)]
impl frame_system::Config for Runtime {
    type Block = Block;
    type BaseCallFilter = wrappers::OneMembershipForEachKey;
    type Version = Version;
    type BlockWeights = Weights;
    type BlockLength = Lengths;
    type BlockHashCount = ConstU32<4096>;
    type DbWeight = RocksDbWeight;
    type AccountData = pallet_balances::AccountData<Balance>;
    type SS58Prefix = ConstU16<42>;
    type OnSetCode = cumulus_pallet_parachain_system::ParachainSetCode<Self>;
    type SingleBlockMigrations = collators::SeedFromAura;
}

/// One block for each of the relay chain's, and at most three that it has not yet included.
pub type ConsensusHook = cumulus_pallet_aura_ext::FixedVelocityConsensusHook<Runtime, 6_000, 1, 3>;

/// The chain sends and takes no messages.
impl cumulus_pallet_parachain_system::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type SelfParaId = ParachainInfo;
    type ConsensusHook = ConsensusHook;
    type CheckAssociatedRelayNumber = cumulus_pallet_parachain_system::RelayNumberMonotonicallyIncreases;
    type RelayParentOffset = ConstU32<0>;
    type OnSystemEvent = ();
    type SchedulingSignatureVerifier = ();
    type OutboundXcmpMessageSource = ();
    type XcmpMessageHandler = ();
    type ReservedXcmpWeight = ();
    type DmpQueue = frame_support::traits::EnqueueWithOrigin<(), RelayOrigin>;
    type ReservedDmpWeight = ();
    type WeightInfo = ();
}

parameter_types! {
    pub const RelayOrigin: cumulus_primitives_core::AggregateMessageOrigin = cumulus_primitives_core::AggregateMessageOrigin::Parent;
}

impl parachain_info::Config for Runtime {}

impl cumulus_pallet_weight_reclaim::Config for Runtime {
    type WeightInfo = ();
}

impl pallet_timestamp::Config for Runtime {
    type Moment = u64;
    type OnTimestampSet = Aura;
    type MinimumPeriod = ConstU64<0>;
    type WeightInfo = ();
}
