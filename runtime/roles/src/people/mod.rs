//! What opens a directory to strangers: inviters, allowances, suspensions, and keys that can change.

mod allowances;
#[cfg(feature = "runtime-benchmarks")]
mod benchmarking;
mod types;
pub mod weights;

pub use pallet::*;
pub use types::*;

#[frame_support::pallet]
pub mod pallet {
    use super::{types::*, weights::WeightInfo};
    use crate::{
        keep_account,
        members::{self, JoiningPolicy, MemberIdOf},
        with_paths,
        working_group::{self, CurrentLead, WorkerIdOf},
    };
    use frame_support::{pallet_prelude::*, traits::Time};
    use frame_system::pallet_prelude::*;
    use sp_runtime::traits::EnsureAdd;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    type Weights<T> = <T as Config>::WeightInfo;

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config:
        frame_system::Config<RuntimeEvent: From<Event<Self>>> + members::Config + working_group::Config
    {
        /// In milliseconds from 1970.
        type Time: Time<Moment = u64>;
        type WeightInfo: WeightInfo;
    }

    /// Each member's inviter, suspension and allowance.
    #[pallet::storage]
    pub type Standings<T> = StorageMap<_, Blake2_128Concat, u64, Standing, ValueQuery>;

    /// Every inviter.
    #[pallet::storage]
    pub type InviterById<T: Config> = StorageMap<_, Blake2_128Concat, u64, T::AccountId>;

    /// The inviter id of each account.
    #[pallet::storage]
    pub type InviterIdOf<T: Config> = StorageMap<_, Blake2_128Concat, T::AccountId, u64>;

    /// No id is given twice, since members keep the ids of removed inviters.
    #[pallet::storage]
    pub type NextInviterId<T> = StorageValue<_, u64, ValueQuery>;

