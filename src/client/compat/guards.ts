import type { CarriedGuard } from '../../backend/transaction.js'
import { changesSince, guardOf, type GuardedEntity } from '../../batch/guard.js'
import type { Guard } from '../../batch/steps.js'
import { toHex } from '../../codec/bytes.js'
import { targetOf, type Call } from '../../codec/pallet/calls.js'
import type { Rules } from '../../codec/rules.js'
import { present } from '../../errors/guards.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { toEntity } from '../read/entity-values.js'
import type { Plan } from '../write/plan.js'

// Where the chain does not enforce a guard, the client checks it before sending and reports on it afterwards.

export function unenforcedGuards(rules: Rules, { call, guards = [] }: Plan): readonly GuardedEntity[] {
  return call.type === 'transaction' && rules.guardsInBatches ? [] : guards
}

export function guardOfStored(rules: Rules, { id, known, entity }: GuardedEntity): Guard {
  return guardOf(toEntity(rules, known, [id, entity]), () => `entity ${id}`)
}

/** The first of the entities that has changed or is gone. The reader must have loaded them. */
export function findChanged(
  reader: DirectoryReader,
  guards: readonly GuardedEntity[],
): GuardedEntity | undefined {
  const { rules } = reader
  return guards.find((guarded) => {
    const now = reader.peek('EntityById', [guarded.id])
    return !now || changesSince(rules, guarded.known, now, guardOfStored(rules, guarded)).length > 0
  })
}

/** A transaction carries its unenforced guards, so that whoever sends it can check them. */
export function guardsToCarry(rules: Rules, plan: Plan): CarriedGuard[] | undefined {
  const carried = unenforcedGuards(rules, plan).map(({ id, entity, written }) => ({
    id: String(id),
    entity: toHex(rules.wire.Entity.encode(entity)),
    written,
  }))
  return carried.length > 0 ? carried : undefined
}

/** Also loads what `remainingSteps` needs, so that no failed read can hide what a batch has applied. */
export async function readCarriedGuards(
  reader: DirectoryReader,
  call: Call,
  carried: readonly CarriedGuard[],
): Promise<GuardedEntity[]> {
  const { wire, atomicBatches } = reader.rules
  const operations = call.type === 'transaction' && !atomicBatches ? call.value.operations : []
  if (operations.length === 0 && carried.length === 0) return []
  const targets = operations
    .map(targetOf)
    .flatMap((target) => (target?.type === 'ExistingEntity' ? [target.value] : []))
  const ids = [...targets, ...carried.map(({ id }) => BigInt(id))]
  const [catalog] = await Promise.all([reader.catalog(), reader.load(ids.map((id) => ['EntityById', [id]]))])
  return carried.map(({ id, entity: encoded, written }) => {
    const entity = wire.Entity.decode(encoded)
    const known = present(catalog.withId(entity.class_id), "a guard's class")
    return { id: BigInt(id), known, entity, written }
  })
}
