import * as z from 'zod'
import { openStored } from '../../errors/stored-format.js'
import { folderStore } from '../../storage/folder-store.js'
import type { Store, Write } from '../../storage/store.js'

const FORMAT = 'content-directory-sdk/import-journal'

export const formatRecord = (version: number): Write => [
  'format',
  JSON.stringify({ format: FORMAT, version }),
]

/** Opens the folder of a journal of this version or an earlier one, or makes it. */
export function journalStore(folder: string, version: number): Promise<Store> {
  const label = `journal ${folder}`
  return folderStore(folder, {
    label,
    check: (store) =>
      void openStored({ id: FORMAT, version, label, schema: z.object({}) }, store.get('format')),
    initial: () => [formatRecord(version)],
  })
}
