import type { ZodType } from 'zod'
import { FormatError } from './errors.js'
import { isRecord } from './guards.js'
import { formatPath, messageOf, show } from './wording.js'

export interface StoredFormat<T> {
  /** The value of the `format` field. */
  id: string
  /** The newest. Every earlier one is read too. */
  version: number
  /** What messages call it. */
  label: string
  schema: ZodType<T>
}

/** Opens one of the SDK's versioned JSON documents, given as text or already parsed. */
export function openStored<T>(format: StoredFormat<T>, input: unknown): T {
  const place = format.label
  let document = input
  if (typeof input === 'string') {
    try {
      document = JSON.parse(input.replace(/^\uFEFF/, ''))
    } catch (cause) {
      throw new FormatError('Damaged', `not JSON: ${messageOf(cause)}`, { place, cause })
    }
  }
  if (!isRecord(document) || document.format !== format.id) {
    throw new FormatError('WrongFormat', `expected "format": "${format.id}"`, { place })
  }
  const { version } = document
  if (!Number.isInteger(version) || Number(version) < 1 || Number(version) > format.version) {
    const known = format.version === 1 ? 'version 1' : `versions 1 to ${format.version}`
    const summary = `this release reads ${known}, not ${show(version)}; upgrade content-directory-sdk`
    throw new FormatError('UnknownVersion', summary, { place })
  }
  const parsed = format.schema.safeParse(document)
  if (parsed.success) return parsed.data
  const issues = parsed.error.issues.slice(0, 5).map(({ path, message }) => `${formatPath(path)}: ${message}`)
  throw new FormatError('Damaged', issues.join('; '), { place })
}
