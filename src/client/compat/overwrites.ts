import type { Outcome, StateView } from '../../backend/backend.js'
import type { WaitOptions } from '../../backend/deadline.js'
import { changesSince, type GuardedEntity } from '../../batch/guard.js'
import { messageOf, printable } from '../../errors/wording.js'
import { plainValue, shownValue } from '../../model/plain-value.js'
import type { WriteContext } from '../context.js'
import { readEntities } from '../read/entity-pages.js'
import type { Simulated } from '../write/plan.js'
import type { Overwritten, Receipt } from '../write/receipt.js'
import { SimulatedDirectory } from '../write/simulated-directory.js'
import { guardOfStored, unenforcedGuards } from './guards.js'

type OverwriteReport = Pick<Receipt, 'warnings' | 'overwritten'>

/** The directory as the transaction found it: the block before, with the earlier calls of its own block run again. */
async function stateBefore(
  context: WriteContext,
  { block, earlier }: Outcome,
  guards: readonly GuardedEntity[],
  options: WaitOptions,
): Promise<StateView> {
  const directory = new SimulatedDirectory(await context.backend.view({ ...options, at: block.number - 1 }))
  const isTouched = earlier?.events.some(
    (event) => 'entityId' in event && guards.some(({ id }) => id === event.entityId),
  )
  const calls = isTouched ? await earlier?.calls() : []
  if (!calls) throw new Error('a call that cannot be read changed it earlier in the same block')
  for (const { account, call } of calls)
    await directory.apply(account, directory.view.rules.wire.Call.decode(call))
  return directory.view
}

/** The chain cannot make a write depend on what it finds, so this looks afterwards. It never throws: the write stands. */
export async function findOverwrites(
  context: WriteContext,
  plan: Simulated,
  outcome: Outcome,
  { timeout }: WaitOptions,
): Promise<OverwriteReport> {
  const guards = unenforcedGuards(plan.reader.rules, plan)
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
    const { rules } = view
    for (const guarded of guards) {
      const { id, known, written } = guarded
      const before = found.get(id)
      // A write to an entity that was gone has failed, and replaced nothing.
      if (!before) continue
      const changed = changesSince(rules, known, before, guardOfStored(rules, guarded))
      if (changed.length === 0) continue
      const lost = known.properties.filter(({ name }) => changed.includes(name) && written.includes(name))
      let effect = 'this write left that as it was'
      if (lost.length > 0) {
        const values = lost.map((property) => {
          const value = plainValue(rules, property, before.values.get(property.id))
          return [property.name, shownValue(property, value)] as const
        })
        overwritten.push({ className: known.name, id, values: Object.fromEntries(values) })
        effect = `this write replaced ${lost.map(({ name }) => name).join(', ')}, whose values are in receipt.overwritten`
      }
      warnings.push(
        printable(
          `another write changed ${changed.join(', ')} of ${known.name} ${id} after the dry run; ${effect}`,
        ),
      )
    }
  } catch (error) {
    warnings.push(`another write may have been overwritten, which could not be checked: ${messageOf(error)}`)
  }
  return { warnings, ...(overwritten.length > 0 && { overwritten }) }
}
