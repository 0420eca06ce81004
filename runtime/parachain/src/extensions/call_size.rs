use crate::{wrappers::inner_calls, *};
use codec::Output;
use frame_support::{
    dispatch::DispatchInfo, pallet_prelude::*, weights::constants::WEIGHT_REF_TIME_PER_NANOS,
};
use sp_runtime::{
    impl_tx_ext_default,
    traits::{Implication, TransactionExtension, TransactionExtensionMetadata, ValidateResult},
};

/// Enough for a multisig that has sudo run a batch of batches.
const MAX_WRAPPERS: u64 = 4;

/// Nanoseconds for each byte, field and call of a transaction.
struct Rates {
    byte: u64,
    field: u64,
    call: u64,
}

/// Decoding a transaction, encoding it again, and hashing it for its signature and for the block.
const READING: Rates = Rates { byte: 12, field: 100, call: 500 };
/// Working out its weight once.
const WEIGHING: Rates = Rates { byte: 8, field: 30, call: 1_000 };

#[derive(Default)]
struct Size {
    bytes: u64,
    fields: u64,
    calls: u64,
}

/// The encoder writes each field on its own, so this counts the fields of any call.
impl Output for Size {
    fn write(&mut self, bytes: &[u8]) {
        self.bytes = self.bytes.saturating_add(bytes.len() as u64);
        self.fields = self.fields.saturating_add(1);
    }
}

impl Size {
    fn of(call: &RuntimeCall) -> Self {
        let mut size = Self { calls: count_calls(call), ..Self::default() };
        call.encode_to(&mut size);
        size
    }

    fn nanoseconds(&self, rates: &Rates) -> u64 {
        let bytes = self.bytes.saturating_mul(rates.byte);
        let fields = self.fields.saturating_mul(rates.field);
        bytes.saturating_add(fields).saturating_add(self.calls.saturating_mul(rates.call))
    }
}

fn count_calls(call: &RuntimeCall) -> u64 {
    inner_calls(call).map(count_calls).fold(1, u64::saturating_add)
}

/// How many wrappers stand around the innermost call.
fn depth(call: &RuntimeCall) -> u64 {
    inner_calls(call).map(|inner| depth(inner).saturating_add(1)).max().unwrap_or(0)
}

/// A call is weighed to admit it, by each wrapper, and to meter it. A limit is not worked out at all.
fn weighings(call: &RuntimeCall) -> u64 {
    match call {
        RuntimeCall::ContentDirectory(pallet_content_directory::Call::with_weight_limit { .. }) => 0,
        _ => depth(call).saturating_add(2),
    }
}

/// Charges for reading and weighing a transaction, and refuses calls that nest too deeply.
///
/// That work is done even for a call that fails at once or never runs, whose own weight is refunded, and
/// for one inside `sudo_unchecked_weight`, which declares what its sender likes.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct CheckCallSize;

impl TransactionExtension<RuntimeCall> for CheckCallSize {
    const IDENTIFIER: &'static str = "CheckCallSize";
    type Implicit = ();
    type Val = ();
    type Pre = ();

    fn metadata() -> Vec<TransactionExtensionMetadata> {
        Vec::new()
    }

    fn weight(&self, call: &RuntimeCall) -> Weight {
        let size = Size::of(call);
        let weighing = size.nanoseconds(&WEIGHING).saturating_mul(weighings(call));
        let nanoseconds = size.nanoseconds(&READING).saturating_add(weighing);
        Weight::from_parts(nanoseconds.saturating_mul(WEIGHT_REF_TIME_PER_NANOS), 0)
    }

    fn validate(
        &self,
        origin: RuntimeOrigin,
        call: &RuntimeCall,
        _: &DispatchInfo,
        _: usize,
        _: (),
        _: &impl Implication,
        _: TransactionSource,
    ) -> ValidateResult<(), RuntimeCall> {
        ensure!(depth(call) <= MAX_WRAPPERS, InvalidTransaction::Call);
        Ok((ValidTransaction::default(), (), origin))
    }

    impl_tx_ext_default!(RuntimeCall; prepare);
}
