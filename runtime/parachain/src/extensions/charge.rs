use crate::*;
use frame_support::{
    dispatch::{DispatchInfo, PostDispatchInfo},
    pallet_prelude::*,
};
use sp_runtime::traits::{Implication, TransactionExtension, TransactionExtensionMetadata, ValidateResult};

type Charge = pallet_transaction_payment::ChargeTransactionPayment<Runtime>;

/// What the sender pays for, of all that a transaction declares.
pub fn billed(call: &RuntimeCall, declared: &DispatchInfo) -> DispatchInfo {
    match call {
        RuntimeCall::ContentDirectory(pallet_content_directory::Call::with_weight_limit {
            limit, ..
        }) => DispatchInfo { call_weight: *limit, ..*declared },
        _ => *declared,
    }
}

/// Parity's `ChargeTransactionPayment`, except that a call with a limit pays for no more than that.
///
/// Such a call also declares a reserve, which the block must have room for. It is five times a small
/// write, and only a call that fails can use it, so asking for its price would shut out small balances.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct ChargeWithoutReserve(Charge);

impl TransactionExtension<RuntimeCall> for ChargeWithoutReserve {
    const IDENTIFIER: &'static str = <Charge as TransactionExtension<RuntimeCall>>::IDENTIFIER;
    type Implicit = ();
    type Val = pallet_transaction_payment::Val<Runtime>;
    type Pre = (pallet_transaction_payment::Pre<Runtime>, DispatchInfo);

    fn metadata() -> Vec<TransactionExtensionMetadata> {
        Charge::metadata()
    }

    fn weight(&self, call: &RuntimeCall) -> Weight {
        self.0.weight(call).saturating_add(sponsors::weight(call))
    }

    fn validate(
        &self,
        origin: RuntimeOrigin,
        call: &RuntimeCall,
        info: &DispatchInfo,
        length: usize,
        implicit: (),
        implication: &impl Implication,
        source: TransactionSource,
    ) -> ValidateResult<Self::Val, RuntimeCall> {
        self.0.validate(origin, call, &billed(call, info), length, implicit, implication, source)
    }

    fn prepare(
        self,
        val: Self::Val,
        origin: &RuntimeOrigin,
        call: &RuntimeCall,
        info: &DispatchInfo,
        length: usize,
    ) -> Result<Self::Pre, TransactionValidityError> {
        let info = billed(call, info);
        Ok((self.0.prepare(val, origin, call, &info, length)?, info))
    }

    fn post_dispatch_details(
        (pre, info): Self::Pre,
        _: &DispatchInfo,
        post_info: &PostDispatchInfo,
        length: usize,
        result: &DispatchResult,
    ) -> Result<Weight, TransactionValidityError> {
        let actual_weight = post_info.actual_weight.map(|used| used.min(info.total_weight()));
        Charge::post_dispatch_details(
            pre,
            &info,
            &PostDispatchInfo { actual_weight, ..*post_info },
            length,
            result,
        )
    }
}
