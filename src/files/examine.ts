import { drain } from '../errors/collections.js'
import { FormatError } from '../errors/errors.js'
import { putChunks, readChunks } from './content.js'
import type { FileStore } from './store.js'

export type Condition =
  { readonly state: 'sound'; readonly bytes: number } | { readonly state: 'missing' | 'damaged' }

/** Reads a file whole and checks it. With `to`, it is copied there on the way, unless it is damaged. */
export async function examine(store: FileStore, sha256: string, to?: FileStore): Promise<Condition> {
  const stored = await store.stat(sha256)
  if (!stored) return { state: 'missing' }
  try {
    const chunks = readChunks(store, stored)
    await (to ? putChunks(to, chunks) : drain(chunks))
    return { state: 'sound', bytes: stored.bytes }
  } catch (error) {
    if (error instanceof FormatError && error.code === 'FileMissing') return { state: 'missing' }
    if (error instanceof FormatError && error.code === 'FileDamaged') return { state: 'damaged' }
    throw error
  }
}
