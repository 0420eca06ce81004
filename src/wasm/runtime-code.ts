import { readFileSync } from 'node:fs'
import { decompress } from 'fzstd'
import { tokenNamed } from '../backend/token.js'
import { fromHex, lossyString, sameBytes, toHex, utf8Encoder } from '../codec/bytes.js'
import { struct, text, u32 } from '../codec/scale/index.js'
import { Reader } from '../codec/scale/reader.js'

/** The token of the bundled runtime. Its metadata hash covers both fields. */
export const TOKEN = { tokenSymbol: 'DIR', tokenDecimals: 12 } as const

/** `scripts/build.ts` rewrites this line for CommonJS. */
export const RUNTIME_FILE = new URL('../../runtime/content-directory.wasm', import.meta.url)

/** What Substrate puts before a zstd frame of code. */
export const COMPRESSED = fromHex('0x52bc537646db8e05')

/** The bundled runtime, compressed, as a chain stores it. */
export const runtimeCode = (): Uint8Array => readFileSync(RUNTIME_FILE)

export const decompressed = (code: Uint8Array): Uint8Array<ArrayBuffer> =>
  new Uint8Array(
    sameBytes(code.subarray(0, COMPRESSED.length), COMPRESSED)
      ? decompress(code.subarray(COMPRESSED.length))
      : code,
  )

/** The first fields of a `RuntimeVersion`. */
const VersionStart = struct({ specName: text, implName: text, authoringVersion: u32, specVersion: u32 })

export interface CodeVersion {
  readonly specName: string
  readonly specVersion: number
}

/** As a node reads it, from a section of the Wasm. It throws for anything but a runtime. */
export function versionOf(code: Uint8Array): CodeVersion {
  const [section] = WebAssembly.Module.customSections(
    new WebAssembly.Module(decompressed(code)),
    'runtime_version',
  )
  if (!section) throw new Error('it names no runtime version')
  const { specName, specVersion } = VersionStart.read(new Reader(new Uint8Array(section)))
  return { specName: lossyString(specName), specVersion }
}

/** For amounts that are typed where no chain names a token. */
export const BUNDLED_TOKEN = tokenNamed(TOKEN.tokenSymbol, TOKEN.tokenDecimals)

export const bundledVersion = (): CodeVersion => versionOf(runtimeCode())

export const CODE_KEY = toHex(utf8Encoder.encode(':code'))
