import * as zlib from 'node:zlib'
import { show } from '../errors/wording.js'
import { damaged } from './failures.js'
import type { Store, Write } from './store.js'

// LevelDB's tables are checked only when a folder is opened. For what changes after that, each record has a checksum.

const SUM_LENGTH = 7

export type Checksum = (key: string, value: string) => number

const fnv1a: Checksum = (key, value) => {
  let sum = 0x811c9dc5
  for (const text of [key, value])
    for (let at = 0; at < text.length; at++) sum = Math.imul(sum ^ text.charCodeAt(at), 0x01000193)
  return sum >>> 0
}

/** Node has its own from 20.15 on. */
export function slowCrc32(text: string, start = 0): number {
  let sum = ~start
  for (const byte of Buffer.from(text)) {
    sum ^= byte
    for (let bit = 0; bit < 8; bit++) sum = (sum >>> 1) ^ (0xedb88320 & -(sum & 1))
  }
  return ~sum >>> 0
}

const crc32 = (zlib as Partial<typeof zlib>).crc32 ?? slowCrc32

/** By the version of the store. Version 1 has none. */
export const CHECKSUMS = { 2: fnv1a, 3: (key, value) => crc32(value, crc32(key)) } satisfies Record<
  number,
  Checksum
>

const sealOf = (checksum: Checksum, key: string, value: string): string =>
  checksum(key, value).toString(36).padStart(SUM_LENGTH, '0')

export function* sealed(writes: Iterable<Write>, checksum: Checksum): Generator<Write> {
  for (const [key, value] of writes) yield [key, value === null ? null : sealOf(checksum, key, value) + value]
}

export function withSeals(store: Store, checksum: Checksum, place: string): Store {
  return {
    ...store,
    get(key) {
      const stored = store.get(key)
      const value = stored?.slice(SUM_LENGTH)
      if (value === undefined || stored?.startsWith(sealOf(checksum, key, value))) return value
      throw damaged(`its record ${show(key)} does not match its checksum`, place)
    },
    write: (writes) => store.write(sealed(writes, checksum)),
  }
}
