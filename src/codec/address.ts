import { base58 } from '@scure/base'
import { CodecError } from '../errors/errors.js'
import { concatBytes, fromHex, isHex, sameBytes, toHex, utf8Encoder, type Hex } from './bytes.js'
import { blake2 } from './blake2b.js'

// SS58 is a few lines over base58. @polkadot/util-crypto's would load its WebAssembly into every page.
const CHECKSUM_DOMAIN = utf8Encoder.encode('SS58PRE')
const GENERIC_NETWORK = 42
const ACCOUNT_BYTES = 32

function checksum(body: Uint8Array): Uint8Array {
  return blake2(concatBytes(CHECKSUM_DOMAIN, body), 64).subarray(0, 2)
}

/** The account id of an SS58 address of any network, or of 32 bytes in hex. */
export function toAccountId(address: string): Hex {
  if (isHex(address) && address.length === 2 + ACCOUNT_BYTES * 2) return address.toLowerCase() as Hex
  const bytes = fromBase58(address)
  const prefixSize = (bytes[0] ?? 0) < 64 ? 1 : 2
  const body = bytes.subarray(0, prefixSize + ACCOUNT_BYTES)
  if (!sameBytes(checksum(body), bytes.subarray(body.length))) {
    // The text is left out: it may be a secret typed in the wrong place.
    throw new CodecError(
      'InvalidAddress',
      'expected an SS58 address with a valid checksum, or 32 bytes of hex',
    )
  }
  return toHex(body.subarray(prefixSize))
}

function fromBase58(text: string): Uint8Array {
  try {
    return text.length <= 64 ? base58.decode(text) : new Uint8Array()
  } catch {
    return new Uint8Array()
  }
}

/** The SS58 address of an account, in Substrate's generic network. */
export function toAddress(accountId: Hex): string {
  const body = concatBytes(Uint8Array.of(GENERIC_NETWORK), fromHex(accountId))
  return base58.encode(concatBytes(body, checksum(body)))
}
