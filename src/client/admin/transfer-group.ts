import type { SubmitOptions } from '../../backend/backend.js'
import { meaningOf } from '../../codec/pallet/error-names.js'
import type { EntityController } from '../../codec/pallet/records.js'
import { HARD_BOUNDS } from '../../codec/rules.js'
import { invalid } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import { sameController } from '../../executor/access.js'
import * as compat from '../compat/index.js'
import type { ClientContext } from '../context.js'
import { runAction, type Action } from '../write/action.js'
import { plannedFrom } from '../write/plan.js'
import { combined, extended, type Receipt } from '../write/receipt.js'
import type { EntityName } from '../write/removal-plan.js'

/** The receipt of the last transaction, with the events of all, and with all that have moved. */
export interface Transfer extends Receipt {
  readonly transferred: readonly EntityName[]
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
      if (reader.rules.transfersSets && !isInterrupted && fits) {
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
