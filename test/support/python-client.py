"""Writes a class and a batch with substrate-interface, and prints what it reads back."""

import json
import sys

from substrateinterface import Keypair, SubstrateInterface

substrate = SubstrateInterface(url=sys.argv[1])
alice = Keypair.create_from_uri("//Alice")


def submit(function, **params):
    call = substrate.compose_call("ContentDirectory", function, params)
    extrinsic = substrate.create_signed_extrinsic(call=call, keypair=alice)
    return substrate.submit_extrinsic(extrinsic, wait_for_finalization=True)


permissions = {
    "any_member": True,
    "entity_creation_blocked": False,
    "all_entity_property_values_locked": False,
    "maintainers": [],
}
submit(
    "create_class",
    name="Note",
    description="Notes",
    class_permissions=permissions,
    maximum_entities_count=10,
    default_entity_creation_voucher_upper_bound=10,
)
body = {
    "property_type": {"Single": {"Text": 20}},
    "required": True,
    "unique": False,
    "name": "body",
    "description": "Text",
    "locking_policy": {"is_locked_from_maintainer": False, "is_locked_from_controller": False},
}
submit("add_class_schema", class_id=0, existing_properties=[], new_properties=[body])
add_schema = {
    "entity_id": {"InternalEntityJustAdded": 0},
    "schema_id": 0,
    "parametrized_property_values": [
        {"in_class_index": 0, "value": {"InputPropertyValue": {"Single": {"Text": "hello"}}}}
    ],
}
receipt = submit(
    "transaction",
    actor="Lead",
    operations=[{"CreateEntity": {"class_id": 0}}, {"AddSchemaSupportToEntity": add_schema}],
)
block = substrate.get_block(receipt.block_hash)
result = {
    "isSuccess": receipt.is_success,
    "events": [event.value["event_id"] for event in receipt.triggered_events],
    "calls": [extrinsic.value["call"]["call_function"] for extrinsic in block["extrinsics"]],
    "className": substrate.query("ContentDirectory", "ClassById", [0]).value["name"],
    "error": submit("remove_entity", actor="Lead", entity_id=9).error_message["name"],
}
print(json.dumps(result))
