import { toAccountId, toAddress } from '../codec/address.js'
import { devSigner, isDevUri } from '../local/dev-signer.js'
import { UsageError, type SharedFlags } from './flags.js'

/** The address that a flag or an argument names. */
export async function addressOf(
  text: string,
  place: string,
  { keyType }: Pick<SharedFlags, 'keyType'>,
): Promise<string> {
  if (isDevUri(text)) return (await devSigner(text, { type: keyType })).address
  try {
    return toAddress(toAccountId(text))
  } catch {
    // The text is left out: it may be a secret.
    throw new UsageError(`${place} an address, or a development key such as //Bob`)
  }
}
