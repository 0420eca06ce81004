import { existsSync } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import type { BlockRef } from '../backend/block.js'
import type { Backend } from '../backend/backend.js'
import { examineMentioned } from '../backup/files.js'
import { bulkAccessOf } from '../client/bulk.js'
import { createClient } from '../client/client.js'
import { FormatError } from '../errors/errors.js'
import { count, printable } from '../errors/wording.js'
import { examine } from '../files/examine.js'
import { folderStore } from '../files/folder-store.js'
import { storeOf } from './file-store.js'
import type { SharedFlags } from './flags.js'
import { tell } from './output.js'

/** A backup's files are a folder store beside it. */
export const filesBeside = (backup: string): string => `${backup}.files`

/** Any member can name a file that was never stored, so a missing one stops no backup. */
export async function backUpFiles(
  backend: Backend,
  at: BlockRef,
  backup: string,
  flags: SharedFlags,
): Promise<number> {
  const reader = await bulkAccessOf(createClient({ backend, timeout: flags.timeout })).reader({ at })
  if (!flags.dryRun) await mkdir(filesBeside(backup), { recursive: true })
  const copy = flags.dryRun ? undefined : folderStore(filesBeside(backup))
  const { sound, faults } = await examineMentioned(reader, await storeOf(flags), copy)
  for (const fault of faults) tell(`warning: ${fault}`)
  return sound
}

/** Checks every file of a backup, and with `isCopying` puts each into the store. */
export async function restoreFiles(backup: string, flags: SharedFlags, isCopying: boolean): Promise<void> {
  const folder = filesBeside(backup)
  const place = printable(folder)
  if (!existsSync(folder))
    throw new FormatError('Unusable', 'it does not exist; the backup was made without --with-files', {
      place,
    })
  const [from, to] = [folderStore(folder), isCopying ? await storeOf(flags) : undefined]
  let copied = 0
  for await (const { sha256 } of from.list()) {
    if ((await examine(from, sha256, to)).state !== 'sound')
      throw new FormatError('Damaged', `file ${sha256} is damaged`, { place })
    copied++
  }
  if (isCopying) tell(`copied ${count(copied, 'file')}`)
}
