import { createReadStream } from 'node:fs'
import { basename, join } from 'node:path'
import { Files } from '../client/files.js'
import { drain } from '../errors/collections.js'
import type { FileStore } from '../files/store.js'
import type { FileDescription } from '../model/file-values.js'
import { DEFAULT_DATA, type SharedFlags } from './flags.js'

export async function storeOf({ store, data = DEFAULT_DATA }: SharedFlags): Promise<FileStore> {
  const [, bucket, prefix = ''] = /^s3:\/\/([^/]*)\/?(.*)$/.exec(store ?? '') ?? []
  if (bucket === undefined)
    return (await import('../files/folder-store.js')).folderStore(store ?? join(data, 'files'))
  return (await import('../files/s3-store.js')).s3Store({ bucket, prefix: prefix.replace(/[^/]$/, '$&/') })
}

/** A dry run reads the file and keeps nothing. */
export async function putFile(
  path: string,
  flags: SharedFlags & { type?: string },
): Promise<FileDescription> {
  const store = await storeOf(flags)
  async function* content(): AsyncGenerator<Uint8Array> {
    yield* createReadStream(path)
  }
  return new Files(flags.dryRun ? { ...store, put: drain } : store).put(content(), {
    name: basename(path),
    type: flags.type,
  })
}
