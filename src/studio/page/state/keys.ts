import { extensionSigner, type Signer } from 'content-directory-sdk'
import { devSigner } from 'content-directory-sdk/local'
import type { StudioSettings } from '../../settings.js'

export interface Key {
  readonly label: string
  signer(): Promise<Signer>
}

/** What polkadot.js-compatible extensions put on `window.injectedWeb3`. */
interface Extension {
  enable(appName: string): Promise<{
    accounts: { get(): Promise<{ address: string; name?: string }[]> }
    signer: Parameters<typeof extensionSigner>[1]
  }>
}

const DEV_KEYS = ['//Alice', '//Bob', '//Charlie', '//Dave', '//Eve', '//Ferdie']

/** The one that the command named comes first. */
export function developmentKeys({ devKey, keyType }: StudioSettings): Key[] {
  return [...new Set([devKey, ...DEV_KEYS])].map((uri) => ({
    label: uri.slice(2),
    signer: () => devSigner(uri, { type: uri === devKey ? keyType : undefined }),
  }))
}

export async function extensionKeys(): Promise<Key[]> {
  const keys: Key[] = []
  for (const extension of Object.values(
    (window as { injectedWeb3?: Record<string, Extension> }).injectedWeb3 ?? {},
  )) {
    const { accounts, signer } = await extension.enable('Directory studio')
    for (const { address, name } of await accounts.get())
      keys.push({
        label: `${name ?? address} (wallet)`,
        signer: async () => extensionSigner(address, signer),
      })
  }
  if (keys.length === 0) throw new Error('No wallet in this browser offers an account')
  return keys
}
