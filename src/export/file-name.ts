import { toHex } from '../codec/bytes.js'
import type { ClassInfo } from '../model/definitions.js'

/** The folder beside an export's tables that has the bytes of its `t.file()` values. */
export const EXPORTED_FILES = 'files'

/** Percent-encoded, and with the name in hex too where a file system that ignores case would confuse two. */
export function fileNameOf({ name, id }: ClassInfo, all: readonly ClassInfo[]): string {
  const stem = [...Buffer.from(name)]
    .map((byte) =>
      /\w/.test(String.fromCharCode(byte))
        ? String.fromCharCode(byte)
        : `%${byte.toString(16).padStart(2, '0')}`,
    )
    .join('')
  return all.some((other) => other.id !== id && other.name.toLowerCase() === name.toLowerCase())
    ? `${stem}.${toHex(Buffer.from(name)).slice(2)}.csv`
    : `${stem}.csv`
}
