import { invalid } from '../errors/errors.js'
import type { ClientContext, WriteContext } from './context.js'

// All that the importer and the exporter may use of the client. A lint rule holds them to it.
export { describeHolder, toController, type Persona } from './personae.js'
export type { DirectoryReader } from './read/directory-reader.js'
export { entityPages } from './read/entity-pages.js'
export { toEntity } from './read/entity-values.js'
export { readBudget } from './read/permissions.js'
export { readAll, RecordCache } from './read/record-cache.js'
export { UniqueOwners } from './read/unique-owners.js'
export { BatchSize } from './write/batch-size.js'
export { buildSteps, type Build } from './write/built-batch.js'
export { dryRunCall } from './write/dry-run.js'
export { settle, Submission } from './write/submission.js'
export type { Simulated } from './write/plan.js'
export { MAX_ATTEMPTS, mostSerious, remedyFor } from './write/retry.js'
export { simulate } from './write/simulate.js'
export { transact, write } from './write/transact.js'
export { effectsOf } from './write/receipt.js'

/** A client for work in bulk: stored records in place of entities, and calls in place of batches. */
export type BulkAccess = WriteContext & Pick<ClientContext, 'persona'>

export const BULK = Symbol.for('content-directory-sdk/bulk')

export function bulkAccessOf(client: { readonly [BULK]: BulkAccess }): BulkAccess {
  if (client?.[BULK]) return client[BULK]
  throw invalid('InvalidValue', 'client', 'expected what createClient returns')
}
