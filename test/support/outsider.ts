import { Metadata, TypeRegistry } from '@polkadot/types'
import { expandMetadata } from '@polkadot/types/metadata'
import { expect, vi } from 'vitest'
import { metadata } from '../runtime/wasm-chain.js'
import { alice } from './clients.js'

/** Calls and balances by polkadot.js's types alone, so that they owe nothing to the SDK. `rpc` makes one request. */
export function outsider(rpc, timeout = 30_000) {
  const registry = new TypeRegistry()
  const parsed = new Metadata(registry, metadata)
  registry.setMetadata(parsed, undefined, undefined, true)
  const { tx, query } = expandMetadata(registry, parsed)
  const accountOf = async (address) => {
    const key = registry.createType('StorageKey', [query.system.account, [address]])
    return registry.createType(
      registry.createLookupType(key.meta.type.asMap.value),
      await rpc('state_getStorage', key.toHex()),
    )
  }
  async function send(signer, call) {
    const [genesisHash, runtimeVersion, nonce] = await Promise.all([
      rpc('chain_getBlockHash', 0),
      rpc('state_getRuntimeVersion'),
      rpc('system_accountNextIndex', signer.address),
    ])
    const extrinsic = registry.createType('Extrinsic', call, { version: 4 })
    const signed = extrinsic
      .sign(signer, { nonce, genesisHash, blockHash: genesisHash, runtimeVersion })
      .toHex()
    await rpc('author_submitExtrinsic', signed)
    await vi.waitFor(
      async () => expect((await accountOf(signer.address)).nonce.toNumber()).toBeGreaterThan(nonce),
      timeout,
    )
    return signed
  }
  const balanceOf = async (address) => (await accountOf(address)).data.free.toBigInt()
  return {
    tx,
    query,
    registry,
    accountOf,
    send,
    balanceOf,
    callOf: ({ bytes }) =>
      registry.createType('Call', Uint8Array.of(tx.contentDirectory.transaction.callIndex[0], ...bytes)),
    setBalance: (address, amount) => send(alice, tx.sudo.sudo(tx.balances.forceSetBalance(address, amount))),
  }
}
