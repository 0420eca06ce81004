//! Memberships. Unless joining is closed, they are open to any account that pays the fee.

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
    pub struct Membership<AccountId> {
        /// The account that signs for the member.
        pub controller_account: AccountId,
    }

    /// Who may become a member.
    #[derive(
        Clone,
        Copy,
        Default,
        Debug,
        PartialEq,
        Eq,
        Encode,
        Decode,
        DecodeWithMemTracking,
        MaxEncodedLen,
        TypeInfo,
    )]
    pub enum JoiningPolicy {
        #[default]
        Open,
        Invited,
    }

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config<RuntimeEvent: From<Event<Self>>> {
        type WeightInfo: WeightInfo;
    }

    /// Every member.
    #[pallet::storage]
    pub type MembershipById<T: Config> = StorageMap<_, Blake2_128Concat, u64, Membership<T::AccountId>>;

    /// The membership of each account. Only a genesis can give an account more than one.
    #[pallet::storage]
    pub type MemberIdOf<T: Config> = StorageMap<_, Blake2_128Concat, T::AccountId, u64>;

    /// No id is given twice, since an id owns entities.
    #[pallet::storage]
    pub type NextMemberId<T> = StorageValue<_, u64, ValueQuery>;

    /// Who may become a member.
    #[pallet::storage]
    pub type Joining<T> = StorageValue<_, JoiningPolicy, ValueQuery>;

    #[pallet::event]
    #[pallet::generate_deposit(fn deposit_event)]
    pub enum Event<T: Config> {
        /// An account became a member.
        Joined { member_id: u64, account: T::AccountId },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// The account is a member already.
        AlreadyMember,
        /// Only those who are invited can become members.
        JoiningClosed,
    }

    #[pallet::genesis_config]
    #[derive(DefaultNoBound)]
    pub struct GenesisConfig<T: Config> {
        pub members: Vec<(u64, T::AccountId)>,
        /// Ids below this are never given out, held or not.
        pub next_id: u64,
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            for (id, account) in self.members.iter().rev() {
                assert!(
                    *id < self.next_id && !MembershipById::<T>::contains_key(id),
                    "member {id} is out of range or repeated"
                );
                Pallet::<T>::admit(*id, account.clone());
            }
            NextMemberId::<T>::put(self.next_id);
        }
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Makes the signer a member.
        #[pallet::call_index(0)]
        #[pallet::weight(crate::with_paths(T::WeightInfo::join()))]
        pub fn join(origin: OriginFor<T>) -> DispatchResult {
            let account = ensure_signed(origin)?;
            ensure!(Joining::<T>::get() == JoiningPolicy::Open, Error::<T>::JoiningClosed);
            Self::add(account).map(drop)
        }
    }

    impl<T: Config> Pallet<T> {
        pub fn account_of(member_id: u64) -> Option<T::AccountId> {
            MembershipById::<T>::get(member_id).map(|member| member.controller_account)
        }

        /// Gives an account the next member id.
        pub(crate) fn add(account: T::AccountId) -> Result<u64, DispatchError> {
            ensure!(!MemberIdOf::<T>::contains_key(&account), Error::<T>::AlreadyMember);
            let member_id = NextMemberId::<T>::get();
            NextMemberId::<T>::put(member_id.ensure_add(1)?);
            Self::admit(member_id, account.clone());
            Self::deposit_event(Event::Joined { member_id, account });
            Ok(member_id)
        }

        pub(crate) fn change_account(member_id: u64, from: &T::AccountId, to: T::AccountId) {
            MemberIdOf::<T>::mutate(from, |id| id.take_if(|id| *id == member_id));
            Self::admit(member_id, to);
        }

        fn admit(member_id: u64, controller_account: T::AccountId) {
            crate::keep_account::<T>(&controller_account);
            MemberIdOf::<T>::insert(&controller_account, member_id);
            // Reading the key first lets the node measure its part of the proof.
            MembershipById::<T>::mutate(member_id, |entry| *entry = Some(Membership { controller_account }));
        }
    }
}

#[cfg(feature = "runtime-benchmarks")]
#[frame_benchmarking::v2::benchmarks]
mod benchmarks {
    use super::*;
    use frame_benchmarking::v2::*;

    #[benchmark]
    fn join() {
        let account: T::AccountId = account("member", 0, 0);
        #[extrinsic_call]
        _(frame_system::RawOrigin::Signed(account.clone()));
        assert!(MemberIdOf::<T>::contains_key(account));
    }
}
