import { readFileSync } from 'node:fs'
import type { KeyringPair$Json } from '@polkadot/keyring/types'
import type { Signer } from '../backend/signer.js'
import { invalid } from '../errors/errors.js'
import { printable } from '../errors/wording.js'
import { isDevUri } from '../local/dev-signer.js'
import type { SharedFlags } from './flags.js'

/** A variable that is set and empty is mostly a secret that did not arrive. */
export const isSuriBlank = ({ signer, keystore }: SharedFlags): boolean =>
  signer === undefined && keystore === undefined && process.env.CDIR_SURI?.trim() === ''

/** The keyring would pad any short text into a seed, which anyone can guess. */
function checkStrength(uri: string): void {
  const phrase = uri.replace(/\/.*/s, '')
  if (phrase === '' || /^0x[\da-f]{64}$/i.test(phrase) || phrase.length > 32) return
  throw invalid(
    'InvalidSigner',
    'CDIR_SURI',
    `it is neither a mnemonic phrase nor a 32-byte hex seed, so others could guess its key. If you do mean that key, give it as the seed that this prints: node -p "process.env.CDIR_SURI.trim().replace(/[^/]+/, (text) => '0x' + Buffer.from(text.padEnd(32)).toString('hex'))"`,
  )
}

// No message here repeats a library's: those can quote the secret.

/** `variable` names the environment variable that has the file's password. */
export async function signerInFile(file: string, place: string, variable: string): Promise<Signer> {
  let json: KeyringPair$Json
  try {
    json = JSON.parse(readFileSync(file, 'utf8').trim()) as KeyringPair$Json
  } catch {
    throw invalid('InvalidSigner', place, 'the file cannot be read, or is not JSON')
  }
  const { pairFromJson, quickSigner } = await import('../local/keys.js')
  return pairFromJson(json, process.env[variable]).then(quickSigner, () => {
    throw invalid(
      'InvalidSigner',
      printable(file),
      `it is not a polkadot.js key file, or ${variable} is not its password`,
    )
  })
}

export async function signerOf({ signer, keystore, keyType }: SharedFlags): Promise<Signer> {
  if (keystore !== undefined) return signerInFile(keystore, '--keystore', 'CDIR_PASSWORD')
  const uri = signer ?? (process.env.CDIR_SURI?.trim() || '//Alice')
  const isQuick = keyType === 'sr25519' && isDevUri(uri)
  const quick = isQuick ? await (await import('../local/quick-signer.js')).quickDevSigner(uri) : undefined
  if (quick) return quick
  checkStrength(uri)
  const { pairFromUri, quickSigner } = await import('../local/keys.js')
  return pairFromUri(uri, keyType).then(quickSigner, () => {
    throw invalid(
      'InvalidSigner',
      'CDIR_SURI',
      'expected a mnemonic phrase or a 32-byte hex seed, perhaps followed by a derivation path',
    )
  })
}
