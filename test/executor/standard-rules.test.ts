import { fromReadable, wire } from 'content-directory-sdk/codec'
import { createExecutor } from 'content-directory-sdk/local'
import { expect, test } from 'vitest'
import { hashText } from '../../src/codec/pallet/stored-values.js'
import { rulesNamed } from '../../src/codec/rules.js'
import { execute, genesisState } from '../../src/executor/execute.js'
import { DEV_ACCOUNTS, DEV_ROLES } from '../../src/executor/roles.js'
import { readRecording } from '../support/recordings.js'

const rules = rulesNamed('standard')
const { Call } = rules.wire

/** Tells the story of a pallet defect again under `standard`, with ids from 1 as in the recording. */
function retell(name, calls = Infinity) {
  const state = genesisState(rules, DEV_ROLES)
  for (const counter of ['NextClassId', 'NextEntityId', 'NextCuratorGroupId']) state.put(counter, [], 1n)
  const run = (call, args, signer = '//Alice') =>
    execute(state, rules, DEV_ACCOUNTS[signer], fromReadable(Call, { [call]: args }))
  const results = readRecording(`cases/${name}.jsonl`)
    .slice(0, calls)
    .map(({ call, args, signer }) => run(call, args, signer))
  const entity = (id = 1n) => state.get('EntityById', [id])
  const vector = () => ({
    elements: entity().values.get(0).value.vec_value.value,
    nonce: entity().values.get(0).value.nonce,
  })
  const failures = Object.fromEntries(
    results.flatMap(({ error }, line) => (error ? [[line, error.name]] : [])),
  )
  return { state, results, failures, entity, vector, attempt: (...args) => run(...args).error?.name ?? null }
}

const onVector = { actor: 'Lead', entity_id: 1, in_class_schema_property_id: 0 }

test('batch-partial: nothing is applied, ids and budgets included', () => {
  const { state, results } = retell('batch-partial')
  expect(results[1].events).toEqual([{ name: 'TransactionFailed', actor: { type: 'Lead' }, operation: 1 }])
  expect(state.get('NextEntityId', [])).toBe(1n)
  expect([...state.entries('EntityById'), ...state.entries('EntityCreationVouchers')]).toEqual([])
})

test('frozen: every write is refused, right after access', () => {
  const { failures, attempt } = retell('frozen')
  expect(failures).toEqual({ 5: 'EntityFrozen' })
  expect([
    attempt('add_schema_support_to_entity', { ...onVector, schema_id: 9, new_property_values: {} }),
    attempt('clear_entity_property_vector', onVector),
    attempt('remove_entity', onVector),
    attempt('transfer_entity_ownership', {
      entity_id: 1,
      new_controller: 'Maintainers',
      new_property_value_references_with_same_owner_flag_set: {},
    }),
  ]).toEqual(Array(4).fill('EntityFrozen'))
  expect(attempt('remove_entity', { ...onVector, actor: { Member: 1 } }, '//Bob')).toBe('EntityAccessDenied')
})

test('shared-required-property: the value that the entity has satisfies the schema', () => {
  const { failures, entity } = retell('shared-required-property')
  expect(failures).toEqual({ 5: 'EntityAlreadyContainsGivenPropertyId' })
  expect(entity().supported_schemas).toEqual([0, 1])
})

test('null-is-false: null is a variant of its own, and false only a Bool', () => {
  const { entity, attempt } = retell('null-is-false')
  expect([...entity().values.values()]).toEqual([
    { type: 'Single', value: { type: 'Bool', value: false } },
    { type: 'Null' },
    { type: 'Null' },
  ])
  expect(rules.wire.StoredPropertyValue.encode({ type: 'Null' })).toEqual(Uint8Array.of(2))
  expect(
    attempt('update_entity_property_values', {
      ...onVector,
      new_property_values: { 1: { Single: { Bool: false } } },
    }),
  ).toBe('PropertyValueDoNotMatchType')
})

test('insert-at-end: appends', () => {
  expect(retell('insert-at-end').vector()).toEqual({ elements: [10, 20, 30], nonce: 1n })
})

test('remove-at-end: is out of range', () => {
  expect(retell('remove-at-end').failures).toEqual({ 4: 'EntityPropertyValueVectorIndexIsOutOfRange' })
})

test('insert-hashed-text: inserts', () => {
  expect(retell('insert-hashed-text').vector().elements).toEqual([hashText('b'), hashText('a')])
})

test('nonce-survives-replace: replacing and clearing raise the nonce', () => {
  const { failures, vector } = retell('nonce-survives-replace')
  expect(failures).toEqual({ 5: 'PropertyValueVecNoncesDoesNotMatch' })
  expect(vector()).toEqual({ elements: [], nonce: 2n })
})

test('unique-vector-rewrite: the same elements are no change', () => {
  expect(retell('unique-vector-rewrite').results[5]).toEqual({ error: null, events: [] })
})

