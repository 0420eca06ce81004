/** A file as a store knows it. */
export interface StoredFile {
  readonly sha256: string
  readonly bytes: number
  /** When it was last put. */
  readonly putAt: Date
}

/** The headers that a file must be served with, so that it cannot run in a browser. */
export interface ServingHeaders {
  readonly contentType: string
  readonly contentDisposition: string
}

/** Keeps bytes under their SHA-256, which is 64 hex digits. The client hashes and checks them, so a store need not. */
export interface FileStore {
  /**
   * Keeps all of the chunks or none, replaces what it had under their hash, and renews `putAt`.
   * `sha256` can be called once the chunks have ended.
   */
  put(chunks: AsyncIterable<Uint8Array>, sha256: () => string): Promise<void>
  /** `undefined` if there is none. */
  get(sha256: string): Promise<AsyncIterable<Uint8Array> | undefined>
  stat(sha256: string): Promise<StoredFile | undefined>
  list(): AsyncIterable<StoredFile>
  delete(sha256: string): Promise<void>
  /** An address from which a browser gets the file. */
  url?(sha256: string, headers: ServingHeaders): Promise<string>
}
