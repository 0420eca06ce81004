use super::check_label;
use crate::{limits::MAINTAINERS_PER_CLASS, types::*, *};
use alloc::collections::BTreeSet;
use frame_support::pallet_prelude::*;
use sp_runtime::traits::{EnsureAdd, EnsureAddAssign, EnsureSubAssign};

impl<T: Config> Pallet<T> {
    pub(super) fn class(class_id: ClassId) -> Result<Class, Error<T>> {
        ClassById::<T>::get(class_id).ok_or(Error::ClassNotFound)
    }

    /// Classes are never removed, so the counter tells, and no class need be read.
    pub(super) fn class_exists(class_id: ClassId) -> bool {
        class_id < NextClassId::<T>::get()
    }

    /// Checks a class's new maintainers, and keeps each group's count of classes in step.
    fn replace_maintainers(
        before: &BTreeSet<CuratorGroupId>,
        after: &BTreeSet<CuratorGroupId>,
    ) -> DispatchResult {
        ensure!(after.len() <= MAINTAINERS_PER_CLASS, Error::<T>::ClassMaintainersLimitReached);
        for &group_id in after.difference(before) {
            Self::change_group(group_id, |group| {
                Ok(group.number_of_classes_maintained.ensure_add_assign(1)?)
            })?;
        }
        for &group_id in before.difference(after) {
            Self::change_group(group_id, |group| {
                Ok(group.number_of_classes_maintained.ensure_sub_assign(1)?)
            })?;
        }
        Ok(())
    }

    fn store_permissions(
        class_id: ClassId,
        class: Class,
        class_permissions: ClassPermissions,
    ) -> DispatchResult {
        Self::replace_maintainers(&class.class_permissions.maintainers, &class_permissions.maintainers)?;
        ClassById::<T>::insert(class_id, Class { class_permissions, ..class });
        Ok(())
    }

    fn check_limits(class: &Class, limits: &GeneralLimits) -> DispatchResult {
        let budget = class.default_entity_creation_voucher_upper_bound;
        ensure!(
            budget <= class.maximum_entities_count,
            Error::<T>::PerControllerEntitiesCreationLimitExceedsOverallLimit
        );
        ensure!(
            budget <= limits.entities_per_controller,
            Error::<T>::NumberOfClassEntitiesPerActorConstraintViolated
        );
        Ok(())
    }

    pub(crate) fn set_class_limits(
        class_id: ClassId,
        maximum_entities_count: Option<u64>,
        default_budget: Option<u64>,
    ) -> DispatchResult {
        let mut class = Self::class(class_id)?;
        let former_budget = class.default_entity_creation_voucher_upper_bound;
        class.maximum_entities_count = maximum_entities_count.unwrap_or(class.maximum_entities_count);
        class.default_entity_creation_voucher_upper_bound = default_budget.unwrap_or(former_budget);
        Self::check_limits(&class, &Limits::<T>::get())?;
        if class.default_entity_creation_voucher_upper_bound != former_budget
            && !FirstDefaultBudgets::<T>::contains_key(class_id)
        {
            FirstDefaultBudgets::<T>::insert(class_id, former_budget);
        }
        ClassById::<T>::insert(class_id, class);
        Self::deposit_event(Event::ClassLimitsUpdated { class_id });
        Ok(())
    }

    pub(crate) fn add_class(class: Class) -> DispatchResult {
        let limits = Limits::<T>::get();
        let class_id = NextClassId::<T>::get();
        Self::check_limits(&class, &limits)?;
        ensure!(class_id < limits.classes.into(), Error::<T>::ClassLimitReached);
        let errors = [
            Error::ClassNameTooShort,
            Error::ClassNameTooLong,
            Error::ClassDescriptionTooShort,
            Error::ClassDescriptionTooLong,
        ];
        check_label::<T>(&class.name, &class.description, errors)?;
        ensure!(!ClassIdByName::<T>::contains_key(&class.name), Error::<T>::ClassNameNotUnique);
        Self::replace_maintainers(&BTreeSet::new(), &class.class_permissions.maintainers)?;

        ClassIdByName::<T>::insert(&class.name, class_id);
        ClassById::<T>::mutate(class_id, |entry| *entry = Some(class));
        NextClassId::<T>::put(class_id.ensure_add(1)?);
        Self::deposit_event(Event::ClassCreated { class_id });
        Ok(())
    }

    pub(crate) fn add_maintainer(class_id: ClassId, group_id: CuratorGroupId) -> DispatchResult {
        let class = Self::class(class_id)?;
        Self::group(group_id)?;
        let mut permissions = class.class_permissions.clone();
        ensure!(
            permissions.maintainers.len() < MAINTAINERS_PER_CLASS,
            Error::<T>::ClassMaintainersLimitReached
        );
        ensure!(permissions.maintainers.insert(group_id), Error::<T>::MaintainerAlreadyExists);
        Self::store_permissions(class_id, class, permissions)?;
        Self::deposit_event(Event::MaintainerAdded { class_id, group_id });
        Ok(())
    }

    pub(crate) fn remove_maintainer(class_id: ClassId, group_id: CuratorGroupId) -> DispatchResult {
        let class = Self::class(class_id)?;
        let mut permissions = class.class_permissions.clone();
        ensure!(permissions.maintainers.remove(&group_id), Error::<T>::MaintainerDoesNotExist);
        Self::store_permissions(class_id, class, permissions)?;
        Self::deposit_event(Event::MaintainerRemoved { class_id, group_id });
        Ok(())
    }

    pub(crate) fn change_permissions(
        class_id: ClassId,
        change: impl FnOnce(&ClassPermissions) -> ClassPermissions,
    ) -> DispatchResult {
        let class = Self::class(class_id)?;
        let permissions = change(&class.class_permissions);
        if permissions != class.class_permissions {
            Self::store_permissions(class_id, class, permissions)?;
            Self::deposit_event(Event::ClassPermissionsUpdated { class_id });
        }
        Ok(())
    }
}
