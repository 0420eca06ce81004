import { createPrivateKey, createPublicKey, sign } from 'node:crypto'
import { toAddress } from '../../src/codec/address.js'
import { toHex } from '../../src/codec/bytes.js'
import { Additional, Extra, signingMessage } from '../../src/codec/extrinsic.js'

const PKCS8_ED25519 = Buffer.from('302e020100300506032b657004220420', 'hex')

/** What each signature was made over, so that a node need not do the mathematics. */
export const signedMessages = new Map()

function keyFrom(byte) {
  const key = Buffer.concat([PKCS8_ED25519, Buffer.alloc(32, byte)])
  const secret = createPrivateKey({ key, format: 'der', type: 'pkcs8' })
  const account = toHex(createPublicKey(secret).export({ format: 'der', type: 'spki' }).subarray(-32))
  return {
    account,
    address: toAddress(account),
    sign(message) {
      const signature = sign(null, message, secret)
      signedMessages.set(toHex(signature), account + toHex(message))
      return Uint8Array.of(0, ...signature)
    },
  }
}

/** Real ed25519 keys. They are deterministic, which is the hard case for making other bytes. */
export const KEYS = [1, 2].map(keyFrom)
export const RIVAL = keyFrom(3)

export const isSigned = ({ address, signature, extra }, call, additional) =>
  signedMessages.get(signature.value) ===
  address + toHex(signingMessage(call, Extra.encode(extra), Additional.encode(additional)))
