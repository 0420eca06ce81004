/**
 * Stores for the bytes of files.
 *
 * @module content-directory-sdk/files
 */
export { folderStore } from './folder-store.js'
export { s3Store, type S3Store } from './s3-store.js'
export type { FileStore, StoredFile } from './store.js'
