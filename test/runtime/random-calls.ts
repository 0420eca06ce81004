import { digestOf } from '../../src/codec/pallet/entity-content.js'
import { demandsSameController, referencesIn } from '../../src/codec/pallet/stored-values.js'
import { HARD_BOUNDS, rulesNamed } from '../../src/codec/rules.js'
import { controllerOf, sameController } from '../../src/executor/access.js'
import { DEV_ACCOUNTS, DEV_ROLES, leadAccount } from '../../src/executor/roles.js'
import { diceFor } from '../simulation/dice.js'
import { accountNumbered, randomRoleCall } from './random-role-calls.js'
import { randomValues } from './random-values.js'

const LEAD = { type: 'Lead' }
const ALICE = DEV_ACCOUNTS['//Alice']
const OPEN_CLASS = { any_member: true, entity_creation_blocked: false, all_entity_property_values_locked: false }
const tagged = (type, value) => ({ type, value })

/** More than a group holds. */
const SPARE_CURATORS = Array.from({ length: 51 }, (_, index) => index + 100)

export const ROLES = {
  ...DEV_ROLES,
  curators: { ...DEV_ROLES.curators, ...Object.fromEntries(SPARE_CURATORS.map((id) => [id, accountNumbered(id)])) },
}

/** Signers and calls without end. Each is chosen for the state as it is then, so that most succeed. */
export function* randomCalls(seed, state) {
  const dice = diceFor(seed)
  const { between, chance, pick } = dice
  const slip = () => chance(0.025)
  const all = (name) => [...state.entries(name)].map(([[id], record]) => ({ id, ...record }))
  const idAmong = (records) => (records.length === 0 || slip() ? 900n : pick(records).id)
  const preferring = (records, test) => (records.some(test) && !chance(0.06) ? records.filter(test) : records)
  const world = {
    classId: () => pick(all('ClassById'))?.id ?? 0n,
    entityId: (test = () => true) => idAmong(preferring(all('EntityById'), test)),
    has: (test) => all('EntityById').some(test),
    controls: (controller, entity) => sameController(controller, entity.entity_permissions.controller),
  }
  const { label, property, single, values, times } = randomValues(dice, world)
  const maybe = (probability) => (chance(0.4) ? null : chance(probability))
  const classId = () => idAmong(all('ClassById'))
  const groupId = (test = () => true) => idAmong(preferring(all('CuratorGroupById'), test))
  const groupIds = () =>
    chance(0.06) ? times(11, BigInt) : [...new Set(times(between(0, 2), () => groupId()))]
  const controller = () => pick([LEAD, { type: 'Maintainers' }, tagged('Member', BigInt(between(0, 2)))])
  const classOf = (id) =>
    state.get('ClassById', [id]) ?? { properties: [], schemas: [], class_permissions: { maintainers: [] } }

  function curatorOf({ class_permissions: { maintainers } }) {
    const group = groupId(({ id, curators }) => maintainers.includes(id) && curators.length > 0)
    const curators = state.get('CuratorGroupById', [group])?.curators.filter((id) => id < 4n) ?? []
    return tagged('Curator', [group, (!chance(0.1) && pick(curators)) || BigInt(between(0, 3))])
  }
  const isMaintained = ({ class_permissions: { maintainers } }) =>
    maintainers.some((id) => state.get('CuratorGroupById', [id]).curators.length > 0)
  const creator = (record) =>
    chance(isMaintained(record) ? 0.4 : 0.04)
      ? curatorOf(record)
      : pick([LEAD, tagged('Member', BigInt(between(0, 2)))])

  /** An entity, and a persona that may change it. */
  function target(test) {
    const entity_id = world.entityId(
      (entity) => !entity.entity_permissions.frozen && test(entity, classOf(entity.class_id)),
    )
    const entity = state.get('EntityById', [entity_id]) ?? {
      class_id: 0n,
      values: new Map(),
      supported_schemas: [],
      entity_permissions: { controller: LEAD },
    }
    const record = classOf(entity.class_id)
    const owner = entity.entity_permissions.controller
    const actor = slip()
      ? LEAD
      : owner.type === 'Maintainers' || (isMaintained(record) && chance(0.15))
        ? curatorOf(record)
        : owner
    return { actor, entity_id, entity, record, owner }
  }

  function support({ entity, record, owner }) {
    const open = record.schemas
      .map((_, id) => id)
      .filter((id) => chance(0.08) || !entity.supported_schemas.includes(id))
    const schema_id = slip() ? 77 : (pick(open) ?? 0)
    const ids = (record.schemas[schema_id]?.properties ?? []).filter((id) =>
      entity.values.has(id) ? chance(0.06) : chance(record.properties[id].required ? 0.97 : 0.7),
    )
    return { schema_id, new_property_values: values(record, ids, owner) }
  }
  /** A vector of references mostly keeps those that it has, in another order or with one of them again. */
  function changes({ entity, record, owner }) {
    const given = values(record, [...entity.values.keys()].filter(() => chance(0.4)), owner)
    for (const [id, stored] of entity.values) {
      const held = stored.type === 'Vector' ? referencesIn(stored) : []
      if (held.length === 0 || chance(0.4)) continue
      const another = world.entityId((other) => other.class_id === state.get('EntityById', [held[0]])?.class_id)
      const more = pick([[], [another], [another], [pick(held)]])
      given.set(id, tagged('Vector', tagged('Reference', [...held.toReversed(), ...more])))
    }
    return given
  }
  const lacksSchema = (entity, record) => entity.supported_schemas.length < record.schemas.length
  const hasValues = (entity) => entity.values.size > 0
  const holdsUnreferenceable = (entity) =>
    [...entity.values.values()]
      .filter(({ type }) => type === 'Vector')
      .flatMap(referencesIn)
      .some((id) => state.get('EntityById', [id])?.entity_permissions.referenceable === false)
  const isUnreferenced = (entity) => entity.reference_counter.total === 0

  function isInVector() {
    const vectors = all('EntityById').flatMap(({ values }) => [...values.values()].filter(({ type }) => type === 'Vector'))
    const held = new Set(vectors.flatMap(referencesIn))
    return ({ id }) => held.has(id)
  }

  function vector(least) {
    const isLongEnough = (value) => value.type === 'Vector' && value.value.vec_value.value.length >= least
    const { actor, entity_id, entity, record, owner } = target((each) =>
      [...each.values.values()].some(isLongEnough),
    )
    const [id, stored] = (!slip() &&
      pick(preferring([...entity.values], ([, value]) => isLongEnough(value)))) || [
      between(0, record.properties.length),
    ]
    const length = stored?.value?.vec_value?.value.length ?? 0
    const index = slip() ? length + 1 - least : between(0, Math.max(length - least, 0))
    const value = record.properties[id] ? single(record.properties[id], owner) : tagged('Bool', true)
    const nonce = (stored?.value?.nonce ?? 0n) + (slip() ? 1n : 0n)
    return {
      actor,
      entity_id,
      property_id: id,
      in_class_schema_property_id: id,
      index,
      index_in_property_vector: index,
      nonce,
      value,
    }
  }

  const tiesOf = (entity) =>
    [...entity.values]
      .filter(([id]) => demandsSameController(classOf(entity.class_id).properties[id]))
      .flatMap(([, value]) => referencesIn(value))

  function tiedSet() {
    const ids = new Set([world.entityId((entity) => tiesOf(entity).length > 0)])
    for (const id of ids)
      for (const other of all('EntityById'))
        if (other.id === id) for (const tied of tiesOf(other)) ids.add(tied)
        else if (tiesOf(other).includes(id)) ids.add(other.id)
    return [...ids].filter(() => !chance(0.12))
  }

  function batch() {
    const first = target(hasValues)
    const actor = chance(0.5) ? first.actor : creator(first.record)
    const owner = controllerOf(actor)
    const operations = []
    const created = []
    const own = (test) => target((entity, record) => world.controls(owner, entity) && test(entity, record))
    const existing = (id) => tagged('ExistingEntity', id)
    // A reference becomes one to an entity of this batch, where there is one of its class.
    const parametrized = (given) =>
      [...given, ...(chance(0.1) ? given : [])].map(([in_class_index, input]) => {
        const named = (id) => {
          const fresh = pick(
            created.filter((each) => each.classId === state.get('EntityById', [id])?.class_id),
          )
          return fresh && chance(0.5) ? tagged('InternalEntityJustAdded', fresh.position) : existing(id)
        }
        const isReference = input.value?.type === 'Reference'
        const entities =
          isReference &&
          (input.type === 'Vector'
            ? tagged('InternalEntityVec', input.value.value.map(named))
            : named(input.value.value))
        return {
          in_class_index,
          value:
            entities && entities.type !== 'ExistingEntity' ? entities : tagged('InputPropertyValue', input),
        }
      })
    const addSchema = (entity_id, chosen) => {
      const { schema_id, new_property_values: given } = support(chosen)
      return tagged('AddSchemaSupportToEntity', {
        entity_id,
        schema_id,
        parametrized_property_values: parametrized(given),
      })
    }
    const steps = [
      () => {
        const [class_id, position] = [chance(0.7) ? first.entity.class_id : classId(), operations.length]
        created.push({ classId: class_id, position })
        const entity_id = tagged('InternalEntityJustAdded', position + (slip() ? 1 : 0))
        const fresh = {
          entity: { values: new Map(), supported_schemas: [] },
          record: classOf(class_id),
          owner,
        }
        return [
          tagged('CreateEntity', { class_id }),
          chance(0.1) ? tagged('RemoveEntity', { entity_id }) : addSchema(entity_id, fresh),
        ]
      },
      (chosen = own(hasValues)) => [
        tagged('UpdatePropertyValues', {
          entity_id: existing(chosen.entity_id),
          new_parametrized_property_values: parametrized(changes(chosen)),
        }),
      ],
      (chosen = own(lacksSchema)) => [addSchema(existing(chosen.entity_id), chosen)],
      () => [tagged('RemoveEntity', { entity_id: existing(own(isUnreferenced).entity_id) })],
      ({ entity_id, entity } = chance(0.5) ? first : own(hasValues)) => [
        tagged('EnsureUnchanged', {
          entity_id,
          digest: digestOf(chance(0.1) ? { ...entity, values: new Map() } : entity),
        }),
      ],
    ]
    for (let left = between(0, 3); left > 0; left--)
      operations.push(...steps[pick([0, 0, 1, 1, 2, 3, 4, 4])]())
    return { actor, operations }
  }

  /** Mostly a target and what refers to it, or the rest of an earlier take-down. */
  function takeDown() {
    const marked = all('TakeDownMarks').map(({ id }) => id)
    const root = marked.length > 0 && chance(0.6) ? pick(marked) : world.entityId((entity) => chance(0.2) || !isUnreferenced(entity))
    const removal = (entity_id, parent) => tagged('Remove', { entity_id, parent, max_references: pick([0, 1, 200, 200, 200]) })
    const holders = all('EntityById').filter(({ values }) => chance(0.02) || [...values.values()].flatMap(referencesIn).includes(root))
    const steps = [
      removal(root, slip() ? world.entityId() : null),
      ...holders.flatMap(({ id }) => [removal(id, root), tagged('Detach', { entity_id: id, targets: [...new Set([root, world.entityId()])] })]),
      removal(root, null),
    ]
    const actor = chance(0.25) ? creator(classOf(state.get('EntityById', [root])?.class_id ?? 0n)) : LEAD
    const reason = 'r'.repeat(chance(0.08) ? 502 : pick([0, 4, 501]))
    return { actor, take_down_id: BigInt(between(0, 2)), reason, steps: steps.filter(() => chance(0.85)) }
  }

  function limits() {
    const usual = { ...rulesNamed('standard').limits, classes: 12 }
    const name = pick(Object.keys(usual))
    const odd = pick([3, 3, Number(HARD_BOUNDS[name]), Number(HARD_BOUNDS[name]) + 1])
    return chance(0.4) ? usual : { ...usual, [name]: typeof usual[name] === 'bigint' ? BigInt(odd) : odd }
  }

  /** Each call's share of all, and its arguments. */
  const calls = {
    add_curator_group: [1, () => ({})],
    add_named_curator_group: [2, () => label(chance(0.5))],
    remove_curator_group: [1, () => ({ curator_group_id: idAmong(all('CuratorGroupById')) })],
    set_curator_group_status: [
      1,
      () => ({ curator_group_id: groupId((group) => !group.active), is_active: chance(0.7) }),
    ],
    add_curator_to_group: [3, () => ({ curator_group_id: groupId(), curator_id: BigInt(slip() ? 4 : between(0, 3)) })],
    remove_curator_from_group: [
      1,
      () => ({ curator_group_id: groupId(), curator_id: BigInt(between(0, 3)) }),
    ],
    update_general_limits: [2, () => ({ limits: limits() })],
    update_entity_creation_voucher: [
      2,
      () => ({
        class_id: classId(),
        controller: controller(),
        maximum_entities_count: pick([0n, 50n, 50n, 10_000_001n]),
      }),
    ],
    create_class: [
      2,
      () => {
        const permissions = { ...OPEN_CLASS, any_member: chance(0.9), maintainers: groupIds() }
        const [maximum_entities_count, budget] = pick([
          ...times(6, () => [60n, 30n]),
          [3n, 3n],
          [5n, 6n],
          [2n ** 63n, 2n ** 62n],
        ])
        const named = { ...label(chance(0.35)), ...(chance(0.1) && { name: classOf(0n).name ?? 'first' }) }
        return {
          ...named,
          class_permissions: permissions,
          maximum_entities_count,
          default_entity_creation_voucher_upper_bound: budget,
        }
      },
    ],
    add_maintainer_to_class: [2, () => ({ class_id: classId(), curator_group_id: groupId() })],
    remove_maintainer_from_class: [
      1,
      (class_id = classId()) => ({
        class_id,
        curator_group_id: groupId(
          ({ id }) => chance(0.7) && classOf(class_id).class_permissions.maintainers.includes(id),
        ),
      }),
    ],
    update_class_permissions: [
      2,
      () => ({
        class_id: classId(),
        updated_any_member: maybe(0.9),
        updated_entity_creation_blocked: maybe(0.1),
        updated_all_entity_property_values_locked: maybe(0.1),
        updated_maintainers: chance(0.7) ? null : groupIds(),
      }),
    ],
    add_class_schema: [
      5,
      (class_id = classId()) => {
        const { properties } = classOf(class_id)
        const added = times(slip() ? 41 : between(0, 4), () => property(class_id))
        const existing_properties = [
          ...properties.keys(),
          ...(chance(0.15) ? [properties.length] : []),
        ].filter(() => chance(0.3))
        return { class_id, existing_properties, new_properties: slip() ? [...added, ...added] : added }
      },
    ],
    update_class_schema_status: [
      1,
      () => ({ class_id: classId(), schema_id: between(0, 2), schema_status: chance(0.6) }),
    ],
    update_entity_permissions: [
      2,
      () => ({ entity_id: world.entityId(chance(0.5) ? isInVector() : (entity) => chance(0.3) || !isUnreferenced(entity)), updated_frozen: maybe(0.3), updated_referenceable: maybe(0.4) }),
    ],
    transfer_entity_ownership: [
      4,
      (
        { entity_id, entity, record } = target(
 pick([hasValues, (each) => chance(0.5) || hasValues(each), (each) => tiesOf(each).length > 0 && isUnreferenced(each)]),
),
        to = controller(),
      ) => {
        const bound = [...entity.values.keys()].filter(
          (id) => demandsSameController(record.properties[id]) && chance(0.6),
        )
        return {
          entity_id,
          new_controller: to,
          new_property_value_references_with_same_owner_flag_set: values(record, bound, to),
        }
      },
    ],
    transfer_entities: [3, () => ({ entity_ids: tiedSet(), new_controller: controller() })],
    create_entity: [9, (class_id = classId()) => ({ class_id, actor: creator(classOf(class_id)) })],
    remove_entity: [4, () => target((entity) => chance(0.2) || isUnreferenced(entity))],
    add_schema_support_to_entity: [11, (chosen = target(lacksSchema)) => ({ ...chosen, ...support(chosen) })],
    update_entity_property_values: [
      11,
      (chosen = target(chance(0.25) ? holdsUnreferenceable : hasValues)) => ({ ...chosen, new_property_values: changes(chosen) }),
    ],
    clear_entity_property_vector: [2, () => vector(0)],
    remove_at_entity_property_vector: [3, () => vector(1)],
    insert_at_entity_property_vector: [7, () => vector(0)],
    update_at_entity_property_vector: [4, () => vector(1)],
    transaction: [13, batch],
    take_down: [4, takeDown],
    force_transfer_entities: [1, () => ({ entity_ids: tiedSet(), new_controller: controller() })],
    update_class_limits: [
      2,
      () => ({ class_id: classId(), maximum_entities_count: pick([null, null, 60n, 80n, 2n]), default_budget: pick([null, 1n, 30n, 30n, 50n, 70n]) }),
    ],
  }
  const wheel = Object.entries(calls).flatMap(([name, [share]]) => times(share, () => name))

  function signerOf(actor = LEAD) {
    if (chance(0.03)) return pick(Object.values(DEV_ACCOUNTS))
    if (actor.type === 'Lead') return leadAccount(state) ?? ALICE
    return (
      (actor.type === 'Member'
        ? state.get('Members', [actor.value])
        : state.get('Curators', [actor.value[1]])) ?? ALICE
    )
  }

  const opening = ['add_curator_group', 'add_curator_to_group', 'create_class', 'add_class_schema'].flatMap(
    (name) => times(4, () => name),
  )
  // Chance alone seldom ties the classes of two groups together.
  for (const id of [0n, 1n]) {
    const class_permissions = { ...OPEN_CLASS, maintainers: [id] }
    const sizes = { maximum_entities_count: 60n, default_entity_creation_voucher_upper_bound: 30n }
    const tie = { ...property(id), ...label(false), required: false, property_type: tagged('Single', tagged('Reference', [0n, true])) }
    yield [ALICE, tagged('add_curator_group', {})]
    yield [ALICE, tagged('add_curator_to_group', { curator_group_id: id, curator_id: 1n })]
    yield [ALICE, tagged('create_class', { ...label(false), ...sizes, class_permissions })]
    yield [ALICE, tagged('add_class_schema', { class_id: id, existing_properties: [], new_properties: [tie] })]
  }
  for (let step = 0; ; step++) {
    // Chance alone would never fill a group.
    if (step === 300)
      for (const [curator_group_id, curator] of SPARE_CURATORS.map((id) => [all('CuratorGroupById')[0].id, id]))
        yield [signerOf(), tagged('add_curator_to_group', { curator_group_id, curator_id: BigInt(curator) })]
    if (step > opening.length && chance(0.12)) yield randomRoleCall(dice, state)
    const name = opening[step] ?? pick(wheel)
    const args = calls[name][1]()
    yield [name === 'update_general_limits' && !slip() ? state.get('Council', []) : signerOf(args.actor), tagged(name, args)]
  }
}
