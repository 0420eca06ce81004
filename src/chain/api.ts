import { ApiPromise } from '@polkadot/api'
import type { ApiOptions } from '@polkadot/api/types'
import { typeBundle } from '../codec/host/type-bundle.js'
import { rulesNamed } from '../codec/rules.js'
import { ConnectionError } from '../errors/errors.js'
import type { KnownTypes } from './metadata/named-types.js'
import type { SharedProvider } from './rpc/shared-provider.js'
import type { Runtime } from './runtime.js'

/** polkadot.js on the backend's connection. This module is loaded on first use, because it is large. */
export async function openApi(
  provider: SharedProvider,
  { types, pallet }: Runtime,
  known: Omit<KnownTypes, 'chainName'> = {},
): Promise<ApiPromise> {
  const hasOwnTypes = pallet.calls[0]?.layout !== undefined
  const empty = (types.emptyExtensions ?? []).map((name) => [name, { extrinsic: {}, payload: {} }] as const)
  const options: ApiOptions = {
    ...known,
    provider,
    types: { ...(!hasOwnTypes && typeBundle(rulesNamed('joystream'))), ...known.types },
    // It would warn of each of these that it does not know.
    signedExtensions: { ...Object.fromEntries(empty), ...known.signedExtensions },
    noInitWarn: true,
  }
  const api = new ApiPromise(options)
  return api.isReadyOrError.catch(async (cause: unknown) => {
    await api.disconnect()
    throw new ConnectionError('Disconnected', 'polkadot.js could not start; ask for it again', { cause })
  })
}
