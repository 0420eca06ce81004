import { existsSync } from 'node:fs'
import { fromHex } from 'content-directory-sdk/codec'
import { devSigner, localBackend } from 'content-directory-sdk/local'
import { joystreamInputs, readCalls } from './recordings.js'

export const hasJoystreamInputs = existsSync(joystreamInputs)

/** The directory that Joystream's own tooling makes of its input files. */
export async function recordedDirectory() {
  const backend = localBackend({ rules: 'joystream' })
  for (const { signer, bytes } of readCalls(`${joystreamInputs}recorded-calls.jsonl.gz`))
    await backend.submit(fromHex(bytes), await devSigner(signer))
  return backend
}
