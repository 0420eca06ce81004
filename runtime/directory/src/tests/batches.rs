use super::mock::*;
use crate::{fixtures::*, types::*, *};
use frame_support::{assert_noop, assert_ok, dispatch::GetDispatchInfo, traits::GetStorageVersion};
use sp_runtime::{
    traits::{DispatchTransaction, Dispatchable},
    DispatchError, StateVersion,
};

fn failing_at(position: usize) -> RuntimeCall {
    batch([vec![create(0); position], vec![create(7)]].concat())
}

#[test]
fn a_failed_batch_leaves_nothing_and_names_its_operation() {
    new_chain().execute_with(|| {
        store_class::<Test>(vec![], 0);
        let root = sp_io::storage::root(StateVersion::V1);
        let error = failing_at(300).dispatch(RuntimeOrigin::signed(LEAD)).unwrap_err().error;

        assert_eq!(sp_io::storage::root(StateVersion::V1), root);
        assert_eq!(failed_operation::<Test>(&error), Some(300));
        assert_eq!(<&str>::from(error), "ClassNotFound");
    });
}

#[test]
fn the_extension_reports_only_a_batch_that_failed_at_an_operation() {
    let events_of = |call: RuntimeCall| {
        new_chain().execute_with(|| {
            store_class::<Test>(vec![], 0);
            let info = call.get_dispatch_info();
            let extension = ReportFailedBatch::<Test>::default();
            let _outcome =
                extension.dispatch_transaction(RuntimeOrigin::signed(LEAD), call, &info, 0, 0).unwrap();
            System::events().into_iter().map(|record| record.event).collect::<Vec<_>>()
        })
    };
    let actor = Actor::Lead;

    assert_eq!(events_of(failing_at(2)), [Event::TransactionFailed { actor, operation: 2 }.into()]);
    assert_eq!(events_of(batch(vec![])), [Event::TransactionCompleted { actor }.into()]);
    assert_eq!(events_of(failing_at(500)), []);
    let limited = Call::with_weight_limit { limit: MaxCallWeight::get(), call: Box::new(failing_at(2)) };
    assert_eq!(events_of(limited.into()), events_of(failing_at(2)));
    assert_eq!(events_of(Call::create_entity { class_id: 7, actor }.into()), []);
}

#[test]
fn only_the_council_origin_sets_limits_and_root_is_no_lead() {
    new_chain().execute_with(|| {
        let limits = GeneralLimits { classes: 3, ..Default::default() };
        assert_noop!(
            Directory::update_general_limits(RuntimeOrigin::signed(LEAD), limits),
            Error::<Test>::CouncilAuthFailed
        );
        assert_ok!(Directory::update_general_limits(RuntimeOrigin::root(), limits));
        assert_noop!(Directory::add_curator_group(RuntimeOrigin::root()), DispatchError::BadOrigin);
        assert_noop!(
            Directory::transaction(RuntimeOrigin::none(), Actor::Lead, vec![]),
            DispatchError::BadOrigin
        );
    });
}

#[test]
fn it_works_where_an_upgrade_added_it_with_no_genesis() {
    sp_io::TestExternalities::default().execute_with(|| {
        assert_ok!(Directory::create_class(
            RuntimeOrigin::signed(LEAD),
            name(0),
            description(),
            Default::default(),
            1,
            1
        ));
        assert_ok!(Directory::create_entity(RuntimeOrigin::signed(LEAD), 0, Actor::Lead));
        assert!(EntityById::<Test>::contains_key(0));
    });
}

#[test]
fn the_genesis_has_the_storage_version() {
    new_chain().execute_with(|| assert_eq!(Directory::on_chain_storage_version(), 1));
}
