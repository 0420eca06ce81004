//! `npm run weigh` runs these and rewrites `weights.rs`.
//!
//! Each call that shapes the directory is measured at its worst. The rest measure one step of a call on
//! entities, repeated `n` times, and `work::prices` takes the slope.

// A benchmark that cannot be set up should stop the run.
#![allow(clippy::arithmetic_side_effects, clippy::unwrap_used)]

use crate::{
    fixtures::*,
    limits::*,
    types::*,
    work::{Ceiling, Meter, Work},
    *,
};
use alloc::{collections::BTreeSet, vec, vec::Vec};
use core::hint::black_box;
use frame_benchmarking::v2::*;
use frame_support::pallet_prelude::*;
use frame_system::RawOrigin;

fn lead<T: Config>() -> T::AccountId {
    let account = whitelisted_caller();
    T::Roles::appoint_lead(&account);
    frame_system::Pallet::<T>::set_block_number(1u32.into());
    Limits::<T>::put(T::HardBounds::get());
    account
}

/// A call in progress, with `count` new entities of class 0 open.
fn work_with<T: Config>(count: u32) -> Work<T> {
    let mut work = Work::<T>::new(lead::<T>(), Actor::Lead, Meter::with_ceiling(Weight::MAX));
    for _ in 0..count {
        work.create(0).unwrap();
    }
    work
}

/// As a block runs it. The ceiling is computed to admit the call, and again to meter it. Under a limit the
/// call is copied instead.
fn run<T: Config>(work: &mut Work<T>, operations: Vec<OperationType>) {
    black_box([
        Ceiling::<T>::of_batch(black_box(&operations)),
        Ceiling::<T>::of_batch(black_box(&operations)),
    ]);
    work.batch(black_box(operations.clone())).unwrap();
}

fn all_properties(property_type: PropertyType) -> Vec<Property> {
    (0..PROPERTIES_PER_CLASS).map(|id| property(id, property_type)).collect()
}

/// As many full vectors as hold the elements.
fn vectors<E: Clone>(elements: &[E], wrap: fn(Vec<E>) -> VecInputValue) -> Vec<InputPropertyValue> {
    elements
        .chunks(VECTOR_LENGTH.into())
        .map(|chunk| InputPropertyValue::Vector(wrap(chunk.to_vec())))
        .collect()
}

/// Stores entity 0 with these texts.
fn store_texts<T: Config>(texts: &[Text]) {
    store_class::<T>(all_properties(vector_of(PropertyTypeSingle::Text(TEXT_BYTES))), 1);
    let mut work = work_with::<T>(1);
    work.batch(vec![support(0, vectors(texts, VecInputValue::Text))]).unwrap();
    work.store().unwrap();
}

fn recode<T: Config>(mut work: Work<T>) {
    work.with_content(0, |_, content| Ok(content.add_schema(1))).unwrap();
    work.store().unwrap();
}

/// The class that takes longest to decode for its size.
fn store_dense_class<T: Config>(bytes: u32) {
    let short = |property| Property { description: vec![b'd'], ..property };
    let properties = all_properties(PropertyType::Single(PropertyTypeSingle::Bool)).into_iter().map(short);
    store_class::<T>(properties.collect(), 1 + bytes / (2 * u32::from(PROPERTIES_PER_CLASS) + 2));
}

fn unique_key(n: u32) -> Digest {
    StoredPropertyValue::Single(StoredValue::Uint32(n)).unique_hash(0).unwrap()
}

#[benchmarks]
mod benchmarks {
    use super::*;

    #[benchmark]
    fn add_curator_group() {
        let lead = lead::<T>();
        #[extrinsic_call]
        add_named_curator_group(RawOrigin::Signed(lead), name(0), description());
        assert!(CuratorGroupLabels::<T>::contains_key(0));
    }

    #[benchmark(pov_mode = Measured)]
    fn remove_curator_group() {
        let lead = lead::<T>();
        store_full_groups::<T>(1);
        CuratorGroupLabels::<T>::insert(0, CuratorGroupLabel { name: name(0), description: description() });
        #[extrinsic_call]
        _(RawOrigin::Signed(lead), 0);
        assert!(!CuratorGroupById::<T>::contains_key(0));
    }

    #[benchmark(pov_mode = Measured)]
    fn change_curator_group() {
        let lead = lead::<T>();
        store_full_groups::<T>(1);
        let curator_id = T::Roles::appoint_lead(&lead);
        Pallet::<T>::remove_curator(0, curator_id).unwrap();
        #[extrinsic_call]
        add_curator_to_group(RawOrigin::Signed(lead), 0, curator_id);
        assert!(CuratorGroupById::<T>::get(0).unwrap().curators.contains(&curator_id));
    }

