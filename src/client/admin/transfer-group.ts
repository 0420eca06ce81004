import type { SubmitOptions } from '../../backend/backend.js'
import { meaningOf } from '../../codec/pallet/error-names.js'
import type { EntityController } from '../../codec/pallet/records.js'
import { HARD_BOUNDS } from '../../codec/rules.js'
import { chunks } from '../../errors/collections.js'
import { DirectoryError, invalid } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import { sameController } from '../../executor/access.js'
import * as compat from '../compat/index.js'
import type { ClientContext } from '../context.js'
import { runAction, type Action } from '../write/action.js'
import type { EntityName } from '../write/links.js'
import { plannedFrom } from '../write/plan.js'
import { combined, extended, type Receipt } from '../write/receipt.js'
import { MAX_PASSES } from '../write/rounds.js'
import type { Runner } from '../write/runner.js'

/** The receipt of the last transaction, with the events of all, and with all that have moved. */
export interface Transfer extends Receipt {
  readonly transferred: readonly EntityName[]
}

/**
 * Moves a group that one call cannot take, or that keeps changing. Its ties cross controllers until the last part
 * has moved. The former controller can tie nothing new to what has moved, so the passes end.
 */
async function transferInParts(
  runner: Runner,
  root: EntityName,
  to: EntityController,
  place: string,
): Promise<EntityName[]> {
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const { group } = await compat.findTiedGroup(await runner.read(), root.className, root.id)
    const left = group.filter(({ controller }) => !sameController(controller, to)).map(({ id }) => id)
    if (left.length === 0) return group.map(({ id, known }) => ({ className: known.name, id }))
    await runner.send(
      chunks(left, runner.size.maxOperations).map((entity_ids) => ({
        place,
        plan: () => ({
          call: { type: 'force_transfer_entities', value: { entity_ids, new_controller: to } },
        }),
      })),
    )
  }
  throw new DirectoryError(
    'StillGrowing',
    'new entities are tied to it as fast as they move; suspend its controller',
    { place },
  )
}

/** Moves an entity with all that same-controller references tie to it. */
export async function transferGroup(
  context: ClientContext,
  root: EntityName,
  to: EntityController,
  options: SubmitOptions,
): Promise<Transfer> {
  const place = `transferEntity ${printable(root.className)}`
  let transferred: EntityName[] = []
  let hasTriedAtOnce = false
  const action: Action = {
    advice: () => 'part of the transfer may be done, and running it again finishes it',
    async run(runner) {
      const reader = await runner.read()
      const tied = await compat.findTiedGroup(reader, root.className, root.id)
      const { group } = tied
      const isInterrupted = tied.standIns.length > 0
      transferred = group.map(({ id, known }) => ({ className: known.name, id }))
      if (!isInterrupted && group.every(({ controller }) => sameController(controller, to))) return
      // The size is below the limit only after the chain has found the one call too heavy.
      const { maxOperations, limit } = runner.size
      const fits = group.length <= HARD_BOUNDS.operations_per_batch && maxOperations === limit
      const isPartlyMoved = group.some(({ controller }) => sameController(controller, to))
      if (reader.rules.moderates && !isInterrupted && (!fits || isPartlyMoved || hasTriedAtOnce)) {
        transferred = await transferInParts(runner, root, to, place)
        return
      }
      if (reader.rules.transfersSets && !isInterrupted && fits) {
        hasTriedAtOnce = !runner.isSimulation
        const value = { entity_ids: group.map(({ id }) => id), new_controller: to }
        return runner.send([{ place, plan: () => ({ call: { type: 'transfer_entities', value } }) }])
      }
      for (const writes of compat.transferOneByOne(tied, { root: root.id, to, place }, maxOperations))
        await runner.send(plannedFrom(reader, writes))
    },
  }
  const done = await runAction(context, action, options)
  const code = 'ProvidedEntityControllerIsEqualToTheCurrentOne'
  if (done.receipts.length === 0) throw invalid(code, place, meaningOf(code))
  return extended(combined(done), { transferred })
}
