//! What a runtime's fee handler needs in order to have sponsors pay.

use super::{types::DAY_MILLISECONDS, *};
use crate::{members, working_group};
use frame_support::{traits::Time, weights::Weight};

impl<T: Config> Pallet<T> {
    /// `None` for a member who is suspended, has no allowance, or has a sponsor who lost the role.
    pub fn sponsorship(member_id: u64) -> Option<Sponsorship<T::AccountId>> {
        let standing = Standings::<T>::get(member_id);
        let allowance = standing.allowance.filter(|_| standing.suspension.is_none())?;
        let today = Self::today();
        Some(Sponsorship {
            member_id,
            sponsor: Self::account_of(allowance.sponsor)?,
            left: allowance.limit.saturating_sub(standing.spent_on(today)),
            resets_at: today.saturating_add(1).saturating_mul(DAY_MILLISECONDS),
        })
    }

    /// The member whose key a call changes, if its signer has a part in that.
    pub fn member_changing_key(signer: &T::AccountId, call: &Call<T>) -> Option<u64> {
        match call {
            Call::offer_key { .. } => members::MemberIdOf::<T>::get(signer),
            Call::accept_key { from } if KeyOffers::<T>::get(from).as_ref() == Some(signer) => {
                members::MemberIdOf::<T>::get(from)
            }
            _ => None,
        }
    }

    /// Debits a fee that a sponsor has paid.
    pub fn record_fee(member_id: u64, sponsor: T::AccountId, fee: u128) {
        let today = Self::today();
        Standings::<T>::mutate(member_id, |standing| {
            standing.spent = standing.spent_on(today).saturating_add(fee);
            standing.day = today;
        });
        Self::deposit_event(Event::FeeSponsored { member_id, sponsor, fee });
    }

    /// What finding a sponsor and debiting its fee add to a transaction.
    pub fn sponsoring_weight() -> Weight {
        crate::with_paths(<<T as Config>::WeightInfo as weights::WeightInfo>::sponsor_fee())
    }

    fn today() -> u64 {
        T::Time::now() / DAY_MILLISECONDS
    }

    fn account_of(authority: Authority) -> Option<T::AccountId> {
        match authority {
            Authority::Inviter(id) => InviterById::<T>::get(id),
            Authority::Lead(id) if working_group::CurrentLead::<T>::get() == Some(id) => {
                working_group::Pallet::<T>::account_of(id)
            }
            Authority::Lead(_) => None,
        }
    }
}
