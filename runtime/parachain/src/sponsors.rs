//! Who pays a fee: a member's sponsor while the allowance lasts, and otherwise the sender.

use crate::*;
use frame_support::{
    dispatch::{DispatchInfo, PostDispatchInfo},
    pallet_prelude::*,
    traits::{
        fungible::Inspect,
        tokens::{Fortitude, Preservation},
    },
};
use pallet_content_directory::{types::Actor, Call as DirectoryCall};
use pallet_directory_roles::{
    members::MemberIdOf,
    people::{Call as PeopleCall, Sponsorship},
};
use pallet_transaction_payment::{FungibleAdapter, OnChargeTransaction, TxCreditHold};

type Adapter = FungibleAdapter<Balances, ()>;

/// The calls that an allowance pays for. No wrapper is among them.
enum Sponsored<'a> {
    AsMember(u64),
    /// It writes nothing, and a client sends it to use up a nonce.
    EmptyBatch,
    KeyChange(&'a PeopleCall<Runtime>),
}

impl<'a> Sponsored<'a> {
    fn of(call: &'a RuntimeCall) -> Option<Self> {
        match call {
            RuntimeCall::ContentDirectory(call) => {
                match (call.without_limit(), call.without_limit().actor()?) {
                    (_, Actor::Member(id)) => Some(Self::AsMember(id)),
                    (DirectoryCall::transaction { operations, .. }, _) if operations.is_empty() => {
                        Some(Self::EmptyBatch)
                    }
                    _ => None,
                }
            }
            RuntimeCall::People(call @ (PeopleCall::offer_key { .. } | PeopleCall::accept_key { .. })) => {
                Some(Self::KeyChange(call))
            }
            _ => None,
        }
    }
}

fn sponsorship(signer: &AccountId, call: &RuntimeCall) -> Option<Sponsorship<AccountId>> {
    let member_id = match Sponsored::of(call)? {
        Sponsored::AsMember(id) => (Members::account_of(id).as_ref() == Some(signer)).then_some(id),
        Sponsored::EmptyBatch => MemberIdOf::<Runtime>::get(signer),
        Sponsored::KeyChange(call) => People::member_changing_key(signer, call),
    };
    People::sponsorship(member_id?)
}

fn spendable(account: &AccountId) -> Balance {
    Balances::reducible_balance(account, Preservation::Preserve, Fortitude::Polite)
}

/// A sponsor pays all of a fee or none of it, and nothing for a transaction with a tip.
fn payer(signer: &AccountId, call: &RuntimeCall, fee: Balance, tip: Balance) -> Option<(u64, AccountId)> {
    let Sponsorship { member_id, sponsor, left, .. } = sponsorship(signer, call)?;
    (tip == 0 && fee <= left && fee <= spendable(&sponsor)).then_some((member_id, sponsor))
}

/// What looking for a sponsor adds to a transaction.
pub fn weight(call: &RuntimeCall) -> Weight {
    Sponsored::of(call).map_or(Weight::zero(), |_| People::sponsoring_weight())
}

pub struct SponsorOrSender;

impl TxCreditHold<Runtime> for SponsorOrSender {
    type Credit = <Adapter as TxCreditHold<Runtime>>::Credit;
}

impl OnChargeTransaction<Runtime> for SponsorOrSender {
    type Balance = Balance;
    /// The call may change the member's key or sponsor, so the payer is remembered for the refund.
    type LiquidityInfo = (Option<(u64, AccountId)>, <Adapter as OnChargeTransaction<Runtime>>::LiquidityInfo);

    fn can_withdraw_fee(
        signer: &AccountId,
        call: &RuntimeCall,
        info: &DispatchInfo,
        fee: Balance,
        tip: Balance,
    ) -> Result<(), TransactionValidityError> {
        if payer(signer, call, fee, tip).is_some() {
            return Ok(());
        }
        <Adapter as OnChargeTransaction<Runtime>>::can_withdraw_fee(signer, call, info, fee, tip)
    }

    fn withdraw_fee(
        signer: &AccountId,
        call: &RuntimeCall,
        info: &DispatchInfo,
        fee: Balance,
        tip: Balance,
    ) -> Result<Self::LiquidityInfo, TransactionValidityError> {
        let payer = payer(signer, call, fee, tip);
        let account = payer.as_ref().map_or(signer, |(_, sponsor)| sponsor);
        let withdrawn =
            <Adapter as OnChargeTransaction<Runtime>>::withdraw_fee(account, call, info, fee, tip)?;
        Ok((payer, withdrawn))
    }

    fn correct_and_deposit_fee(
        signer: &AccountId,
        info: &DispatchInfo,
        post_info: &PostDispatchInfo,
        fee: Balance,
        tip: Balance,
        (payer, withdrawn): Self::LiquidityInfo,
    ) -> Result<(), TransactionValidityError> {
        let account = payer.as_ref().map_or(signer, |(_, sponsor)| sponsor);
        <Adapter as OnChargeTransaction<Runtime>>::correct_and_deposit_fee(
            account, info, post_info, fee, tip, withdrawn,
        )?;
        if let Some((member_id, sponsor)) = payer {
            People::record_fee(member_id, sponsor, fee);
        }
        Ok(())
    }

    #[cfg(feature = "runtime-benchmarks")]
    fn endow_account(account: &AccountId, amount: Balance) {
        <Adapter as OnChargeTransaction<Runtime>>::endow_account(account, amount)
    }

    #[cfg(feature = "runtime-benchmarks")]
    fn minimum_balance() -> Balance {
        <Adapter as OnChargeTransaction<Runtime>>::minimum_balance()
    }
}

/// How much a sponsor would pay for a call.
#[derive(Encode, Decode, TypeInfo)]
pub struct Cover {
    /// Of the day's allowance.
    pub left: Balance,
    /// What the sponsor's account can spend.
    pub funds: Balance,
    /// In milliseconds from 1970.
    pub resets_at: u64,
}

impl Cover {
    pub fn of(signer: &AccountId, call: &RuntimeCall) -> Option<Self> {
        let Sponsorship { sponsor, left, resets_at, .. } = sponsorship(signer, call)?;
        Some(Self { left, funds: spendable(&sponsor), resets_at })
    }
}

sp_api::decl_runtime_apis! {
    pub trait SponsorApi {
        /// `None` if no allowance pays for this call of this signer.
        fn cover(signer: AccountId, call: RuntimeCall) -> Option<Cover>;
    }
}
