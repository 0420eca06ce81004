import {
  describeHolder,
  dryRunCall,
  readBudget,
  toController,
  type DirectoryReader,
} from '../../client/bulk.js'
import { toAccountId } from '../../codec/address.js'
import { meaningOf } from '../../codec/pallet/error-names.js'
import { present } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import { accessEntity, accessValues, ensureUnlocked } from '../../executor/access.js'
import { Refusal } from '../../executor/context.js'
import { State } from '../../executor/state/state.js'
import type { PropertyInfo } from '../../model/definitions.js'
import type { Planning } from './planning.js'

const BUDGET_ERRORS = ['VoucherLimitReached', 'NumberOfEntitiesPerClassLimitReached']

/** Whether the persona may create so many entities of each class. */
export async function checkCreation(planning: Planning, needed: ReadonlyMap<bigint, number>): Promise<void> {
  const { persona, address, inventory } = planning
  const reader = await planning.reader()
  const catalog = await reader.catalog(needed.keys())
  for (const [classId, amount] of needed) {
    const info = present(catalog.withId(classId), 'a class of the import')
    const refuse = (code: string, message: string): void =>
      inventory.log.add({ code, message: printable(message) }, true)
    const { error } = await dryRunCall(reader, address, {
      type: 'create_entity',
      value: { class_id: classId, actor: persona },
    })
    const controller = toController(persona)
    const { limit, used } = await readBudget(reader, info, controller)
    const [left, room] = [limit > used ? limit - used : 0n, info.maxEntities - info.entityCount]
    const needs = `needs ${amount.toLocaleString('en-US')} ${info.name}`
    if (error && !BUDGET_ERRORS.includes(error.name))
      refuse(error.name, `${describeHolder(persona)} cannot create ${info.name}: ${meaningOf(error.name)}`)
    else if (amount > room)
      refuse(
        'NumberOfEntitiesPerClassLimitReached',
        `${needs}, the class has room for ${room.toLocaleString('en-US')} more`,
      )
    else if (amount > left)
      refuse(
        'VoucherLimitReached',
        `${needs}, ${describeHolder(controller)} ${controller.type === 'Maintainers' ? 'have' : 'has'} ${left.toLocaleString('en-US')} left; the lead raises that with cdir lead set-budget${inventory.origins.size > 0 ? '. An import gives every entity to whoever imports it, and cdir backup keeps their owners' : ''}`,
      )
  }
}

/** Fetches what `refusalToChange` reads, besides the entities. */
export async function loadAccess(
  { persona }: Planning,
  reader: DirectoryReader,
  classIds: Iterable<bigint>,
): Promise<void> {
  await reader.load([...classIds].map((id) => ['ClassById', [id]]))
  if (persona.type === 'Member') await reader.get('Members', [persona.value])
  else if (persona.type === 'Curator')
    await reader.load([
      ['CuratorGroupById', [persona.value[0]]],
      ['Curators', [persona.value[1]]],
    ])
  else await reader.get('Curators', [(await reader.get('CurrentLead', [])) ?? 0n])
}

/** Why the executor would not let the persona add schemas to an entity, or change these of its properties. */
export function refusalToChange(
  { persona, address }: Planning,
  reader: DirectoryReader,
  id: bigint,
  changed: readonly PropertyInfo[],
): Refusal | undefined {
  const context = {
    state: new State(reader.peek),
    rules: { ...reader.rules, enforcesFrozen: true },
    signer: toAccountId(address),
    events: [],
  }
  try {
    const access = (changed.length > 0 ? accessValues : accessEntity)(context, persona, id)
    for (const property of changed)
      ensureUnlocked(access, present(access.entityClass.properties[property.id], 'a property'), property.id)
    return undefined
  } catch (refusal) {
    if (refusal instanceof Refusal) return refusal
    throw refusal
  }
}
