import type { SubmitOptions } from '../../backend/backend.js'
import { meaningOf } from '../../codec/pallet/error-names.js'
import type { EntityController } from '../../codec/pallet/records.js'
import { HARD_BOUNDS } from '../../codec/rules.js'
import { invalid } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import { sameController } from '../../executor/access.js'
import type { ClientContext } from '../context.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { extended } from '../write/receipt.js'
import type { EntityName } from '../write/removal-plan.js'
import { unlessTooLarge, write } from '../write/write.js'
import { transferByDetour, type Transfer } from './transfer-detour.js'
import { surveyTransfer } from './transfer-survey.js'

/** Moves an entity with all that same-controller references tie to it. */
export async function transferGroup(
  context: ClientContext,
  reader: DirectoryReader,
  root: EntityName,
  to: EntityController,
  options: SubmitOptions,
): Promise<Transfer> {
  const place = `transferEntity ${printable(root.className)}`
  const survey = await surveyTransfer(reader, root.className, root.id)
  const { group } = survey
  const isUnderWay = survey.standIns.length > 0
  if (!isUnderWay && group.every(({ controller }) => sameController(controller, to))) {
    const code = 'ProvidedEntityControllerIsEqualToTheCurrentOne'
    throw invalid(code, place, meaningOf(code))
  }
  const value = { entity_ids: group.map(({ id }) => id), new_controller: to }
  const receipt =
    reader.rules.transfersSets &&
    !isUnderWay &&
    group.length <= HARD_BOUNDS.operations_per_batch &&
    (await unlessTooLarge(() =>
      write(context, place, options, () => ({ call: { type: 'transfer_entities', value } })),
    ))
  if (!receipt) return transferByDetour(context, survey, root, to, place, options)
  return extended(receipt, { transferred: group.map(({ id, known }) => ({ className: known.name, id })) })
}
