import { randomUUID } from 'node:crypto'
import { createWriteStream } from 'node:fs'
import { mkdir, open, readdir, rename, rm, stat } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { pathToFileURL } from 'node:url'
import { invalid } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'
import { isSha256 } from '../model/file-values.js'
import { checkKeys } from '../model/model.js'
import { checkedHash } from './check-hash.js'
import type { FileStore, StoredFile } from './store.js'

const DAY = 86_400_000
/** Uploads that have not ended. They are in the same file system, so that a rename is atomic. */
const PARTIAL = 'partial'

export const pathInFolder = (sha256: string): string => `${checkedHash(sha256).slice(0, 2)}/${sha256}`

/** For a `catch`: a path that is not there is no failure. */
function ifMissing(error: unknown): undefined {
  if (isRecord(error) && error.code === 'ENOENT') return undefined
  throw error
}

/** Otherwise a power failure could undo a rename after the entity that names the file is final. Windows cannot do it. */
async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return
  const folder = await open(path)
  await folder.sync().finally(() => folder.close())
}

async function removeAbandoned(folder: string): Promise<void> {
  for (const name of await readdir(folder)) {
    const found = await stat(join(folder, name)).catch(ifMissing)
    if (found && Date.now() - found.mtimeMs > DAY) await rm(join(folder, name), { force: true })
  }
}

/**
 * Keeps files in a folder, each at `ab/abcd…` by its hash. `baseUrl` is where your server gives them, by their hash.
 *
 * @example createClient({ backend, model, signer, files: folderStore('uploads', { baseUrl: '/files/' }) })
 */
export function folderStore(path: string, options: { baseUrl?: string | undefined } = {}): FileStore {
  if (typeof path !== 'string' || path === '')
    throw invalid('InvalidValue', 'folderStore', 'expected the path of a folder')
  checkKeys('folderStore', options, ['baseUrl'])
  const root = resolve(path)
  const pathOf = (sha256: string): string => join(root, pathInFolder(sha256))
  const statOf = async (sha256: string): Promise<StoredFile | undefined> => {
    const found = await stat(pathOf(sha256)).catch(ifMissing)
    return found && { sha256, bytes: found.size, putAt: found.mtime }
  }
  return {
    async put(chunks, sha256) {
      const partial = join(root, PARTIAL, randomUUID())
      await mkdir(dirname(partial), { recursive: true })
      await removeAbandoned(dirname(partial))
      try {
        await pipeline(chunks, createWriteStream(partial, { flags: 'wx', flush: true }))
        const target = pathOf(sha256())
        if (await mkdir(dirname(target), { recursive: true })) await syncFolder(root)
        await rename(partial, target)
        await syncFolder(dirname(target))
      } finally {
        await rm(partial, { force: true })
      }
    },
    get: async (sha256) => (await open(pathOf(sha256)).catch(ifMissing))?.createReadStream(),
    stat: statOf,
    async *list() {
      for (const start of (await readdir(root).catch(ifMissing)) ?? []) {
        for (const name of /^[\da-f]{2}$/.test(start) ? await readdir(join(root, start)) : []) {
          const found = isSha256(name) && name.startsWith(start) && (await statOf(name))
          if (found) yield found
        }
      }
    },
    delete: (sha256) => rm(pathOf(sha256), { force: true }),
    url: async (sha256) =>
      options.baseUrl === undefined
        ? pathToFileURL(pathOf(sha256)).href
        : options.baseUrl.replace(/\/?$/, '/') + checkedHash(sha256),
  }
}
