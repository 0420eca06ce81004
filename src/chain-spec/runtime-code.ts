import { readFileSync } from 'node:fs'
import { decompress } from 'fzstd'
import { fromHex } from '../codec/bytes.js'

/** The token of the bundled runtime. Its metadata hash covers both fields. */
export const TOKEN = { tokenSymbol: 'DIR', tokenDecimals: 12 } as const

export const RUNTIME_FILE = new URL('../../runtime/content-directory.wasm', import.meta.url)

/** What Substrate puts before a zstd frame of code. */
export const COMPRESSED = fromHex('0x52bc537646db8e05')

/** The bundled runtime, compressed, as a chain stores it. */
export const runtimeCode = (): Uint8Array => readFileSync(RUNTIME_FILE)

export const decompressed = (code: Uint8Array): Uint8Array<ArrayBuffer> =>
  Uint8Array.from(decompress(code.subarray(COMPRESSED.length)))
