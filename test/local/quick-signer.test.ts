import { devSigner } from 'content-directory-sdk/local'
import { expect, test } from 'vitest'
import { quickDevSigner } from '../../src/local/quick-signer.js'

test.each(['//Alice', '//Bob//stash', '//7', `//${'long'.repeat(16)}`, '//0x12'])(
  "%s is the keyring's key",
  async (uri) => {
    const [pair, quick, message] = [await devSigner(uri), await quickDevSigner(uri), Uint8Array.of(1, 2)]
    expect([quick.address, pair.verify(message, quick.sign(message).subarray(1), pair.publicKey)]).toEqual([
      pair.address,
      true,
    ])
  },
)
