import { AccountId, Hash } from '../../codec/pallet/records.js'
import { type Codec, type Layout, named } from '../../codec/scale/codec.js'
import { option, vec } from '../../codec/scale/collections.js'
import { enumeration, struct } from '../../codec/scale/composites.js'
import { text, u128, u32 } from '../../codec/scale/primitives.js'
import { DevRoleCall } from '../../local/role-pallets.js'
import type { System } from './system.js'
import { TransactionSource, TransactionValidity } from './validity.js'
import { type API_VERSIONS, Version } from './version.js'

/** One entry point of the runtime, which `state_call` names as `Api_method`. */
export interface ApiMethod {
  readonly inputs: Readonly<Record<string, Layout<unknown>>>
  readonly output: Codec<unknown>
}

const FeeDetails = named(
  'FeeDetails',
  struct({
    inclusion_fee: option(
      named('InclusionFee', struct({ base_fee: u128, len_fee: u128, adjusted_weight_fee: u128 })),
    ),
    tip: u128,
  }),
)

export type ApiCall = {
  [Api in keyof Apis]: `${Api}_${keyof Apis[Api] & string}`
}[keyof Apis]

const fixed = {
  Core: { version: { inputs: {}, output: Version } },
  Metadata: {
    metadata: { inputs: {}, output: text },
    metadata_versions: { inputs: {}, output: vec(u32) },
    metadata_at_version: { inputs: { version: u32 }, output: option(text) },
  },
  AccountNonceApi: { account_nonce: { inputs: { account: AccountId }, output: u32 } },
  TaggedTransactionQueue: {
    validate_transaction: {
      inputs: { source: TransactionSource, tx: text, block_hash: Hash },
      output: TransactionValidity,
    },
  },
}

type Apis = typeof fixed & { TransactionPaymentApi: Record<'query_info' | 'query_fee_details', ApiMethod>
 ContentDirectoryApi: Record<'try_call', ApiMethod> }

export function apisOf({
  FeeInfo,
  Weight,
  DispatchError,
}: System): Record<keyof typeof API_VERSIONS, Readonly<Record<string, ApiMethod>>> {
  const inputs = { uxt: text, len: u32 }
  const result = named('DispatchResult', enumeration({ Ok: null, Err: DispatchError }))
  const Trial = named('Trial', struct({ weight: Weight, refund: Weight, result }))
  return {
    ...fixed,
    ContentDirectoryApi: { try_call: { inputs: { signer: AccountId, call: DevRoleCall }, output: Trial } },
    TransactionPaymentApi: {
      query_info: { inputs, output: FeeInfo },
      query_fee_details: { inputs, output: FeeDetails },
    },
  }
}
