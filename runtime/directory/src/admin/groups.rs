use super::check_label;
use crate::{limits::CURATORS_PER_GROUP, types::*, *};
use frame_support::pallet_prelude::*;
use sp_runtime::{traits::EnsureAdd, traits::EnsureSub};

impl<T: Config> Pallet<T> {
    pub(super) fn group(group_id: CuratorGroupId) -> Result<CuratorGroup, Error<T>> {
        CuratorGroupById::<T>::get(group_id).ok_or(Error::CuratorGroupDoesNotExist)
    }

    pub(super) fn change_group(
        group_id: CuratorGroupId,
        change: impl FnOnce(&mut CuratorGroup) -> DispatchResult,
    ) -> DispatchResult {
        let mut group = Self::group(group_id)?;
        change(&mut group)?;
        CuratorGroupById::<T>::insert(group_id, group);
        Ok(())
    }

    pub(crate) fn add_group(label: Option<CuratorGroupLabel>) -> DispatchResult {
        let count = CuratorGroupCount::<T>::get();
        ensure!(count < Limits::<T>::get().curator_groups, Error::<T>::CuratorGroupLimitReached);
        let group_id = NextCuratorGroupId::<T>::get();
        if let Some(label) = label {
            let errors = [
                Error::CuratorGroupNameTooShort,
                Error::CuratorGroupNameTooLong,
                Error::CuratorGroupDescriptionTooShort,
                Error::CuratorGroupDescriptionTooLong,
            ];
            check_label::<T>(&label.name, &label.description, errors)?;
            CuratorGroupLabels::<T>::mutate(group_id, |entry| *entry = Some(label));
        }
        let group =
            CuratorGroup { curators: Default::default(), active: true, number_of_classes_maintained: 0 };
        CuratorGroupById::<T>::mutate(group_id, |entry| *entry = Some(group));
        CuratorGroupCount::<T>::put(count.ensure_add(1)?);
        NextCuratorGroupId::<T>::put(group_id.ensure_add(1)?);
        Self::deposit_event(Event::CuratorGroupAdded { group_id });
        Ok(())
    }

    pub(crate) fn remove_group(group_id: CuratorGroupId) -> DispatchResult {
        ensure!(
            Self::group(group_id)?.number_of_classes_maintained == 0,
            Error::<T>::CuratorGroupRemovalForbidden
        );
        CuratorGroupById::<T>::remove(group_id);
        CuratorGroupLabels::<T>::take(group_id);
        CuratorGroupCount::<T>::put(CuratorGroupCount::<T>::get().ensure_sub(1)?);
        Self::deposit_event(Event::CuratorGroupRemoved { group_id });
        Ok(())
    }

    pub(crate) fn set_group_status(group_id: CuratorGroupId, active: bool) -> DispatchResult {
        CuratorGroupById::<T>::insert(group_id, CuratorGroup { active, ..Self::group(group_id)? });
        Self::deposit_event(Event::CuratorGroupStatusSet { group_id, active });
        Ok(())
    }

    pub(crate) fn add_curator(group_id: CuratorGroupId, curator_id: CuratorId) -> DispatchResult {
        Self::change_group(group_id, |group| {
            ensure!(group.curators.len() < CURATORS_PER_GROUP, Error::<T>::CuratorsPerGroupLimitReached);
            ensure!(
                group.curators.insert(curator_id),
                Error::<T>::CuratorIsAlreadyAMemberOfGivenCuratorGroup
            );
            ensure!(T::Roles::curator(curator_id).is_some(), Error::<T>::CuratorNotFound);
            Ok(())
        })?;
        Self::deposit_event(Event::CuratorAdded { group_id, curator_id });
        Ok(())
    }

    pub(crate) fn remove_curator(group_id: CuratorGroupId, curator_id: CuratorId) -> DispatchResult {
        Self::change_group(group_id, |group| {
            ensure!(group.curators.remove(&curator_id), Error::<T>::CuratorIsNotAMemberOfGivenCuratorGroup);
            Ok(())
        })?;
        Self::deposit_event(Event::CuratorRemoved { group_id, curator_id });
        Ok(())
    }
}
