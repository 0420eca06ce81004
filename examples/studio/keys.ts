import { extensionSigner, type Signer } from 'content-directory-sdk'
import { devSigner } from 'content-directory-sdk/local'

export interface Key {
  readonly label: string
  readonly signer: Signer
}

/** What polkadot.js-compatible extensions put on `window.injectedWeb3`. */
interface Extension {
  enable(appName: string): Promise<{
    accounts: { get(): Promise<{ address: string; name?: string }[]> }
    signer: Parameters<typeof extensionSigner>[1]
  }>
}

export function developmentKeys(): Promise<Key[]> {
  return Promise.all(
    ['Bob', 'Charlie', 'Alice'].map(async (name) => ({ label: name, signer: await devSigner(`//${name}`) })),
  )
}

export async function extensionKeys(): Promise<Key[]> {
  const keys: Key[] = []
  for (const extension of Object.values(
    (window as { injectedWeb3?: Record<string, Extension> }).injectedWeb3 ?? {},
  )) {
    const { accounts, signer } = await extension.enable('Studio')
    for (const { address, name } of await accounts.get())
      keys.push({ label: `${name ?? address} (extension)`, signer: extensionSigner(address, signer) })
  }
  if (keys.length === 0) throw new Error('No browser extension offers an account.')
  return keys
}
