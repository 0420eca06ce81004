import type { KeyringPair$Json } from '@polkadot/keyring/types'
import { KEY_TYPES, type KeySigner, type KeyType } from '../backend/signer.js'
import { toHex } from '../codec/bytes.js'
import { invalid, type ValidationError } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'
import { checkKeys } from '../model/model.js'

// No error here quotes its input, or has a library's error as its cause: either could hold the secret.

const WORD_COUNTS = [12, 15, 18, 21, 24]

export interface KeyOptions {
  /** For a phrase or a seed. `sr25519` unless given. */
  type?: KeyType | undefined
  /** For a key file. */
  password?: string | undefined
}

/** A signer whose secret is in this process. */
export interface OwnKey extends KeySigner {
  readonly type: string
  /** A key file as polkadot.js and its extension read it. It is encrypted if there is a password. */
  toJson(password?: string): object
}

const refusal = (message: string): ValidationError => invalid('InvalidSigner', 'signerFrom', message)

/**
 * A new secret phrase of twelve words.
 *
 * @example const signer = await signerFrom(await generatePhrase())
 */
export async function generatePhrase(): Promise<string> {
  return (await import('./keys.js')).newPhrase()
}

async function fromPhraseOrSeed(uri: string, { type = 'sr25519', password }: KeyOptions): Promise<OwnKey> {
  if (password !== undefined) throw refusal('a password goes with a key file, not with a phrase or a seed')
  if (!KEY_TYPES.includes(type)) throw refusal(`the type must be one of ${KEY_TYPES.join(', ')}`)
  const [, start = '', path = ''] = /^([^/]*)(.*)$/s.exec(uri) ?? []
  const words = start.toLowerCase().match(/\S+/g) ?? []
  const isSeed = /^0x[\da-f]{64}$/i.test(start)
  if (words.length === 0)
    throw refusal('the phrase is empty; for a public development key such as //Alice, use devSigner')
  // The keyring would pad any short text into a seed, which anyone can guess.
  if (!isSeed && !WORD_COUNTS.includes(words.length))
    throw refusal(
      `expected a phrase of ${WORD_COUNTS.join(', ')} words, or a seed of 32 bytes; it has ${words.length}`,
    )
  const { pairFromUri } = await import('./keys.js')
  const plain = await pairFromUri(words.join(' '), type).catch(() => {
    throw refusal('the phrase has a wrong word, or its words are in another order')
  })
  if (path === '') return plain
  return pairFromUri(words.join(' ') + path, type).catch(() => {
    throw refusal(`what follows the secret is no derivation path for a key of type ${type}`)
  })
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

async function fromKeyFile(json: unknown, { type, password }: KeyOptions): Promise<OwnKey> {
  if (!isRecord(json) || typeof json.encoded !== 'string' || !isRecord(json.encoding))
    throw refusal("expected a phrase, a seed of 32 bytes, or a polkadot.js key file's JSON")
  const { pairFromJson } = await import('./keys.js')
  const pair = await pairFromJson(json as unknown as KeyringPair$Json, password).catch(() => {
    throw refusal(
      password
        ? 'the password is wrong, or the key file is damaged'
        : 'the key file needs its password, or is damaged',
    )
  })
  if ((type ?? pair.type) !== pair.type) throw refusal(`the key file holds a key of type ${pair.type}`)
  return pair
}

/**
 * The signer for a secret phrase, a seed, or a polkadot.js key file. Cryptography is loaded on first use.
 *
 * @example
 * const signer = await signerFrom(process.env.PHRASE)
 * const other = await signerFrom(await readFile('key.json', 'utf8'), { password })
 */
export async function signerFrom(
  secret: string | Uint8Array | object | undefined,
  options: KeyOptions = {},
): Promise<OwnKey> {
  if (!isRecord(options)) throw refusal('expected { type } or { password } after the secret')
  checkKeys('signerFrom', options, ['type', 'password'])
  if (secret instanceof Uint8Array) {
    if (secret.length !== 32) throw refusal(`a seed has 32 bytes, not ${secret.length}`)
    return fromPhraseOrSeed(toHex(secret), options)
  }
  if (typeof secret !== 'string') return fromKeyFile(secret, options)
  const text = secret.trim()
  return text.startsWith('{') ? fromKeyFile(parsed(text), options) : fromPhraseOrSeed(text, options)
}
