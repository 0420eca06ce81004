import type { SubmitOptions } from '../../backend/backend.js'
import { meaningOf } from '../../codec/pallet/error-names.js'
import type { EntityController } from '../../codec/pallet/records.js'
import { HARD_BOUNDS } from '../../codec/rules.js'
import { invalid } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import { sameController } from '../../executor/access.js'
import type { ClientContext } from '../context.js'
import { extended, type Receipt } from '../write/receipt.js'
import type { EntityName } from '../write/removal-plan.js'
import { combined, plannedFrom, run, type Action } from '../write/runner.js'
import { Detour } from './transfer-detour.js'
import { surveyTransfer, type Tied } from './transfer-survey.js'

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
  let moved: readonly Tied[] = []
  const action: Action = {
    advice: () => 'part of the transfer may be done, and running it again finishes it',
    async *waves({ read, room }) {
      const reader = await read()
      const survey = await surveyTransfer(reader, root.className, root.id)
      const { group, standIns } = survey
      moved = group
      if (standIns.length === 0 && group.every(({ controller }) => sameController(controller, to))) return
      // The room is less than the limit only after the chain has found the one call too heavy.
      const fits =
        group.length <= HARD_BOUNDS.operations_per_batch &&
        room >= (await reader.limits()).operations_per_batch
      const value = { entity_ids: group.map(({ id }) => id), new_controller: to }
      if (reader.rules.transfersSets && standIns.length === 0 && fits)
        yield [{ place, plan: () => ({ call: { type: 'transfer_entities', value } }) }]
      else
        for (const wave of new Detour(survey, root.id, place).waves(to, room)) yield plannedFrom(reader, wave)
    },
  }
  const receipts = await run(context, action, options)
  const code = 'ProvidedEntityControllerIsEqualToTheCurrentOne'
  if (receipts.length === 0) throw invalid(code, place, meaningOf(code))
  return extended(combined(receipts), {
    transferred: moved.map(({ id, known }) => ({ className: known.name, id })),
  })
}
