import { extensionSigner, type Signer } from 'content-directory-sdk'
import { devSigner } from 'content-directory-sdk/local'
import type { StudioSettings } from '../../settings.js'

export interface Key {
  /** A development key's name, or a wallet's address. */
  readonly id: string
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
    id: uri,
    label: uri.slice(2),
    signer: () => devSigner(uri, { type: uri === devKey ? keyType : undefined }),
  }))
}

async function keysOf(extension: Extension): Promise<Key[]> {
  const { accounts, signer } = await extension.enable('Directory studio')
  // An Ethereum account has 20 bytes, and cannot sign here.
  const usable = (await accounts.get()).filter(({ address }) => !/^0x[\da-f]{40}$/i.test(address))
  return usable.map(({ address, name }) => ({
    id: address,
    label: `${name ?? address} (wallet)`,
    signer: async () => extensionSigner(address, signer),
  }))
}

/** A wallet that refuses does not keep out the others. */
export async function extensionKeys(): Promise<Key[]> {
  const extensions = Object.values(
    (window as { injectedWeb3?: Record<string, Extension> }).injectedWeb3 ?? {},
  )
  const answers = await Promise.allSettled(extensions.map(keysOf))
  const keys = answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []))
  if (keys.length > 0) return keys
  throw (
    answers.find((answer) => answer.status === 'rejected')?.reason ??
    new Error('No wallet in this browser offers an account')
  )
}
