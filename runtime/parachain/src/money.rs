//! Balances and fees. A whole block costs the same by each of its limits: time, proof and length.
//! Fees are burnt, and stored content needs no deposit.

use crate::{blocks::*, *};
use frame_support::{
    dispatch::{DispatchInfo, GetDispatchInfo},
    parameter_types,
    traits::{ConstU128, ConstU32, ConstU8, VariantCountOf},
    weights::{ConstantMultiplier, Weight, WeightToFee},
};
use pallet_transaction_payment::{FeeDetails, Multiplier, RuntimeDispatchInfo, TargetedFeeAdjustment};
use sp_runtime::{traits::ExtrinsicLike, Perquintill};

/// The token has twelve decimals.
pub const TOKEN: Balance = 1_000_000_000_000;
const BLOCK_PRICE: Balance = 2 * TOKEN;

/// Prices a weight by the larger of the two shares of a block that it takes.
pub struct ShareOfBlock;

impl WeightToFee for ShareOfBlock {
    type Balance = Balance;

    fn weight_to_fee(weight: &Weight) -> Balance {
        let price = |used: u64, whole: u64| BLOCK_PRICE.saturating_mul(used.into()).checked_div(whole.into());
        let time = price(weight.ref_time(), MAX_BLOCK_WEIGHT.ref_time());
        time.max(price(weight.proof_size(), MAX_BLOCK_WEIGHT.proof_size())).unwrap_or(Balance::MAX)
    }
}

parameter_types! {
    pub const TargetFullness: Perquintill = Perquintill::from_percent(50);
    /// A full block raises the price of weight by 0.05%, so two and a half hours of them double it.
    pub const Variability: Multiplier = Multiplier::from_rational(1, 1_000);
    pub const MinMultiplier: Multiplier = Multiplier::from_u32(1);
    pub const MaxMultiplier: Multiplier = Multiplier::from_u32(1_000_000);
}

/// What a transaction declares, and what its sender must have.
pub struct Quote {
    declared: DispatchInfo,
    pub details: FeeDetails<Balance>,
}

impl Quote {
    fn new(call: &RuntimeCall, declared: DispatchInfo, length: u32) -> Self {
        let details =
            TransactionPayment::compute_fee_details(length, &extensions::billed(call, &declared), 0);
        Self { declared, details }
    }

    pub fn of_call(call: &RuntimeCall, length: u32) -> Self {
        Self::new(call, call.get_dispatch_info(), length)
    }

    pub fn of_extrinsic(extrinsic: &Extrinsic, length: u32) -> Self {
        let declared = extrinsic.get_dispatch_info();
        if extrinsic.is_bare() {
            return Self { declared, details: FeeDetails { inclusion_fee: None, tip: 0 } };
        }
        Self::new(&extrinsic.function, declared, length)
    }

    pub fn info(&self) -> RuntimeDispatchInfo<Balance> {
        RuntimeDispatchInfo {
            weight: self.declared.total_weight(),
            class: self.declared.class,
            partial_fee: self.details.final_fee(),
        }
    }
}

impl pallet_transaction_payment::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type OnChargeTransaction = sponsors::SponsorOrSender;
    type WeightToFee = ShareOfBlock;
    type LengthToFee = ConstantMultiplier<Balance, ConstU128<{ BLOCK_PRICE / MAX_BLOCK_BYTES as Balance }>>;
    type FeeMultiplierUpdate =
        TargetedFeeAdjustment<Self, TargetFullness, Variability, MinMultiplier, MaxMultiplier>;
    type OperationalFeeMultiplier = ConstU8<5>;
    type WeightInfo = ();
}

impl pallet_balances::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeHoldReason = RuntimeHoldReason;
    type RuntimeFreezeReason = RuntimeFreezeReason;
    type Balance = Balance;
    type ExistentialDeposit = ConstU128<{ TOKEN / 1_000 }>;
    type AccountStore = System;
    type DustRemoval = ();
    type ReserveIdentifier = [u8; 8];
    type FreezeIdentifier = RuntimeFreezeReason;
    type MaxLocks = ConstU32<50>;
    type MaxReserves = ConstU32<50>;
    type MaxFreezes = VariantCountOf<RuntimeFreezeReason>;
    type DoneSlashHandler = ();
    type WeightInfo = ();
}
