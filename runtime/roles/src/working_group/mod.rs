//! The curators, one of whom is the lead.

#[cfg(feature = "runtime-benchmarks")]
mod benchmarking;
pub mod weights;

pub use pallet::*;

#[frame_support::pallet]
pub mod pallet {
    use super::weights::WeightInfo;
    use alloc::vec::Vec;
    use frame_support::{pallet_prelude::*, DefaultNoBound};
    use frame_system::pallet_prelude::*;
    use sp_runtime::traits::EnsureAdd;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[derive(Encode, Decode, MaxEncodedLen, TypeInfo)]
    pub struct Worker<AccountId> {
        /// The account that signs for the curator.
        pub role_account_id: AccountId,
    }

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config<RuntimeEvent: From<Event<Self>>> {
        /// Who appoints the lead.
        type CouncilOrigin: EnsureOrigin<Self::RuntimeOrigin>;
        type WeightInfo: WeightInfo;
    }

    /// Every curator.
    #[pallet::storage]
    pub type WorkerById<T: Config> = StorageMap<_, Blake2_128Concat, u64, Worker<T::AccountId>>;

    /// The curator id of each account. Only a genesis can give an account more than one.
    #[pallet::storage]
    pub type WorkerIdOf<T: Config> = StorageMap<_, Blake2_128Concat, T::AccountId, u64>;

    /// No id is given twice, since groups keep the ids of dismissed curators.
    #[pallet::storage]
    pub type NextWorkerId<T> = StorageValue<_, u64, ValueQuery>;

    /// The curator who is the lead.
    #[pallet::storage]
    pub type CurrentLead<T> = StorageValue<_, u64>;

    #[pallet::event]
    #[pallet::generate_deposit(fn deposit_event)]
    pub enum Event<T: Config> {
        /// An account became a curator.
        CuratorHired { curator_id: u64, account: T::AccountId },
        /// A curator can no longer act, in any group.
        CuratorDismissed { curator_id: u64 },
        /// The council appointed a lead, or left the directory without one.
        LeadSet { curator_id: Option<u64> },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// The signer is not the lead.
        LeadAuthFailed,
        /// The account is a curator already.
        AlreadyCurator,
        /// There is no such curator.
        CuratorNotFound,
        /// Only the council can replace the lead.
        CannotDismissLead,
    }

    #[pallet::genesis_config]
    #[derive(DefaultNoBound)]
    pub struct GenesisConfig<T: Config> {
        pub curators: Vec<(u64, T::AccountId)>,
        /// Ids below this are never given out, held or not.
        pub next_id: u64,
        /// One of the curators.
        pub lead: Option<u64>,
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            for (id, account) in self.curators.iter().rev() {
                assert!(
                    *id < self.next_id && !WorkerById::<T>::contains_key(id),
                    "curator {id} is out of range or repeated"
                );
                Pallet::<T>::admit(*id, account.clone());
            }
            assert!(self.lead.is_none_or(WorkerById::<T>::contains_key), "the lead is not a curator");
            NextWorkerId::<T>::put(self.next_id);
            CurrentLead::<T>::set(self.lead);
        }
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Makes an account the lead, and a curator if it is none. The former lead is dismissed. By the
        /// council.
        #[pallet::call_index(0)]
        #[pallet::weight(T::WeightInfo::set_lead())]
        pub fn set_lead(origin: OriginFor<T>, account: Option<T::AccountId>) -> DispatchResult {
            T::CouncilOrigin::ensure_origin(origin)?;
            let curator_id = account.map(Self::find_or_hire).transpose()?;
            if let Some(former) = CurrentLead::<T>::get().filter(|&former| Some(former) != curator_id) {
                Self::dismiss(former)?;
            }
            CurrentLead::<T>::set(curator_id);
            Self::deposit_event(Event::LeadSet { curator_id });
            Ok(())
        }

        /// Makes an account a curator. By the lead.
        #[pallet::call_index(1)]
        #[pallet::weight(T::WeightInfo::hire_curator())]
        pub fn hire_curator(origin: OriginFor<T>, account: T::AccountId) -> DispatchResult {
            Self::ensure_lead(origin)?;
            ensure!(!WorkerIdOf::<T>::contains_key(&account), Error::<T>::AlreadyCurator);
            Self::find_or_hire(account).map(drop)
        }

        /// Dismisses a curator. By the lead.
        #[pallet::call_index(2)]
        #[pallet::weight(T::WeightInfo::dismiss_curator())]
        pub fn dismiss_curator(origin: OriginFor<T>, curator_id: u64) -> DispatchResult {
            Self::ensure_lead(origin)?;
            ensure!(CurrentLead::<T>::get() != Some(curator_id), Error::<T>::CannotDismissLead);
            Self::dismiss(curator_id)
        }
    }

    impl<T: Config> Pallet<T> {
        pub fn account_of(curator_id: u64) -> Option<T::AccountId> {
            WorkerById::<T>::get(curator_id).map(|worker| worker.role_account_id)
        }

        pub fn lead_account() -> Option<T::AccountId> {
            CurrentLead::<T>::get().and_then(Self::account_of)
        }

        /// The account's curator id. An account that has none is hired.
        pub fn find_or_hire(account: T::AccountId) -> Result<u64, DispatchError> {
            if let Some(curator_id) = WorkerIdOf::<T>::get(&account) {
                return Ok(curator_id);
            }
            let curator_id = NextWorkerId::<T>::get();
            NextWorkerId::<T>::put(curator_id.ensure_add(1)?);
            Self::admit(curator_id, account.clone());
            Self::deposit_event(Event::CuratorHired { curator_id, account });
            Ok(curator_id)
        }

        pub(crate) fn change_account(curator_id: u64, from: &T::AccountId, to: T::AccountId) {
            WorkerIdOf::<T>::remove(from);
            Self::admit(curator_id, to);
        }

        fn dismiss(curator_id: u64) -> DispatchResult {
            let account =
                WorkerById::<T>::take(curator_id).ok_or(Error::<T>::CuratorNotFound)?.role_account_id;
            WorkerIdOf::<T>::mutate(account, |id| id.take_if(|id| *id == curator_id));
            Self::deposit_event(Event::CuratorDismissed { curator_id });
            Ok(())
        }

        fn admit(curator_id: u64, role_account_id: T::AccountId) {
            WorkerIdOf::<T>::insert(&role_account_id, curator_id);
            // Reading the key first lets the node measure its part of the proof.
            WorkerById::<T>::mutate(curator_id, |entry| *entry = Some(Worker { role_account_id }));
        }

        pub(crate) fn ensure_lead(origin: OriginFor<T>) -> DispatchResult {
            ensure!(Some(ensure_signed(origin)?) == Self::lead_account(), Error::<T>::LeadAuthFailed);
            Ok(())
        }
    }
}