    #[benchmark]
    fn update_entity_creation_voucher() {
        let lead = lead::<T>();
        store_class::<T>(vec![], 0);
        FirstDefaultBudgets::<T>::insert(0, 5);
        #[extrinsic_call]
        _(RawOrigin::Signed(lead), 0, EntityController::Member(1), 5);
        assert!(EntityCreationVouchers::<T>::contains_key(0, EntityController::Member(1)));
    }

    #[benchmark(pov_mode = Measured)]
    fn create_class() {
        let lead = lead::<T>();
        let maintainers = store_full_groups::<T>(MAINTAINERS_PER_CLASS);
        #[extrinsic_call]
        _(
            RawOrigin::Signed(lead),
            name(0),
            description(),
            ClassPermissions { maintainers, ..Default::default() },
            1,
            1,
        );
        assert!(ClassById::<T>::contains_key(0));
    }

    #[benchmark(pov_mode = Measured)]
    fn change_maintainer() {
        let lead = lead::<T>();
        store_full_groups::<T>(1);
        store_largest_class::<T>(PropertyType::Single(PropertyTypeSingle::Bool));
        #[extrinsic_call]
        add_maintainer_to_class(RawOrigin::Signed(lead), 0, 0);
        assert_eq!(CuratorGroupById::<T>::get(0).unwrap().number_of_classes_maintained, 1);
    }

    #[benchmark(pov_mode = Measured)]
    fn update_class_permissions() {
        let origin = RawOrigin::Signed(lead::<T>());
        let mut before = store_full_groups::<T>(2 * MAINTAINERS_PER_CLASS);
        let after = before.split_off(&(MAINTAINERS_PER_CLASS as u64));
        store_largest_class::<T>(PropertyType::Single(PropertyTypeSingle::Bool));
        Pallet::<T>::update_class_permissions(origin.clone().into(), 0, None, None, None, Some(before))
            .unwrap();
        #[extrinsic_call]
        _(origin, 0, Some(false), None, None, Some(after));
        assert_eq!(CuratorGroupById::<T>::get(0).unwrap().number_of_classes_maintained, 0);
    }

    #[benchmark(pov_mode = Measured)]
    fn add_class_schema() {
        let lead = lead::<T>();
        let mut properties = all_properties(vector_of(PropertyTypeSingle::Reference(0, true)));
        let added = properties.split_off(properties.len() - 1);
        let existing: BTreeSet<_> = (0..PROPERTIES_PER_CLASS - 1).collect();
        let schemas = T::HardBounds::get().schemas_per_class;
        store_class::<T>(properties, schemas - 1);
        #[extrinsic_call]
        _(RawOrigin::Signed(lead), 0, existing, added);
        assert_eq!(ClassById::<T>::get(0).unwrap().schemas.len(), schemas as usize);
    }

    #[benchmark(pov_mode = Measured)]
    fn update_class_schema_status() {
        let lead = lead::<T>();
        store_largest_class::<T>(PropertyType::Single(PropertyTypeSingle::Bool));
        #[extrinsic_call]
        _(RawOrigin::Signed(lead), 0, 0, false);
        assert!(!ClassById::<T>::get(0).unwrap().schemas.first().unwrap().is_active);
    }

    #[benchmark(pov_mode = Measured)]
    fn update_class_limits() {
        let lead = lead::<T>();
        store_largest_class::<T>(PropertyType::Single(PropertyTypeSingle::Bool));
        #[extrinsic_call]
        _(RawOrigin::Signed(lead), 0, Some(2), Some(1));
        assert!(FirstDefaultBudgets::<T>::contains_key(0));
    }

