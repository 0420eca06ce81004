/** The most text that one row may take in a file. No row that fits a transaction takes more. */
export const MAX_ROW_BYTES = 8 * 1024 * 1024
export const ROW_TOO_LARGE = 'the row is larger than 8 MiB'

/** Stands where a reader could not make a value of what it found. */
export class BadValue {
  constructor(readonly fault: { readonly code: string; readonly message: string }) {}
}

/** A file cannot be read any further. */
export class Unreadable extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly line?: number,
  ) {
    super(message)
  }
}
