import type { KeyringPair } from '@polkadot/keyring/types'
import type { KeyType } from '../backend/signer.js'
import { invalid } from '../errors/errors.js'
import { warnOfUnknownOptions } from '../errors/unknown-options.js'

export function isDevUri(uri: unknown): uri is string {
  return typeof uri === 'string' && /^(\/\/[\w-]{1,64})+$/.test(uri)
}

/**
 * A key derived from Substrate's public development phrase. Anyone can sign with it.
 *
 * @example const alice = await devSigner('//Alice')
 */
export async function devSigner(
  uri: string,
  options: { type?: KeyType | undefined } = {},
): Promise<KeyringPair> {
  warnOfUnknownOptions('devSigner', options, ['type'])
  // The text is left out of the message: it may be a secret.
  if (!isDevUri(uri))
    throw invalid(
      'InvalidSigner',
      'devSigner',
      'expected a development key such as //Alice; for a key of your own, use signerFrom',
    )
  const { pairFromUri } = await import('./keys.js')
  return pairFromUri(uri, options.type ?? 'sr25519')
}
