import { blake2 } from '../../codec/blake2b.js'
import { toHex, utf8Encoder } from '../../codec/bytes.js'
import type { Decoded } from '../../codec/pallet/records.js'
import type { Rules } from '../../codec/rules.js'
import { codec, fixedBytes, named, struct, text, tuple, u32, u8, vec } from '../../codec/scale/index.js'
import { runtimeVersion } from '../../local/runtime.js'

const Name = codec({ ...text, shape: { kind: 'primitive', name: 'str' } })

export const Version = named(
  'RuntimeVersion',
  struct({
    specName: Name,
    implName: Name,
    authoringVersion: u32,
    specVersion: u32,
    implVersion: u32,
    apis: vec(tuple(fixedBytes(8), u32)),
    transactionVersion: u32,
    stateVersion: u8,
  }),
)

/** The runtime APIs that `state_call` answers, with their versions in Substrate 2.0 and today. */
export const API_VERSIONS = {
  Core: [3, 4],
  Metadata: [1, 2],
  AccountNonceApi: [1, 1],
  TransactionPaymentApi: [1, 4],
  TaggedTransactionQueue: [2, 3],
  ContentDirectoryApi: [undefined, 1],
} as const

export function versionOf(rules: Rules, specVersion: number): Decoded<typeof Version> {
  const version = runtimeVersion(rules)
  const apis = Object.entries(API_VERSIONS).flatMap(([name, [old, current]]) => {
    const number = rules.runtime === 'substrate-2' ? old : current
    return number === undefined ? [] : [[toHex(blake2(utf8Encoder.encode(name), 8)), number] as const]
  })
  return {
    ...version,
    specVersion,
    implName: version.specName,
    authoringVersion: rules.runtime === 'substrate-2' ? 9 : 1,
    implVersion: 0,
    stateVersion: 0,
    apis,
  }
}
