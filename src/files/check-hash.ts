import { invalid } from '../errors/errors.js'
import { show } from '../errors/wording.js'
import { isSha256 } from '../model/file-values.js'

/** A hash becomes part of a path or an address, so nothing else may pass for one. */
export function checkedHash(sha256: unknown): string {
  if (isSha256(sha256)) return sha256
  throw invalid('InvalidValue', 'sha256', `expected 64 hex digits in lower case, got ${show(sha256)}`)
}