    /// The account to which each account has offered its roles.
    #[pallet::storage]
    pub type KeyOffers<T: Config> = StorageMap<_, Blake2_128Concat, T::AccountId, T::AccountId>;

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    pub enum Event<T: Config> {
        /// The lead opened or closed joining.
        JoiningSet { policy: JoiningPolicy },
        /// An account became an inviter, or is one no more.
        InviterSet { account: T::AccountId, is_inviter: bool },
        /// A member has a new allowance. Zero ends it.
        AllowanceSet { member_id: u64, sponsor: T::AccountId, limit: u128 },
        /// A member can no longer act as one.
        MemberSuspended { member_id: u64 },
        /// A member can act as one again.
        MemberReinstated { member_id: u64 },
        /// An account offered its roles to another.
        KeyOffered { from: T::AccountId, to: T::AccountId },
        /// An account took over the roles of another.
        KeyChanged { from: T::AccountId, to: T::AccountId },
        /// The lead gave a member another account.
        MemberKeySet { member_id: u64, account: T::AccountId },
        /// A sponsor paid a transaction's fee.
        FeeSponsored { member_id: u64, sponsor: T::AccountId, fee: u128 },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// The signer is neither the lead nor an inviter.
        InviterAuthFailed,
        /// There is no such member.
        MemberNotFound,
        /// An inviter can act only on those whom it invited.
        NotInvitedBySigner,
        /// Only the lead lifts the lead's suspension.
        SuspendedByLead,
        /// The new key is a member, a curator or an inviter already.
        KeyHasRole,
        /// The old key has no role to pass on.
        KeyHasNoRole,
        /// That key has not offered its roles to the signer.
        KeyNotOffered,
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Sets who may become a member. By the lead.
        #[pallet::call_index(0)]
        #[pallet::weight(with_paths(Weights::<T>::set_joining()))]
        pub fn set_joining(origin: OriginFor<T>, policy: JoiningPolicy) -> DispatchResult {
            working_group::Pallet::<T>::ensure_lead(origin)?;
            members::Joining::<T>::mutate(|stored| *stored = policy);
            Self::deposit_event(Event::JoiningSet { policy });
            Ok(())
        }

        /// Makes an account an inviter, or ends that role and its sponsoring for good. By the lead.
        #[pallet::call_index(1)]
        #[pallet::weight(with_paths(Weights::<T>::set_inviter()))]
        pub fn set_inviter(origin: OriginFor<T>, account: T::AccountId, is_inviter: bool) -> DispatchResult {
            working_group::Pallet::<T>::ensure_lead(origin)?;
            match (InviterIdOf::<T>::get(&account), is_inviter) {
                (None, true) => {
                    let id = NextInviterId::<T>::get();
                    NextInviterId::<T>::put(id.ensure_add(1)?);
                    Self::seat_inviter(id, &account);
                }
                (Some(id), false) => {
                    InviterIdOf::<T>::remove(&account);
                    InviterById::<T>::take(id);
                }
                _ => return Ok(()),
            }
            Self::deposit_event(Event::InviterSet { account, is_inviter });
            Ok(())
        }

        /// Makes an account a member, with a daily allowance that the signer pays. By the lead or an inviter.
        #[pallet::call_index(2)]
        #[pallet::weight(with_paths(Weights::<T>::invite()))]
        pub fn invite(origin: OriginFor<T>, account: T::AccountId, allowance: u128) -> DispatchResult {
            let signer = ensure_signed(origin)?;
            let authority = Self::authority_of(&signer)?;
            let member_id = members::Pallet::<T>::add(account)?;
            if let Authority::Inviter(id) = authority {
                Standings::<T>::mutate(member_id, |standing| standing.inviter = Some(id));
            }
            if allowance > 0 {
                Self::store_allowance(member_id, authority, signer, allowance);
            }
            Ok(())
        }

        /// Replaces a member's allowance by one that the signer pays. By the lead or the member's inviter.
        #[pallet::call_index(3)]
        #[pallet::weight(with_paths(Weights::<T>::set_allowance()))]
        pub fn set_allowance(origin: OriginFor<T>, member_id: u64, limit: u128) -> DispatchResult {
            let signer = ensure_signed(origin)?;
            let (authority, account) = Self::authority_over(&signer, member_id)?;
            // A member from before this pallet may have no account.
            keep_account::<T>(&account);
            Self::store_allowance(member_id, authority, signer, limit);
            Ok(())
        }

        /// Stops a member from acting as one. By the lead or the member's inviter.
        #[pallet::call_index(4)]
        #[pallet::weight(with_paths(Weights::<T>::suspend()))]
        pub fn suspend(origin: OriginFor<T>, member_id: u64) -> DispatchResult {
            let (authority, _) = Self::authority_over(&ensure_signed(origin)?, member_id)?;
            let before = Standings::<T>::get(member_id).suspension;
            let after = match authority {
                Authority::Lead(_) => Suspension::ByLead,
                Authority::Inviter(_) => before.unwrap_or(Suspension::ByInviter),
            };
            Standings::<T>::mutate(member_id, |standing| standing.suspension = Some(after));
            if before.is_none() {
                Self::deposit_event(Event::MemberSuspended { member_id });
            }
            Ok(())
        }

        /// Lifts a suspension. By the lead, or by the member's inviter unless it is the lead's.
        #[pallet::call_index(5)]
        #[pallet::weight(with_paths(Weights::<T>::reinstate()))]
        pub fn reinstate(origin: OriginFor<T>, member_id: u64) -> DispatchResult {
            let (authority, _) = Self::authority_over(&ensure_signed(origin)?, member_id)?;
            let Some(suspension) = Standings::<T>::get(member_id).suspension else { return Ok(()) };
            ensure!(
                suspension == Suspension::ByInviter || matches!(authority, Authority::Lead(_)),
                Error::<T>::SuspendedByLead
            );
            Standings::<T>::mutate(member_id, |standing| standing.suspension = None);
            Self::deposit_event(Event::MemberReinstated { member_id });
            Ok(())
        }

        /// Offers the signer's roles to an account that has none, in place of any earlier offer.
        #[pallet::call_index(6)]
        #[pallet::weight(with_paths(Weights::<T>::offer_key()))]
        pub fn offer_key(origin: OriginFor<T>, to: T::AccountId) -> DispatchResult {
            let from = ensure_signed(origin)?;
            Self::ensure_movable(&from, &to)?;
            keep_account::<T>(&to);
            KeyOffers::<T>::mutate(&from, |offer| *offer = Some(to.clone()));
            Self::deposit_event(Event::KeyOffered { from, to });
            Ok(())
        }

        /// Takes over the membership, and the roles of curator, lead and inviter, that an account has offered.
        #[pallet::call_index(7)]
        #[pallet::weight(with_paths(Weights::<T>::accept_key()))]
        pub fn accept_key(origin: OriginFor<T>, from: T::AccountId) -> DispatchResult {
            let to = ensure_signed(origin)?;
            ensure!(KeyOffers::<T>::take(&from).as_ref() == Some(&to), Error::<T>::KeyNotOffered);
            Self::ensure_movable(&from, &to)?;
            if let Some(id) = MemberIdOf::<T>::get(&from) {
                members::Pallet::<T>::change_account(id, &from, to.clone());
            }
            if let Some(id) = WorkerIdOf::<T>::get(&from) {
                working_group::Pallet::<T>::change_account(id, &from, to.clone());
            }
            if let Some(id) = InviterIdOf::<T>::take(&from) {
                Self::seat_inviter(id, &to);
            }
            Self::deposit_event(Event::KeyChanged { from, to });
            Ok(())
        }

        /// Moves a membership to an account that has no role, and voids the old account's offer. By the lead.
        #[pallet::call_index(8)]
        #[pallet::weight(with_paths(Weights::<T>::set_member_key()))]
        pub fn set_member_key(origin: OriginFor<T>, member_id: u64, account: T::AccountId) -> DispatchResult {
            working_group::Pallet::<T>::ensure_lead(origin)?;
            let former = members::Pallet::<T>::account_of(member_id).ok_or(Error::<T>::MemberNotFound)?;
            ensure!(!Self::has_role(&account), Error::<T>::KeyHasRole);
            KeyOffers::<T>::take(&former);
            members::Pallet::<T>::change_account(member_id, &former, account.clone());
            Self::deposit_event(Event::MemberKeySet { member_id, account });
            Ok(())
        }
    }

