//! Each call runs on a real trie. The proof that it needs, for its reads and for the new root, must be
//! within what it paid for, and that within what it declared.

use super::mock::*;
use crate::{
    fixtures::*,
    limits::*,
    types::*,
    work::{Meter, Work},
    *,
};
use frame_support::{dispatch::GetDispatchInfo, pallet_prelude::*};
use sp_io::TestExternalities;
use sp_runtime::{traits::Dispatchable, StateVersion};

const LARGE: ClassId = 0;
const HOLDER: ClassId = 1;
/// The ids of 200 large entities come first.
const FIRST_HOLDER: EntityId = 200;

fn large_value(seed: EntityId) -> InputPropertyValue {
    let mut texts = texts(MAX_ENTITY_SIZE as usize - 300);
    // Equal values would be proved only once.
    texts[0][..8].copy_from_slice(&seed.to_le_bytes());
    InputPropertyValue::Vector(VecInputValue::Text(texts))
}

fn references(ids: impl IntoIterator<Item = EntityId>) -> InputPropertyValue {
    InputPropertyValue::Vector(VecInputValue::Reference(ids.into_iter().collect()))
}

/// Applies operations whatever they weigh, as many small calls could have.
fn arrange(operations: Vec<OperationType>) {
    Limits::<Test>::put(STANDARD_HARD_BOUNDS);
    let mut work = Work::<Test>::new(LEAD, Actor::Lead, Meter::with_ceiling(Weight::MAX));
    work.batch(operations).and_then(|()| work.store()).unwrap();
}

/// Both classes are the largest. The first holder refers to every large entity, and the next to none.
fn crowded_chain(large: EntityId) -> TestExternalities {
    let mut chain = new_chain();
    chain.execute_with(|| {
        store_largest_class::<Test>(vector_of(PropertyTypeSingle::Text(TEXT_BYTES)));
        store_largest_class::<Test>(vector_of(PropertyTypeSingle::Reference(LARGE, false)));
        arrange([vec![create(LARGE); FIRST_HOLDER as usize], vec![create(HOLDER); 5_000]].concat());
        arrange((0..large).map(|id| support(id, vec![large_value(id)])).collect());
        arrange(vec![support(FIRST_HOLDER, vec![references(0..200); 40]), support(FIRST_HOLDER + 1, vec![])]);
        System::reset_events();
    });
    chain.commit_all().unwrap();
    chain
}

/// Runs a call and undoes it. Gives its outcome, the proof that it added to the block's weight by itself, and
/// the size of the proof, which with `takes_root` is that of a whole block.
fn prove(
    chain: &mut TestExternalities,
    call: &RuntimeCall,
    takes_root: bool,
) -> (DispatchResultWithPostInfo, u64, u64) {
    let ((outcome, reported), proof) = chain.execute_and_prove(|| {
        // Every block has these in its proof.
        let before = System::block_weight().total();
        System::read_events_no_consensus().count();
        sp_io::storage::exists(frame_support::storage::transactional::TRANSACTION_LEVEL_KEY);
        sp_io::storage::start_transaction();
        let outcome = call.clone().dispatch(RuntimeOrigin::signed(LEAD));
        let reported = System::block_weight().total().saturating_sub(before).proof_size();
        if takes_root {
            sp_io::storage::root(StateVersion::V1);
        }
        sp_io::storage::rollback_transaction();
        (outcome, reported)
    });
    (outcome, reported, proof.encoded_size() as u64)
}

/// Gives the name of the call's error, if it has one. The chain stays as it was.
fn weigh(chain: &mut TestExternalities, call: impl Into<RuntimeCall>) -> Option<&'static str> {
    let call = call.into();
    let declared = call.get_dispatch_info().call_weight;
    let (outcome, _, proved) = prove(chain, &call, true);
    let paid = outcome.unwrap_or_else(|failure| failure.post_info).actual_weight.unwrap_or(declared);

    assert!(proved <= paid.proof_size(), "proved {proved} bytes, and paid {paid:?}");
    assert!(
        paid.all_lte(declared) && declared.all_lte(MaxCallWeight::get()),
        "paid {paid:?} of {declared:?}"
    );
    outcome.err().map(|failure| failure.error.into())
}

