use super::*;
use frame_benchmarking::v2::*;
use frame_support::traits::EnsureOrigin;
use frame_system::RawOrigin;

fn lead<T: Config>() -> Result<RawOrigin<T::AccountId>, BenchmarkError> {
    let account: T::AccountId = whitelisted_caller();
    CurrentLead::<T>::put(Pallet::<T>::find_or_hire(account.clone())?);
    Ok(RawOrigin::Signed(account))
}

#[benchmarks]
mod benchmarks {
    use super::*;

    #[benchmark]
    fn set_lead() -> Result<(), BenchmarkError> {
        let origin = T::CouncilOrigin::try_successful_origin().map_err(|()| BenchmarkError::Weightless)?;
        super::lead::<T>()?;
        let lead: T::AccountId = account("lead", 0, 0);
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, Some(lead.clone()));
        assert_eq!(Pallet::<T>::lead_account(), Some(lead));
        Ok(())
    }

    #[benchmark]
    fn hire_curator() -> Result<(), BenchmarkError> {
        let origin = lead::<T>()?;
        let curator: T::AccountId = account("curator", 0, 0);
        #[extrinsic_call]
        _(origin, curator.clone());
        assert!(WorkerIdOf::<T>::contains_key(curator));
        Ok(())
    }

    #[benchmark]
    fn dismiss_curator() -> Result<(), BenchmarkError> {
        let origin = lead::<T>()?;
        let curator_id = Pallet::<T>::find_or_hire(account("curator", 0, 0))?;
        #[extrinsic_call]
        _(origin, curator_id);
        assert!(!WorkerById::<T>::contains_key(curator_id));
        Ok(())
    }
}
