//! The calls that hold other calls.

use crate::{money::TOKEN, *};
use frame_support::traits::{ConstU128, ConstU32, Contains};

impl pallet_sudo::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type WeightInfo = ();
}

impl pallet_utility::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type PalletsOrigin = OriginCaller;
    type WeightInfo = ();
}

impl pallet_multisig::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type Currency = Balances;
    type DepositBase = ConstU128<{ TOKEN / 100 }>;
    type DepositFactor = ConstU128<{ TOKEN / 1_000 }>;
    type MaxSignatories = ConstU32<100>;
    type BlockNumberProvider = System;
    type WeightInfo = ();
}

/// The calls that `call` holds directly. A pallet that wraps calls must be listed here.
pub fn inner_calls(call: &RuntimeCall) -> impl Iterator<Item = &RuntimeCall> {
    use {
        pallet_multisig::Call as MultisigCall, pallet_sudo::Call as SudoCall,
        pallet_utility::Call as UtilityCall,
    };

    let (calls, fallback) = match call {
        RuntimeCall::Utility(
            UtilityCall::batch { calls }
            | UtilityCall::batch_all { calls }
            | UtilityCall::force_batch { calls },
        ) => (calls.as_slice(), None),
        RuntimeCall::Utility(UtilityCall::if_else { main, fallback }) => {
            (core::slice::from_ref(main.as_ref()), Some(fallback.as_ref()))
        }
        RuntimeCall::Utility(
            UtilityCall::as_derivative { call, .. }
            | UtilityCall::dispatch_as { call, .. }
            | UtilityCall::dispatch_as_fallible { call, .. }
            | UtilityCall::with_weight { call, .. },
        )
        | RuntimeCall::Sudo(
            SudoCall::sudo { call }
            | SudoCall::sudo_as { call, .. }
            | SudoCall::sudo_unchecked_weight { call, .. },
        )
        | RuntimeCall::Multisig(
            MultisigCall::as_multi { call, .. } | MultisigCall::as_multi_threshold_1 { call, .. },
        )
        | RuntimeCall::ContentDirectory(pallet_content_directory::Call::with_weight_limit { call, .. }) => {
            (core::slice::from_ref(call.as_ref()), None)
        }
        _ => (&[][..], None),
    };
    calls.iter().chain(fallback)
}

/// These two wrappers give one key any number of accounts for free, so no such account may join.
pub struct OneMembershipForEachKey;

impl Contains<RuntimeCall> for OneMembershipForEachKey {
    fn contains(call: &RuntimeCall) -> bool {
        let derives_account = matches!(
            call,
            RuntimeCall::Utility(pallet_utility::Call::as_derivative { .. })
                | RuntimeCall::Multisig(pallet_multisig::Call::as_multi_threshold_1 { .. })
        );
        !(derives_account && joins(call))
    }
}

fn joins(call: &RuntimeCall) -> bool {
    matches!(call, RuntimeCall::Members(_)) || inner_calls(call).any(joins)
}