test('self-reference-count: never counted', () => {
  expect(retell('self-reference-count', 5).entity().reference_counter).toEqual({ total: 0, same_owner: 0 })
  expect(retell('self-reference-count').entity()).toBeUndefined()
})

test('duplicate-class-name: refused', () => {
  expect(retell('duplicate-class-name').failures).toEqual({ 1: 'ClassNameNotUnique' })
})

test('group-starts-disabled: groups are enabled, named and limited in number', () => {
  const { failures, attempt, state } = retell('group-starts-disabled')
  expect(failures).toEqual({})
  const add = () => attempt('add_named_curator_group', { name: 'Editors', description: 'Edit' })
  expect(Array.from({ length: 100 }, add)).toEqual([...Array(99).fill(null), 'CuratorGroupLimitReached'])
  expect(state.get('CuratorGroupLabels', [2n])).toEqual({ name: 'Editors', description: 'Edit' })
})

test('maintainer-not-counted: counted', () => {
  expect(retell('maintainer-not-counted').failures).toEqual({ 2: 'CuratorGroupRemovalForbidden' })
})

test('zero-default-budget: holds for the first entity too', () => {
  expect(retell('zero-default-budget').failures).toEqual({
    1: 'VoucherLimitReached',
    2: 'VoucherLimitReached',
  })
})

test('transfer-keeps-budget: the used slot moves with the entity', () => {
  const used = ({ state }) =>
    [1n, 2n].map(
      (value) => state.get('EntityCreationVouchers', [1n, { type: 'Member', value }]).entities_created,
    )
  expect(used(retell('transfer-keeps-budget', 3))).toEqual([0n, 1n])
  expect(used(retell('transfer-keeps-budget'))).toEqual([1n, 0n])
})

test('transfer-skips-type-check: checked as in an update', () => {
  expect(retell('transfer-skips-type-check').failures).toEqual({ 4: 'PropertyValueDoNotMatchType' })
})

test('transfer-leaves-counts: counts and unique entries are released', () => {
  const { failures, state } = retell('transfer-leaves-counts')
  expect(failures).toEqual({})
  expect([...state.entries('UniquePropertyValueHashes')]).toEqual([])
})

test('first ids are 0', () => {
  const executor = createExecutor()
  const [{ bytes }] = readRecording('cases/frozen.jsonl')
  expect(executor.dispatch(DEV_ACCOUNTS['//Alice'], bytes).events).toEqual([
    { name: 'ClassCreated', classId: 0n },
  ])
  expect(executor.dispatch(DEV_ACCOUNTS['//Alice'], '0x00').events).toEqual([
    { name: 'CuratorGroupAdded', groupId: 0n },
  ])
  expect(executor.dispatch(DEV_ACCOUNTS['//Alice'], '0x0e000000000000000002').events).toMatchObject([
    { entityId: 0n },
  ])
})

test('call 23 updates one vector element', () => {
  const { attempt, vector } = retell('insert-at-end', 4)
  const update = (index, nonce) =>
    attempt('update_at_entity_property_vector', {
      ...onVector,
      property_id: 0,
      index,
      value: { Uint16: 5 },
      nonce,
    })
  expect([update(1, 0), update(0, 0), update(2, 1)]).toEqual([
    null,
    'PropertyValueVecNoncesDoesNotMatch',
    'EntityPropertyValueVectorIndexIsOutOfRange',
  ])
  expect(vector()).toEqual({ elements: [10, 5], nonce: 1n })
  expect(() => wire('joystream').Call.decode('0x17')).toThrow('unknown variant 23')
})

test('the council sets the general limits, under hard bounds; lowering one removes nothing', () => {
  const { attempt, state } = retell('frozen', 2)
  const set = (change, signer) =>
    attempt(
      'update_general_limits',
      { limits: { ...rules.limits, entities_per_controller: 5, ...change } },
      signer,
    )
  expect([
    set({}, '//Bob'),
    set({ classes: 10_001 }),
    set({ operations_per_batch: 1, schemas_per_class: 0 }),
  ]).toEqual(['CouncilAuthFailed', 'LimitExceedsHardBound', null])
  expect(state.get('ClassById', [1n]).schemas).toHaveLength(1)
  expect([
    attempt('add_class_schema', { class_id: 1, existing_properties: [0], new_properties: [] }),
    attempt('transaction', { actor: 'Lead', operations: Array(2).fill({ CreateEntity: { class_id: 1 } }) }),
    attempt('update_entity_creation_voucher', { class_id: 1, controller: 'Lead', maximum_entities_count: 6 }),
  ]).toEqual([
    'ClassSchemasLimitReached',
    'NumberOfOperationsDuringAtomicBatchingLimitReached',
    'NumberOfClassEntitiesPerActorConstraintViolated',
  ])
})
