use crate::*;
use frame_support::{dispatch::DispatchInfo, pallet_prelude::*, traits::OriginTrait};
use sp_runtime::{
    impl_tx_ext_default,
    traits::{TransactionExtension, TransactionExtensionMetadata},
};

/// Keeps the account of whoever has signed, however empty it becomes.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct KeepAccount;

impl TransactionExtension<RuntimeCall> for KeepAccount {
    const IDENTIFIER: &'static str = "KeepAccount";
    type Implicit = ();
    type Val = ();
    type Pre = ();

    fn metadata() -> Vec<TransactionExtensionMetadata> {
        Vec::new()
    }

    /// `CheckNonce` has paid for reading and writing the account.
    fn weight(&self, _: &RuntimeCall) -> Weight {
        Weight::from_parts(20_000_000, 0)
    }

    fn prepare(
        self,
        _: (),
        origin: &RuntimeOrigin,
        _: &RuntimeCall,
        _: &DispatchInfo,
        _: usize,
    ) -> Result<(), TransactionValidityError> {
        if let Some(signer) = origin.as_signer() {
            pallet_directory_roles::keep_account::<Runtime>(signer);
        }
        Ok(())
    }

    impl_tx_ext_default!(RuntimeCall; validate);
}
