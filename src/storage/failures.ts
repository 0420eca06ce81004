import { FormatError } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'
import { messageOf, printable } from '../errors/wording.js'

// LevelDB gives no error numbers, so its failures are told apart by the system's words.
const NO_WRITING =
  /no space left|not enough space|quota|file too large|read-only file system|permission denied|not permitted/i
const BROKEN = /corruption|no such file|does not exist|invalid argument/i

export const rootCause = (error: unknown): string =>
  isRecord(error) && error.cause ? rootCause(error.cause) : messageOf(error)

/** The disk is full or read-only, which says nothing about what is on it. */
export const isUnwritable = (error: unknown): boolean => NO_WRITING.test(rootCause(error))

export const isBroken = (error: unknown): boolean =>
  /^(Corruption|IO error|Invalid argument|NotFound):/.test(rootCause(error)) && BROKEN.test(rootCause(error))

export const damaged = (what: string, place: string): FormatError =>
  new FormatError(
    'Damaged',
    `it is damaged (${printable(what)}), and was left as it is; restore it from a copy, or use another folder`,
    { place },
  )

export const unusable = (cause: unknown, place: string): FormatError =>
  cause instanceof FormatError
    ? cause
    : new FormatError('Unusable', `it cannot be opened: ${printable(rootCause(cause))}`, { place, cause })

export const unwritable = (cause: unknown, place: string): FormatError =>
  new FormatError(
    'Unwritable',
    `it cannot be written (${printable(rootCause(cause))}); what it held is safe, so mend that and open it again`,
    { place, cause },
  )
