import { concatBytes, fromHex, type Hex, toHex } from '../../codec/bytes.js'
import { hashHex } from '../../codec/hashing.js'
import { AccountId } from '../../codec/pallet/records.js'
import { enumeration } from '../../codec/scale/composites.js'
import { u32, U64_MAX } from '../../codec/scale/primitives.js'
import { present } from '../../errors/guards.js'
import { signatureCheck } from '../../local/runtime.js'
import type { BlockBuilder } from '../block-builder.js'
import type { Header } from '../block-store.js'
import type { DevChain } from '../dev-chain.js'
import { type ApiCall, apisOf } from '../runtime/apis.js'
import { zeroOf } from '../runtime/system.js'
import { ValidityError } from '../runtime/validity.js'
import { type API_VERSIONS, versionOf } from '../runtime/version.js'
import { type Checked, readCall, validate } from '../validate.js'
import { invalidTransaction, RpcError, ValidityFailure } from './rpc-error.js'

// The runtime APIs of a chain that the executor runs.

export interface Executor {
  readonly chain: DevChain
  builderAfter(parent: Header): BlockBuilder
}

/** Throws an `RpcError` for bytes that are no extrinsic. */
async function checkedAt(
  chain: DevChain,
  extrinsic: Uint8Array,
  head: Header,
  mayWait: boolean,
): Promise<{ checked: Checked; next: number } | ValidityError> {
  const isSigned = await signatureCheck(chain.rules)
  try {
    const header = (block: number | Hex): Header | undefined =>
      typeof block === 'number' && block > head.number ? undefined : chain.blocks.header(block)
    const checked = validate(extrinsic, chain.rules, { head, header }, chain.genesisHash, isSigned)
    const next = chain.nonceOf(checked.account, chain.stateAt(head))
    if (checked.nonce < next) throw invalidTransaction('Stale')
    if (checked.nonce > next && !mayWait) throw invalidTransaction('Future')
    return { checked, next }
  } catch (error) {
    if (error instanceof ValidityFailure) return error.reason
    throw error
  }
}

async function validityOf(chain: DevChain, extrinsic: Uint8Array, header: Header): Promise<unknown> {
  const result = await checkedAt(chain, extrinsic, header, true)
  if (!('checked' in result)) return { type: 'Err', value: result }
  const { account, nonce, priority, until } = result.checked
  const tagOf = (each: number): Uint8Array => concatBytes(fromHex(account), u32.encode(each))
  const value = {
    priority: priority < U64_MAX ? priority : U64_MAX,
    requires: nonce > result.next ? [tagOf(nonce - 1)] : [],
    provides: [tagOf(nonce)],
    longevity: until === Infinity ? U64_MAX : until - header.number,
    propagate: true,
  }
  return { type: 'Ok', value }
}

export async function dryRunExtrinsic(executor: Executor, hex: Hex, header: Header): Promise<Hex> {
  const { chain } = executor
  const Outcome = enumeration({ Ok: null, Err: chain.system.DispatchError })
  const Result = enumeration({ Ok: Outcome, Err: ValidityError })
  const result = await checkedAt(chain, fromHex(hex), header, false)
  if (!('checked' in result)) return toHex(Result.encode({ type: 'Err', value: result }))
  const error = executor.builderAfter(header).apply({ ...result.checked, hex, hash: hashHex(fromHex(hex)) })
  return toHex(Result.encode({ type: 'Ok', value: error ? { type: 'Err', value: error } : { type: 'Ok' } }))
}

const metadataVersions = ({ isOld }: DevChain): number[] => (isOld ? [12] : [14, 15])

/** The oldest version unless one is named. */
export async function metadataAt(chain: DevChain, header: Header, version?: number): Promise<Hex> {
  // Slow to load, and a client in the same process may never ask.
  const { metadataOf } = await import('../runtime/metadata.js')
  return metadataOf(chain.rules, chain.unpruned(header).specVersion, version === 15)
}

function tryCall(executor: Executor, header: Header, input: Uint8Array): unknown {
  const { chain } = executor
  chain.stateAt(header)
  const { call } = readCall(input.subarray(AccountId.minSize), chain.rules)
  const { error } = executor.builderAfter(header).dispatch(toHex(input.subarray(0, AccountId.minSize)), call)
  const weight = zeroOf(chain.system.Weight)
  return { weight, refund: weight, result: error ? { type: 'Err', value: error } : { type: 'Ok' } }
}

const ANSWERS: Record<
  ApiCall,
  (chain: DevChain, header: Header, input: Uint8Array, executor: Executor) => unknown
> = {
  ContentDirectoryApi_try_call: (_, header, input, executor) => tryCall(executor, header, input),
  Core_version: (chain, header) => versionOf(chain.rules, chain.unpruned(header).specVersion),
  Metadata_metadata: (chain, header) => metadataAt(chain, header).then(fromHex),
  Metadata_metadata_versions: metadataVersions,
  Metadata_metadata_at_version(chain, header, input) {
    const version = u32.decode(input)
    return metadataVersions(chain).includes(version) ? metadataAt(chain, header, version).then(fromHex) : null
  },
  AccountNonceApi_account_nonce: (chain, header, input) =>
    chain.nonceOf(AccountId.decode(input), chain.stateAt(header)),
  TransactionPaymentApi_query_info: ({ system }) => system.feeInfo.value,
  TransactionPaymentApi_query_fee_details: () => ({
    inclusion_fee: { base_fee: 0, len_fee: 0, adjusted_weight_fee: 0 },
    tip: 0,
  }),
  // The source comes first, and since version 3 a block's hash comes last.
  TaggedTransactionQueue_validate_transaction: (chain, header, input) =>
    validityOf(chain, input.subarray(1, chain.isOld ? undefined : -32), header),
}

export async function callRuntime(
  executor: Executor,
  name: string,
  input: Hex,
  header: Header,
): Promise<Hex> {
  const { chain } = executor
  const [, api = '', method = ''] = /^([^_]+)_(.+)$/.exec(name) ?? []
  if (!Object.hasOwn(ANSWERS, name) || (chain.isOld && api === 'ContentDirectoryApi'))
    throw new RpcError(4003, `Client error: Execution failed: Exported method ${name} is not found`)
  const { output } = present(apisOf(chain.system)[api as keyof typeof API_VERSIONS][method], 'a runtime API')
  const bytes = output.encode(await ANSWERS[name as ApiCall](chain, header, fromHex(input), executor))
  // Substrate 2.0 has no state version.
  return toHex(name === 'Core_version' && chain.isOld ? bytes.subarray(0, -1) : bytes)
}
