use crate::{types::*, *};
use frame_support::pallet_prelude::*;

impl<T: Config> Pallet<T> {
    pub(crate) fn set_budget(
        class_id: ClassId,
        controller: EntityController,
        maximum_entities_count: u64,
    ) -> DispatchResult {
        ensure!(Self::class_exists(class_id), Error::<T>::ClassNotFound);
        ensure!(
            maximum_entities_count <= Limits::<T>::get().entities_per_controller,
            Error::<T>::NumberOfClassEntitiesPerActorConstraintViolated
        );
        let before = EntityCreationVouchers::<T>::get(class_id, controller);
        let entities_created = before.map_or(0, |voucher| voucher.entities_created);
        let voucher = EntityCreationVoucher { maximum_entities_count, entities_created };
        EntityCreationVouchers::<T>::insert(class_id, controller, voucher);
        let is_pinned = FirstDefaultBudgets::<T>::get(class_id) == Some(maximum_entities_count);
        PinnedBudgets::<T>::mutate(class_id, controller, |entry| *entry = is_pinned.then_some(()));
        Self::deposit_event(match before {
            Some(_) => Event::EntityCreationVoucherUpdated { controller, voucher },
            None => Event::EntityCreationVoucherCreated { controller, voucher },
        });
        Ok(())
    }

    pub(crate) fn set_limits(limits: GeneralLimits) -> DispatchResult {
        ensure!(limits.are_within(&T::HardBounds::get()), Error::<T>::LimitExceedsHardBound);
        Limits::<T>::mutate(|stored| *stored = limits);
        Self::deposit_event(Event::GeneralLimitsUpdated { limits });
        Ok(())
    }
}