#[test]
fn calls_on_the_largest_entities_stay_within_what_they_declare() {
    let chain = &mut crowded_chain(200);
    let (actor, too_heavy) = (Actor::Lead, Some("CallTooHeavy"));
    let remove = |id| OperationType::RemoveEntity { entity_id: ParameterizedEntity::ExistingEntity(id) };
    let small = || vec![InputPropertyValue::Null, InputPropertyValue::Vector(VecInputValue::Text(vec![]))];

    assert_eq!(weigh(chain, batch(vec![update(0, vec![large_value(7)])])), None);
    assert_eq!(weigh(chain, batch(vec![update(0, small()); 500])), None);
    assert_eq!(weigh(chain, batch((0..500).map(|n| update(n % 200, small())).collect())), too_heavy);
    assert_eq!(weigh(chain, batch(vec![update(FIRST_HOLDER + 1, vec![references(0..4)])])), None);
    assert_eq!(
        weigh(chain, batch(vec![update(FIRST_HOLDER + 1, vec![references(0..200); 40]); 500])),
        too_heavy
    );
    assert_eq!(weigh(chain, batch(vec![remove(FIRST_HOLDER)])), too_heavy);
    assert_eq!(
        weigh(
            chain,
            Call::clear_entity_property_vector {
                actor,
                entity_id: FIRST_HOLDER,
                in_class_schema_property_id: 0
            }
        ),
        too_heavy
    );
    let entity_ids = (0..200).collect();
    assert_eq!(
        weigh(chain, Call::transfer_entities { entity_ids, new_controller: EntityController::Member(1) }),
        too_heavy
    );

    // Whatever is too heavy at once can be done an element at a time.
    let (entity_id, property_id, index, nonce) = (FIRST_HOLDER, 0, 0, 0);
    let value = InputValue::Reference(9);
    assert_eq!(
        weigh(
            chain,
            Call::update_at_entity_property_vector { actor, entity_id, property_id, index, value, nonce }
        ),
        None
    );
    let removal = Call::remove_at_entity_property_vector {
        actor,
        entity_id,
        in_class_schema_property_id: property_id,
        index_in_property_vector: index,
        nonce,
    };
    assert_eq!(weigh(chain, removal), None);
    assert_eq!(
        weigh(
            chain,
            Call::update_entity_permissions {
                entity_id: 0,
                updated_frozen: Some(true),
                updated_referenceable: None
            }
        ),
        None
    );
}

#[test]
fn full_vectors_of_references_to_small_entities_fit() {
    let chain = &mut crowded_chain(0);
    let (actor, entity_id) = (Actor::Lead, FIRST_HOLDER);

    assert_eq!(weigh(chain, Call::remove_entity { actor, entity_id }), None);
    assert_eq!(weigh(chain, batch(vec![update(entity_id, vec![InputPropertyValue::Null; 40])])), None);
    assert_eq!(weigh(chain, batch(vec![update(entity_id + 1, vec![references(0..200); 40])])), None);
    assert_eq!(weigh(chain, batch(vec![create(HOLDER); 500])), None);
    let entity_ids = (entity_id..entity_id + 500).collect();
    assert_eq!(
        weigh(chain, Call::transfer_entities { entity_ids, new_controller: EntityController::Member(1) }),
        None
    );
}

#[test]
fn calls_on_the_largest_class_stay_within_what_they_declare() {
    let chain = &mut crowded_chain(0);
    let mut groups = chain.execute_with(|| store_full_groups::<Test>(2 * MAINTAINERS_PER_CLASS));
    let others = groups.split_off(&10);
    let maintain = |groups| Call::update_class_permissions {
        class_id: LARGE,
        updated_any_member: None,
        updated_entity_creation_blocked: None,
        updated_all_entity_property_values_locked: None,
        updated_maintainers: Some(groups),
    };
    chain.execute_with(|| RuntimeCall::from(maintain(groups)).dispatch(RuntimeOrigin::signed(LEAD)).unwrap());
    chain.commit_all().unwrap();

    assert_eq!(weigh(chain, maintain(others)), None);
    assert_eq!(
        weigh(chain, Call::remove_maintainer_from_class { class_id: LARGE, curator_group_id: 0 }),
        None
    );
    assert_eq!(
        weigh(
            chain,
            Call::update_class_schema_status { class_id: LARGE, schema_id: 0, schema_status: false }
        ),
        None
    );
    let schema =
        Call::add_class_schema { class_id: LARGE, existing_properties: [0].into(), new_properties: vec![] };
    assert_eq!(weigh(chain, schema), Some("ClassSchemasLimitReached"));
    let size = chain.execute_with(|| ClassById::<Test>::get(LARGE).unwrap().encoded_size());
    assert!(size <= work::max_class_size::<Test>());
}

