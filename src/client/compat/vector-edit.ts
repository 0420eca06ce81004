import type { WaitOptions } from '../../backend/deadline.js'
import { toInput } from '../../batch/value-compiler.js'
import { sameContent, store } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import { DirectoryError } from '../../errors/errors.js'
import { messageOf } from '../../errors/wording.js'
import type { PropertyInfo } from '../../model/definitions.js'
import type { WriteContext } from '../context.js'
import { extended, type Receipt } from '../write/receipt.js'

interface VectorEdit {
  readonly place: string
  readonly id: bigint
  readonly property: PropertyInfo
  /** The elements that the edit should have left. */
  readonly result: readonly unknown[]
}

/** Where replacing a vector keeps its nonce, a competing write can make the chain drop an edit and report success. */
export async function confirmVectorEdit(
  context: WriteContext,
  { place, id, property, result }: VectorEdit,
  receipt: Receipt,
  { timeout }: WaitOptions,
): Promise<Receipt> {
  const { hash, block } = receipt
  let entity: Entity | undefined
  try {
    entity = await (await context.reader({ at: block, timeout })).get('EntityById', [id])
  } catch (error) {
    const warning = `a competing write may have dropped the edit, which could not be checked: ${messageOf(error)}`
    return extended(receipt, { warnings: [warning] })
  }
  if (sameContent(store(toInput(property, result)), entity?.values.get(property.id))) return receipt
  const summary = `transaction ${hash} succeeded, but a competing write changed the vector by block ${block.number}, so the edit may have been dropped or misplaced; read the vector again`
  const error = new DirectoryError('VectorChangedMeanwhile', summary, { place })
  throw Object.defineProperty(error, 'done', { value: [receipt] })
}