    impl<T: Config> Pallet<T> {
        pub fn is_suspended(member_id: u64) -> bool {
            Standings::<T>::get(member_id).suspension.is_some()
        }

        fn authority_of(signer: &T::AccountId) -> Result<Authority, Error<T>> {
            let is_signer = |id: &u64| working_group::Pallet::<T>::account_of(*id).as_ref() == Some(signer);
            let as_lead = CurrentLead::<T>::get().filter(is_signer).map(Authority::Lead);
            as_lead
                .or_else(|| InviterIdOf::<T>::get(signer).map(Authority::Inviter))
                .ok_or(Error::InviterAuthFailed)
        }

        /// Also gives the member's account.
        fn authority_over(
            signer: &T::AccountId,
            member_id: u64,
        ) -> Result<(Authority, T::AccountId), Error<T>> {
            let authority = Self::authority_of(signer)?;
            let account = members::Pallet::<T>::account_of(member_id).ok_or(Error::MemberNotFound)?;
            if let Authority::Inviter(id) = authority {
                ensure!(Standings::<T>::get(member_id).inviter == Some(id), Error::NotInvitedBySigner);
            }
            Ok((authority, account))
        }

        fn store_allowance(member_id: u64, authority: Authority, sponsor: T::AccountId, limit: u128) {
            let allowance = (limit > 0).then_some(Allowance { sponsor: authority, limit });
            Standings::<T>::mutate(member_id, |standing| standing.allowance = allowance);
            Self::deposit_event(Event::AllowanceSet { member_id, sponsor, limit });
        }

        fn seat_inviter(id: u64, account: &T::AccountId) {
            InviterIdOf::<T>::insert(account, id);
            // Reading the key first lets the node measure its part of the proof.
            InviterById::<T>::mutate(id, |entry| *entry = Some(account.clone()));
        }

        fn has_role(account: &T::AccountId) -> bool {
            MemberIdOf::<T>::contains_key(account)
                || WorkerIdOf::<T>::contains_key(account)
                || InviterIdOf::<T>::contains_key(account)
        }

        fn ensure_movable(from: &T::AccountId, to: &T::AccountId) -> DispatchResult {
            ensure!(Self::has_role(from), Error::<T>::KeyHasNoRole);
            ensure!(!Self::has_role(to), Error::<T>::KeyHasRole);
            Ok(())
        }
    }
}
