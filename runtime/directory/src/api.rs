//! A runtime API with which a client learns, before signing, what a call will really weigh.

use codec::{Codec, Decode, Encode};
use frame_support::{
    dispatch::{extract_actual_weight, DispatchInfo, GetDispatchInfo, PostDispatchInfo},
    weights::Weight,
};
use scale_info::TypeInfo;
use sp_runtime::{traits::Dispatchable, DispatchResult};

/// How a call went.
#[derive(Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct Trial {
    /// After the refund, and without the transaction's extensions.
    pub weight: Weight,
    /// What it declared and did not use.
    pub refund: Weight,
    pub result: DispatchResult,
}

impl Trial {
    /// Dispatches a call. Use it in a runtime API only, whose writes the node throws away.
    pub fn run<Call>(origin: Call::RuntimeOrigin, call: Call) -> Self
    where
        Call: Dispatchable<Info = DispatchInfo, PostInfo = PostDispatchInfo> + GetDispatchInfo,
    {
        let declared = call.get_dispatch_info();
        let outcome = call.dispatch(origin);
        let weight = extract_actual_weight(&outcome, &declared);
        let refund = declared.total_weight().saturating_sub(weight);
        Self { weight, refund, result: outcome.map(drop).map_err(|failure| failure.error) }
    }
}

sp_api::decl_runtime_apis! {
    pub trait ContentDirectoryApi<AccountId, Call> where AccountId: Codec, Call: Codec {
        /// Runs a call as if `signer` had signed it, and keeps nothing.
        fn try_call(signer: AccountId, call: Call) -> Trial;
    }
}
