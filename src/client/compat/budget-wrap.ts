import type { Call } from '../../codec/pallet/calls.js'
import { printable } from '../../errors/wording.js'
import { controllerOf } from '../../executor/access.js'
import { describeHolder } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'

/** The shipped pallet counts a removal against whoever removes, so one who was handed the entity can fall below zero. */
export async function warningsFor(reader: DirectoryReader, { type, value }: Call): Promise<string[]> {
  if (type !== 'remove_entity' || reader.rules.budgetMovesWithEntity) return []
  const entity = await reader.get('EntityById', [value.entity_id])
  const controller = controllerOf(value.actor)
  const voucher = entity && (await reader.get('EntityCreationVouchers', [entity.class_id, controller]))
  if (!entity || (voucher && voucher.entities_created !== 0n)) return []
  const name = (await reader.catalog([entity.class_id])).withId(entity.class_id)?.name
  return [
    printable(
      `${describeHolder(controller)} did not create entity ${value.entity_id}, so under ${reader.rules.name} rules its removal wraps their budget, and they can never create a ${name} again. Nothing mends that afterwards; instead, have the lead transfer it back to its creator to remove`,
    ),
  ]
}
