import type { SubmitOptions } from '../../backend/backend.js'
import type { RoleCall } from '../../codec/host/role-calls.js'
import { planOf } from '../admin/role-calls.js'
import type { WriteContext } from '../context.js'
import { requireModeration } from '../moderation-support.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import type { Receipt } from '../write/receipt.js'
import { write } from '../write/transact.js'

/** Sends one call about people, on a chain that has those. */
export function writePeopleCall(
  context: WriteContext,
  place: string,
  options: SubmitOptions | undefined,
  call: (reader: DirectoryReader) => RoleCall | Promise<RoleCall>,
  ownOptions?: readonly string[],
): Promise<Receipt> {
  return write(
    context,
    place,
    options,
    async (reader) => {
      requireModeration(reader.rules, 'People', place)
      return planOf([await call(reader)])
    },
    ownOptions,
  )
}
