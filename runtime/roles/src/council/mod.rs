//! The council, as one account. How that account decides is the chain's business.

pub mod weights;

pub use pallet::*;

use core::marker::PhantomData;
use frame_support::traits::{EnsureOrigin, OriginTrait};

/// The council's account, or root.
pub struct EnsureCouncil<T>(PhantomData<T>);

impl<T: Config> EnsureOrigin<T::RuntimeOrigin> for EnsureCouncil<T> {
    type Success = ();

    fn try_origin(origin: T::RuntimeOrigin) -> Result<(), T::RuntimeOrigin> {
        match origin.as_system_ref() {
            Some(frame_system::RawOrigin::Root) => Ok(()),
            Some(frame_system::RawOrigin::Signed(signer)) if Account::<T>::get().as_ref() == Some(signer) => {
                Ok(())
            }
            _ => Err(origin),
        }
    }

    #[cfg(feature = "runtime-benchmarks")]
    fn try_successful_origin() -> Result<T::RuntimeOrigin, ()> {
        let account: T::AccountId = frame_benchmarking::account("council", 0, 0);
        Account::<T>::put(&account);
        Ok(T::RuntimeOrigin::signed(account))
    }
}

#[frame_support::pallet]
pub mod pallet {
    use super::{weights::WeightInfo, EnsureCouncil};
    use frame_support::{pallet_prelude::*, DefaultNoBound};
    use frame_system::pallet_prelude::*;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config<RuntimeEvent: From<Event<Self>>> {
        type WeightInfo: WeightInfo;
    }

    /// The account that signs for the council.
    #[pallet::storage]
    pub type Account<T: Config> = StorageValue<_, T::AccountId>;

    #[pallet::event]
    #[pallet::generate_deposit(fn deposit_event)]
    pub enum Event<T: Config> {
        /// The council has another account, or none.
        AccountSet { account: Option<T::AccountId> },
    }

    #[pallet::genesis_config]
    #[derive(DefaultNoBound)]
    pub struct GenesisConfig<T: Config> {
        pub account: Option<T::AccountId>,
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            Account::<T>::set(self.account.clone());
        }
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Hands the council's powers to another account. By the council, or root.
        #[pallet::call_index(0)]
        #[pallet::weight(T::WeightInfo::set_account())]
        pub fn set_account(origin: OriginFor<T>, account: Option<T::AccountId>) -> DispatchResult {
            EnsureCouncil::<T>::ensure_origin(origin)?;
            Account::<T>::set(account.clone());
            Self::deposit_event(Event::AccountSet { account });
            Ok(())
        }
    }
}

#[cfg(feature = "runtime-benchmarks")]
#[frame_benchmarking::v2::benchmarks]
mod benchmarks {
    use super::*;
    use frame_benchmarking::v2::*;

    #[benchmark]
    fn set_account() -> Result<(), BenchmarkError> {
        let origin = EnsureCouncil::<T>::try_successful_origin().map_err(|()| BenchmarkError::Weightless)?;
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, None);
        assert!(!Account::<T>::exists());
        Ok(())
    }
}
