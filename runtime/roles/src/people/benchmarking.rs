use super::*;
use crate::{members, working_group};
use core::hint::black_box;
use frame_benchmarking::v2::*;
use frame_system::RawOrigin;

fn named<T: Config>(name: &'static str) -> T::AccountId {
    account(name, 0, 0)
}

fn signed<T: Config>(name: &'static str) -> RawOrigin<T::AccountId> {
    RawOrigin::Signed(named::<T>(name))
}

/// A lead, an inviter, and member 0, whom that inviter sponsors. An inviter's calls read the most.
fn set_up<T: Config>() -> Result<(), BenchmarkError> {
    frame_system::Pallet::<T>::set_block_number(1u32.into());
    working_group::CurrentLead::<T>::put(working_group::Pallet::<T>::find_or_hire(named::<T>("lead"))?);
    Pallet::<T>::set_inviter(signed::<T>("lead").into(), named::<T>("inviter"), true)?;
    Ok(Pallet::<T>::invite(signed::<T>("inviter").into(), named::<T>("member"), 1)?)
}

#[benchmarks]
mod benchmarks {
    use super::*;

    #[benchmark]
    fn set_joining() -> Result<(), BenchmarkError> {
        set_up::<T>()?;
        #[extrinsic_call]
        _(signed::<T>("lead"), members::JoiningPolicy::Invited);
        assert_eq!(members::Joining::<T>::get(), members::JoiningPolicy::Invited);
        Ok(())
    }

    #[benchmark]
    fn set_inviter() -> Result<(), BenchmarkError> {
        set_up::<T>()?;
        #[extrinsic_call]
        _(signed::<T>("lead"), named::<T>("new"), true);
        assert!(InviterById::<T>::contains_key(1));
        Ok(())
    }

    #[benchmark]
    fn invite() -> Result<(), BenchmarkError> {
        set_up::<T>()?;
        #[extrinsic_call]
        _(signed::<T>("inviter"), named::<T>("new"), 1);
        assert!(Pallet::<T>::sponsorship(1).is_some());
        Ok(())
    }

    #[benchmark]
    fn set_allowance() -> Result<(), BenchmarkError> {
        set_up::<T>()?;
        frame_system::Account::<T>::remove(named::<T>("member"));
        #[extrinsic_call]
        _(signed::<T>("inviter"), 0, 2);
        assert!(frame_system::Account::<T>::contains_key(named::<T>("member")));
        Ok(())
    }

    #[benchmark]
    fn suspend() -> Result<(), BenchmarkError> {
        set_up::<T>()?;
        #[extrinsic_call]
        _(signed::<T>("inviter"), 0);
        assert!(Pallet::<T>::is_suspended(0));
        Ok(())
    }

    #[benchmark]
    fn reinstate() -> Result<(), BenchmarkError> {
        set_up::<T>()?;
        Pallet::<T>::suspend(signed::<T>("inviter").into(), 0)?;
        #[extrinsic_call]
        _(signed::<T>("inviter"), 0);
        assert!(!Pallet::<T>::is_suspended(0));
        Ok(())
    }

    #[benchmark]
    fn offer_key() -> Result<(), BenchmarkError> {
        set_up::<T>()?;
        #[extrinsic_call]
        _(signed::<T>("inviter"), named::<T>("new"));
        assert!(KeyOffers::<T>::contains_key(named::<T>("inviter")));
        Ok(())
    }

    #[benchmark]
    fn accept_key() -> Result<(), BenchmarkError> {
        set_up::<T>()?;
        working_group::Pallet::<T>::find_or_hire(named::<T>("member"))?;
        Pallet::<T>::set_inviter(signed::<T>("lead").into(), named::<T>("member"), true)?;
        Pallet::<T>::offer_key(signed::<T>("member").into(), named::<T>("new"))?;
        #[extrinsic_call]
        _(signed::<T>("new"), named::<T>("member"));
        assert_eq!(InviterById::<T>::get(1), Some(named::<T>("new")));
        Ok(())
    }

    #[benchmark]
    fn set_member_key() -> Result<(), BenchmarkError> {
        set_up::<T>()?;
        Pallet::<T>::offer_key(signed::<T>("member").into(), named::<T>("other"))?;
        #[extrinsic_call]
        _(signed::<T>("lead"), 0, named::<T>("new"));
        assert!(!KeyOffers::<T>::contains_key(named::<T>("member")));
        Ok(())
    }

    #[benchmark]
    fn sponsor_fee() -> Result<(), BenchmarkError> {
        set_up::<T>()?;
        Pallet::<T>::set_allowance(signed::<T>("lead").into(), 0, 9)?;
        Pallet::<T>::offer_key(signed::<T>("member").into(), named::<T>("new"))?;
        let (signer, sponsor) = (named::<T>("new"), named::<T>("lead"));
        let call = Call::accept_key { from: named::<T>("member") };
        #[block]
        {
            // The sponsor is looked for to validate the transaction, and again to withdraw its fee.
            for _ in 0..2 {
                black_box(
                    Pallet::<T>::member_changing_key(&signer, &call).and_then(Pallet::<T>::sponsorship),
                );
                black_box(frame_system::Account::<T>::get(&sponsor));
            }
            Pallet::<T>::record_fee(0, sponsor.clone(), 2);
        }
        assert_eq!(Standings::<T>::get(0).spent, 2);
        Ok(())
    }
}
