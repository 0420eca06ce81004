import { byMetadata } from '../../src/chain/metadata/read-metadata.js'
import { Runtime } from '../../src/chain/runtime.js'
import { toHex } from '../../src/codec/bytes.js'
import { Weight } from '../../src/codec/pallet/weight-limit.js'
import { struct, u128, u32, u8 } from '../../src/codec/scale/index.js'

// Fees as the recordings of a current node have them: a base, a price for each byte, and a deposit that must stay.

export const EXISTENTIAL_DEPOSIT = 500n
export const PLENTY = 10n ** 12n
export const feeFor = (bytes) => 1000n + BigInt(bytes)

const AccountInfo = struct({ nonce: u32, free: u128 })
export const accountInfo = (nonce, free) => toHex(AccountInfo.encode({ nonce, free }))

const DispatchInfo = struct({ weight: Weight, class: u8, fee: u128 })
/** The input is an extrinsic, and then its length in four bytes. */
export function dispatchInfo(input) {
  const fee = feeFor(input.length / 2 - 1 - 4)
  return toHex(DispatchInfo.encode({ weight: { time: 10n ** 9n, proof: 10n ** 4n }, class: 0, fee }))
}

const ROOM = { time: 10n ** 12n, proof: 10n ** 7n }
const feeRules = {
  perExtrinsic: ROOM,
  perBlock: ROOM,
  fundsIn: (info) => ({
    balance: AccountInfo.decode(info).free,
    spendable: AccountInfo.decode(info).free - EXISTENTIAL_DEPOSIT,
  }),
}
const charging = new WeakMap()

/** The simulated chain's metadata is our own node's, which has no fees. This adds them to what the client learns. */
export const runtimeSource =
  ({ chain }) =>
  async (...question) => {
    const runtime = await byMetadata()(...question)
    if (!chain.hasFees) return runtime
    if (!charging.has(runtime))
      charging.set(runtime, Runtime.of(Object.assign(Object.create(runtime.types), { feeRules })))
    return charging.get(runtime)
  }