#[test]
fn an_entity_may_reach_its_bound_and_not_pass_it() {
    let chain = &mut crowded_chain(1);
    let room = chain.execute_with(|| {
        MAX_ENTITY_SIZE as usize - EntityById::<Test>::get(0).unwrap().values.encoded_size()
    });
    // A vector of one short text takes 11 bytes more than a null, besides the text.
    let growing_by = |bytes: usize| {
        let text = InputPropertyValue::Vector(VecInputValue::Text(vec![vec![0; bytes - 11]]));
        batch(vec![update(0, vec![large_value(0), text])])
    };

    assert_eq!(weigh(chain, growing_by(room)), None);
    assert_eq!(weigh(chain, growing_by(room + 1)), Some("EntityTooLarge"));
}

#[test]
fn what_a_node_measures_before_the_root_covers_the_proof() {
    let chain = &mut crowded_chain(0);
    let remove = |id| OperationType::RemoveEntity { entity_id: ParameterizedEntity::ExistingEntity(id) };
    let removals = (FIRST_HOLDER + 2..).step_by(7).take(500).map(remove).collect();

    for operations in [vec![create(HOLDER); 500], removals] {
        let call = batch(operations);
        let (outcome, reported, measured) = prove(chain, &call, false);
        let (.., proved) = prove(chain, &call, true);
        assert!(outcome.is_ok());
        assert!(proved <= measured + reported, "proved {proved}, measured {measured}, reported {reported}");
    }
}

#[test]
fn a_call_with_a_limit_stays_within_what_it_declares() {
    let chain = &mut crowded_chain(2);
    let limited = |limit, call| Call::with_weight_limit { limit, call: Box::new(call) };
    let refer = || batch(vec![update(FIRST_HOLDER + 1, vec![references(0..2)])]);
    let needed = prove(chain, &refer(), false).0.unwrap().actual_weight.unwrap();
    let exceeded = Some("WeightLimitExceeded");

    assert_eq!(weigh(chain, limited(needed, refer())), None);
    assert_eq!(weigh(chain, limited(needed.sub_ref_time(1), refer())), exceeded);
    assert_eq!(weigh(chain, limited(needed.sub_proof_size(1), refer())), exceeded);
    for tenths in 0..10 {
        assert_eq!(weigh(chain, limited(needed / 10 * tenths, refer())), exceeded);
    }
    for other in [Call::add_curator_group {}.into(), limited(needed, refer()).into()] {
        assert_eq!(weigh(chain, limited(needed, other)), Some("CallTakesNoLimit"));
    }
}

#[test]
fn a_take_down_of_the_largest_entities_fits_in_small_steps() {
    let chain = &mut crowded_chain(200);
    let take_down =
        |steps| Call::take_down { actor: Actor::Lead, take_down_id: 0, reason: description(), steps };
    let remove = |entity_id, max_references| TakeDownStep::Remove { entity_id, parent: None, max_references };
    let detach = TakeDownStep::Detach { entity_id: FIRST_HOLDER, targets: [0].into() };

    assert_eq!(weigh(chain, take_down(vec![remove(FIRST_HOLDER, 8_000)])), Some("CallTooHeavy"));
    assert_eq!(weigh(chain, take_down(vec![remove(FIRST_HOLDER, 10)])), None);
    assert_eq!(weigh(chain, take_down(vec![remove(0, 0), detach, remove(0, 0)])), None);
    assert_eq!(
        weigh(chain, take_down((FIRST_HOLDER + 1..).take(500).map(|id| remove(id, 0)).collect())),
        None
    );
    let new_controller = EntityController::Member(1);
    let entity_ids = [0, FIRST_HOLDER].into();
    assert_eq!(weigh(chain, Call::force_transfer_entities { entity_ids, new_controller }), None);
    let limits = Call::update_class_limits {
        class_id: LARGE,
        maximum_entities_count: Some(1),
        default_budget: Some(1),
    };
    assert_eq!(weigh(chain, limits), None);
}
