import type { OtherPallets } from '../backend/backend.js'
import type { Hex } from '../codec/bytes.js'
import { encodePalletCall } from '../codec/host/pallet-call.js'
import { storageKey } from '../codec/storage-keys.js'
import { callIndexesIn } from './chain-types.js'
import type { Chain } from './chain.js'
import type { Bounded } from './raw-state.js'
import type { Runtime } from './runtime.js'
import { tryCall } from './try-call.js'

/** The pallets around the directory at one block. */
export function otherPallets(
  { rpc, blocks }: Chain,
  runtime: Runtime,
  block: Hex,
  bounded: Bounded,
): OtherPallets {
  const indexOf = callIndexesIn(runtime.types)
  return {
    indexOf,
    callIn(method) {
      const pallet = runtime.types.pallets.find(({ index }) => index === method[0])
      const call = pallet?.calls.find(({ index }) => index === method[1])
      if (!pallet || !call || pallet === runtime.pallet) return undefined
      return { type: 'PalletCall', pallet: pallet.name, name: call.name, args: [method.subarray(2)] }
    },
    async read(item) {
      const stored = await bounded(() =>
        rpc.call<Hex | null>('state_getStorage', storageKey(item, []), block),
      )
      return stored === null ? undefined : item.value.decode(stored)
    },
    async hasAccount(account) {
      return (await bounded(() => blocks.accountAt(account, block))) !== null
    },
    async fundsOf(account) {
      const { feeRules } = runtime.types
      if (!feeRules) return undefined
      const info = await bounded(() => blocks.accountAt(account, block))
      const { balance, spendable } = info ? feeRules.fundsIn(info) : { balance: 0n, spendable: 0n }
      return { balance, spendable, minimum: feeRules.existentialDeposit }
    },
    async tryCall(address, call) {
      const method = encodePalletCall(call, indexOf)
      const trial = await bounded(() => tryCall(rpc, runtime, block, address, method))
      return trial?.error ?? null
    },
  }
}
