/**
 * Models, the client, batches, queries and errors.
 *
 * @module content-directory-sdk
 */
export type { SavedBatch } from './batch/saved-batch.js'
export type { Backend, ReadOptions, SubmitOptions, TransactionStatus } from './backend/backend.js'
export type { BlockRef } from './backend/block.js'
export { signTransaction } from './backend/sign.js'
export { PartialBatchError, type Batch, type DryRun } from './client/write/batch.js'
export type { BuiltBatch } from './client/write/built-batch.js'
export { createClient, type Client } from './client/client.js'
export type { RoleHolders, RoleSetUp } from './client/admin/roles.js'
export type { DeployPlan } from './client/admin/deploy-plan.js'
export { curator, lead, maintainers, member, type Controller, type Persona } from './client/personae.js'
export type { Budget, Group, Limits } from './client/read/permissions.js'
export type { Receipt } from './client/write/receipt.js'
export type { ClientOptions } from './client/context.js'
export type { ClientMirror } from './client/read/mirror-access.js'
export { extensionSigner, type Signer } from './backend/signer.js'
export { TransactionError } from './backend/transaction-error.js'
export type { SignedTransaction, UnsignedTransaction } from './backend/transaction.js'
export type { DirectoryEvent } from './codec/pallet/events.js'
export { hashText } from './codec/pallet/stored-values.js'
export type { RulesName } from './codec/rules.js'
export {
  CodecError,
  ConnectionError,
  DirectoryError,
  DispatchError,
  FormatError,
  UnsupportedError,
  ValidationError,
  type Problem,
} from './errors/errors.js'
export type { ClassInfo, PropertyDefinition } from './model/definitions.js'
export { draft, type Draft } from './model/draft.js'
export { t, type Field, type RefKind, type RichKind, type VecKind, type WeakKind } from './model/field.js'
export type { AnyValue, Changes, ClassName, Entity, Input, Values } from './model/infer.js'
export { inputSchema } from './model/input-schema.js'
export { defineModel, type ClassSpec, type Model, type ModelSpec } from './model/model.js'
export type { ModelDifference } from './client/admin/model-differences.js'
export type { Migration } from './client/admin/migrate.js'
export type { Updates } from './client/admin/update-many.js'
export type { Token } from './backend/backend.js'
export type { Transfer } from './client/admin/transfer-group.js'
export type { SubscriptionEvent } from './client/read/named-events.js'
export type { Page } from './client/read/query/page.js'
export type { Referrer } from './client/read/referrers.js'
export type { Removal } from './client/write/remove.js'
export type {
  Aggregate,
  BackwardInclude,
  ForwardInclude,
  Include,
  Included,
  OrderBy,
  PropertyName,
  Query,
  Stated,
  Where,
} from './query/types.js'
export type { CouncilCalls } from './client/admin/council.js'
export type { LeadCalls } from './client/admin/lead.js'
export type { Vector } from './client/write/vector.js'
export type { VariantsOf } from './codec/scale/composites.js'
export type { MemberCalls } from './client/people/members.js'
export type { Member } from './client/read/members.js'
export type { TakeDown } from './client/take-down/action.js'
export { generatePhrase, signerFrom } from './local/signer-from.js'
export type { Files } from './client/files.js'
export type { FileDescription } from './model/file-values.js'
export type { DeployOptions } from './client/admin/deploy.js'
export type { MigrateOptions } from './client/admin/migrate.js'
export type { RemoveManyOptions, Removals } from './client/admin/remove-many.js'
export type { UpdateManyOptions } from './client/admin/update-many.js'
export type { GetOptions, ListOptions } from './client/read/entities.js'
export type { WatchOptions } from './client/read/query/watch.js'
export type { TakeDownOptions } from './client/take-down/take-down.js'
export type { CreateOptions, UpdateOptions } from './client/write/one-entity.js'
export type { RemoveOptions } from './client/write/remove.js'
export type { VectorOptions } from './client/write/vector.js'
export type { ErrorCode } from './errors/codes.js'
export type { Staff } from './client/read/staff.js'
