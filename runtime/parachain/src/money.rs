//! Balances and fees. A whole block costs the same by each of its limits: time, proof and length.
//! Fees are burnt, and stored content needs no deposit.

use crate::{blocks::*, *};
use frame_support::{
    parameter_types,
    traits::{ConstU128, ConstU32, ConstU8, VariantCountOf},
    weights::{ConstantMultiplier, Weight, WeightToFee},
};
use pallet_transaction_payment::{ConstFeeMultiplier, FungibleAdapter, Multiplier};

/// The token has twelve decimals.
const TOKEN: Balance = 1_000_000_000_000;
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
    pub const FeeMultiplier: Multiplier = Multiplier::from_u32(1);
}

impl pallet_transaction_payment::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type OnChargeTransaction = FungibleAdapter<Balances, ()>;
    type WeightToFee = ShareOfBlock;
    type LengthToFee = ConstantMultiplier<Balance, ConstU128<{ BLOCK_PRICE / MAX_BLOCK_BYTES as Balance }>>;
    type FeeMultiplierUpdate = ConstFeeMultiplier<FeeMultiplier>;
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
