//! Tells which operation failed a batch.
//!
//! A failing call loses its events along with its writes. So the position travels out in the spare
//! bytes of the module error, and [`ReportFailedBatch`] turns it into an event afterwards.

use crate::{types::Actor, work::Prices, Call, Config, Event, Pallet};
use codec::{Decode, DecodeWithMemTracking, Encode};
use core::marker::PhantomData;
use frame_support::{
    pallet_prelude::*,
    traits::{IsSubType, PalletInfoAccess},
    DefaultNoBound,
};
use sp_runtime::{
    impl_tx_ext_default,
    traits::{DispatchInfoOf, DispatchOriginOf, PostDispatchInfoOf, TransactionExtension},
    ArithmeticError, ModuleError,
};

/// The second byte of an error whose last two hold a position.
const HAS_POSITION: u8 = 1;

pub(crate) fn at_operation(error: DispatchError, position: usize) -> DispatchError {
    let Ok([low, high]) = u16::try_from(position).map(u16::to_le_bytes) else {
        return ArithmeticError::Overflow.into();
    };
    match error {
        DispatchError::Module(module @ ModuleError { error: [variant, ..], .. }) => {
            DispatchError::Module(ModuleError { error: [variant, HAS_POSITION, low, high], ..module })
        }
        other => other,
    }
}

/// The position of the operation that failed a batch with this error, from zero.
pub fn failed_operation<T: Config>(error: &DispatchError) -> Option<u16> {
    match *error {
        DispatchError::Module(ModuleError { index, error: [_, HAS_POSITION, low, high], .. })
            if usize::from(index) == Pallet::<T>::index() =>
        {
            Some(u16::from_le_bytes([low, high]))
        }
        _ => None,
    }
}

/// Deposits [`Event::TransactionFailed`] after a batch has failed. It adds no bytes to a transaction.
#[derive(
    Encode,
    Decode,
    DecodeWithMemTracking,
    TypeInfo,
    CloneNoBound,
    DebugNoBound,
    DefaultNoBound,
    EqNoBound,
    PartialEqNoBound,
)]
#[scale_info(skip_type_params(T))]
pub struct ReportFailedBatch<T>(PhantomData<fn() -> T>);

fn batch_actor<T: Config>(call: &T::RuntimeCall) -> Option<Actor> {
    match call.is_sub_type()?.without_limit() {
        Call::transaction { actor, .. } => Some(*actor),
        _ => None,
    }
}

impl<T: Config> TransactionExtension<T::RuntimeCall> for ReportFailedBatch<T> {
    const IDENTIFIER: &'static str = "ReportFailedBatch";
    type Implicit = ();
    type Val = ();
    type Pre = Option<Actor>;

    fn weight(&self, call: &T::RuntimeCall) -> Weight {
        // An operation deposits an event, and does more.
        batch_actor::<T>(call).map_or(Weight::zero(), |_| Prices::of::<T>().edit)
    }

    fn prepare(
        self,
        _: (),
        _: &DispatchOriginOf<T::RuntimeCall>,
        call: &T::RuntimeCall,
        _: &DispatchInfoOf<T::RuntimeCall>,
        _: usize,
    ) -> Result<Option<Actor>, TransactionValidityError> {
        Ok(batch_actor::<T>(call))
    }

    fn post_dispatch_details(
        actor: Option<Actor>,
        _: &DispatchInfoOf<T::RuntimeCall>,
        _: &PostDispatchInfoOf<T::RuntimeCall>,
        _: usize,
        result: &DispatchResult,
    ) -> Result<Weight, TransactionValidityError> {
        if let Some((actor, position)) = actor.zip(result.as_ref().err().and_then(failed_operation::<T>)) {
            Pallet::<T>::deposit_event(Event::TransactionFailed { actor, operation: position.into() });
        }
        Ok(Weight::zero())
    }

    impl_tx_ext_default!(T::RuntimeCall; validate);
}