    #[benchmark]
    fn update_general_limits() -> Result<(), BenchmarkError> {
        let origin = T::CouncilOrigin::try_successful_origin().map_err(|()| BenchmarkError::Weightless)?;
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, T::HardBounds::get());
        assert_eq!(Limits::<T>::get(), T::HardBounds::get());
        Ok(())
    }

    #[benchmark(pov_mode = Measured)]
    fn entity_call() {
        let signer = lead::<T>();
        let actor = Actor::Curator(0, T::Roles::appoint_lead(&signer));
        store_full_groups::<T>(1);
        #[block]
        {
            let mut work = Work::<T>::new(signer, actor, Meter::with_ceiling(Weight::MAX));
            work.authenticate().unwrap();
            run(&mut work, vec![]);
        }
    }

    #[benchmark(pov_mode = Ignored)]
    fn creations(n: Linear<1, 1_000>) {
        store_class::<T>(vec![], 0);
        let mut work = work_with::<T>(1);
        let operations = vec![OperationType::CreateEntity { class_id: 0 }; n as usize];
        #[block]
        {
            run(&mut work, operations);
        }
    }

    #[benchmark(pov_mode = Ignored)]
    fn edits(n: Linear<1, 1_000>) {
        store_class::<T>(vec![property(0, PropertyType::Single(PropertyTypeSingle::Bool))], 1);
        let mut work = work_with::<T>(n);
        let operations = (0..n).map(|id| support(id.into(), vec![])).collect();
        #[block]
        {
            run(&mut work, operations);
        }
    }

    #[benchmark(pov_mode = Ignored)]
    fn single_values(n: Linear<0, 8_000>) {
        store_class::<T>(all_properties(PropertyType::Single(PropertyTypeSingle::Hash(None))), 1);
        let entities = n / u32::from(PROPERTIES_PER_CLASS);
        let mut work = work_with::<T>(entities);
        let inputs =
            vec![InputPropertyValue::Single(InputValue::TextToHash(vec![0])); PROPERTIES_PER_CLASS.into()];
        let operations = (0..entities).map(|id| support(id.into(), inputs.clone())).collect();
        #[block]
        {
            run(&mut work, operations);
        }
    }

    #[benchmark(pov_mode = Ignored)]
    fn text_elements(n: Linear<0, 8_000>) {
        store_class::<T>(all_properties(vector_of(PropertyTypeSingle::Hash(None))), 1);
        let mut work = work_with::<T>(1);
        let operations = vec![support(0, vectors(&vec![vec![0]; n as usize], VecInputValue::TextToHash))];
        #[block]
        {
            run(&mut work, operations);
        }
    }

    #[benchmark(pov_mode = Ignored)]
    fn reference_elements(n: Linear<0, 2_400>) {
        store_class::<T>(all_properties(vector_of(PropertyTypeSingle::Reference(0, true))), 1);
        let mut work = work_with::<T>(n + 1);
        let ids: Vec<EntityId> = (1..=n.into()).collect();
        let operations = vec![support(0, vectors(&ids, VecInputValue::Reference))];
        #[block]
        {
            run(&mut work, operations);
        }
    }

    #[benchmark(pov_mode = Ignored)]
    fn value_bytes(n: Linear<0, 250_000>) {
        store_class::<T>(
            vec![Property { unique: true, ..property(0, vector_of(PropertyTypeSingle::Text(TEXT_BYTES))) }],
            1,
        );
        let mut work = work_with::<T>(1);
        let operations = vec![support(0, vectors(&texts(n as usize), VecInputValue::Text))];
        #[block]
        {
            run(&mut work, operations);
        }
    }

    #[benchmark(pov_mode = Ignored)]
    fn small_reads(n: Linear<0, 1_000>) {
        #[block]
        {
            (0..n).for_each(|key| {
                assert!(!UniquePropertyValueHashes::<T>::contains_key((0, 0), unique_key(key)))
            });
        }
    }

    #[benchmark(pov_mode = Ignored)]
    fn small_writes(n: Linear<0, 1_000>) {
        #[block]
        {
            (0..n).for_each(|key| UniquePropertyValueHashes::<T>::insert((0, 0), unique_key(key), 0));
        }
    }

    #[benchmark(pov_mode = Ignored)]
    fn entity_reads(n: Linear<0, 1_000>) {
        store_class::<T>(vec![], 0);
        work_with::<T>(n).store().unwrap();
        let mut work = work_with::<T>(0);
        #[block]
        {
            (0..n).for_each(|id| assert_eq!(work.head(id.into()).unwrap().class_id, 0));
        }
    }

    #[benchmark(pov_mode = Ignored)]
    fn entity_writes(n: Linear<1, 1_000>) {
        store_class::<T>(all_properties(PropertyType::Single(PropertyTypeSingle::Bool)), 1);
        let mut work = work_with::<T>(n);
        work.batch((0..n).map(|id| support(id.into(), vec![])).collect()).unwrap();
        #[block]
        {
            work.store().unwrap();
        }
        assert!(EntityById::<T>::contains_key(u64::from(n - 1)));
    }

    #[benchmark(pov_mode = Ignored)]
    fn entity_bytes(n: Linear<0, 250_000>) {
        store_texts::<T>(&texts(n as usize));
        let work = work_with::<T>(0);
        #[block]
        {
            recode(work);
        }
    }

    #[benchmark(pov_mode = Ignored)]
    fn stored_elements(n: Linear<0, 8_000>) {
        store_texts::<T>(&vec![vec![0]; n as usize]);
        let work = work_with::<T>(0);
        #[block]
        {
            recode(work);
        }
    }

    #[benchmark(pov_mode = Ignored)]
    fn class_read(n: Linear<0, 16_000>) {
        store_dense_class::<T>(n);
        let mut work = work_with::<T>(0);
        #[block]
        {
            work.class(0).unwrap();
            drop(work);
        }
    }

    #[benchmark(pov_mode = Ignored)]
    fn class_write(n: Linear<0, 16_000>) {
        store_dense_class::<T>(n);
        let mut work = work_with::<T>(0);
        *work.entity_count(0).unwrap() = 1;
        #[block]
        {
            work.store().unwrap();
        }
        assert_eq!(ClassById::<T>::get(0).unwrap().current_number_of_entities, 1);
    }

    impl_benchmark_test_suite!(Pallet, crate::tests::mock::new_chain(), crate::tests::mock::Test);
}
