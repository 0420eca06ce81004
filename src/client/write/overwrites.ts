import type { Outcome, StateView } from '../../backend/backend.js'
import type { WaitOptions } from '../../backend/deadline.js'
import type { Guard } from '../../batch/unchanged.js'
import type { Entity as EntityRecord } from '../../codec/pallet/values.js'
import { messageOf, printable } from '../../errors/wording.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { sameData } from '../../model/json-values.js'
import { plainValue, shownValue, type PlainValue } from '../../model/plain-value.js'
import type { ClientContext } from '../context.js'
import { readEntities } from '../read/entity-pages.js'
import type { Overwritten, Receipt } from './receipt.js'
import { Rehearsal } from './rehearsal.js'

export type OverwriteReport = Pick<Receipt, 'warnings' | 'overwritten'>

/** The directory as the transaction found it: the block before, with the earlier calls of its own block run again. */
async function stateBefore(
  context: ClientContext,
  { block, earlier }: Outcome,
  guards: readonly Guard[],
  options: WaitOptions,
): Promise<StateView> {
  const rehearsal = new Rehearsal(await context.backend.view({ ...options, at: block.number - 1 }))
  const isTouched = earlier?.events.some(
    (event) => 'entityId' in event && guards.some(({ id }) => id === event.entityId),
  )
  const calls = isTouched ? await earlier?.calls() : []
  if (!calls) throw new Error('a call that cannot be read changed it earlier in the same block')
  for (const { account, call } of calls)
    await rehearsal.apply(account, rehearsal.view.rules.wire.Call.decode(call))
  return rehearsal.view
}

/** The chain cannot make a write depend on what it finds, so this looks afterwards. It never throws: the write stands. */
export async function findOverwrites(
  context: ClientContext,
  outcome: Outcome,
  guards: readonly Guard[],
  { timeout }: WaitOptions,
): Promise<OverwriteReport> {
  if (guards.length === 0) return { warnings: [] }
  const warnings: string[] = []
  const overwritten: Overwritten[] = []
  try {
    const view = await stateBefore(context, outcome, guards, { timeout })
    const found = new Map(
      await readEntities(
        view,
        guards.map(({ id }) => id),
      ),
    )
    for (const { id, known, entity, written } of guards) {
      const plainIn = (record: EntityRecord | undefined, property: PropertyInfo): PlainValue =>
        plainValue(view.rules, property, record?.values.get(property.id))
      const changed = known.properties.filter(
        (property) => !sameData(plainIn(entity, property), plainIn(found.get(id), property)),
      )
      if (changed.length === 0) continue
      const lost = changed.filter(({ name }) => written.includes(name))
      const values = Object.fromEntries(
        lost.map((property) => [property.name, shownValue(property, plainIn(found.get(id), property))]),
      )
      if (lost.length > 0) overwritten.push({ className: known.name, id, values })
      const names = (properties: readonly PropertyInfo[]): string =>
        properties.map(({ name }) => name).join(', ')
      const effect =
        lost.length > 0
          ? `this write replaced ${names(lost)}, whose values are in receipt.overwritten`
          : 'this write left that as it was'
      warnings.push(
        printable(
          `another write changed ${names(changed)} of ${known.name} ${id} after the dry run; ${effect}`,
        ),
      )
    }
  } catch (error) {
    warnings.push(`another write may have been overwritten, which could not be checked: ${messageOf(error)}`)
  }
  return { warnings, ...(overwritten.length > 0 && { overwritten }) }
}
