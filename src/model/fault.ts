import { show } from '../errors/wording.js'

/** What is wrong with a value. The message continues a sentence that begins with the property's name. */
export interface Fault {
  readonly code: string
  readonly message: string
}

export function wrongType(wanted: string, value: unknown): Fault {
  return { code: 'PropertyValueDoNotMatchType', message: `must be ${wanted}, got ${show(value)}` }
}
