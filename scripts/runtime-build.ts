import { merkleizeMetadata } from '@polkadot-api/merkleize-metadata'
import { TOKEN } from '../src/wasm/runtime-code.js'
import { WasmHost } from '../src/wasm/wasm-host.js'
import { concatBytes, toHex, utf8Encoder, type Hex } from '../src/codec/bytes.js'
import { u32 } from '../src/codec/scale/index.js'
import { Reader } from '../src/codec/scale/reader.js'
import { filesDigest, filesIn } from './files-digest.js'

// What ties a built runtime to its sources and to its metadata.

const SECTION = 'content_directory_sources'
const SOURCE = /\.rs$|(^|\/)Cargo\.(toml|lock)$|^scripts\/cargo\.sh$/
const NOT_BUILT_IN = /(^|\/)(target\/|tests[/.]|benchmarking\.rs|fixtures\.rs)/

/** A hash of every file that goes into the Wasm. */
export const sourcesDigest = (folder = 'runtime'): string =>
  filesDigest(
    folder,
    filesIn(folder).filter((path) => SOURCE.test(path) && !NOT_BUILT_IN.test(path)),
  )

/** Appends a custom section. It is short enough for its lengths to take one byte each. */
export function withDigest(wasm: Uint8Array, digest: string): Uint8Array {
  const payload = concatBytes(Uint8Array.of(SECTION.length), utf8Encoder.encode(SECTION + digest))
  return concatBytes(wasm, Uint8Array.of(0, payload.length), payload)
}

export function digestIn(wasm: Uint8Array<ArrayBuffer>): string {
  const [section] = WebAssembly.Module.customSections(new WebAssembly.Module(wasm), SECTION)
  return new TextDecoder().decode(section)
}

/** What `CheckMetadataHash` must be built with: the hash of the runtime's own metadata, as RFC 78 defines it. */
export function metadataHash(wasm: Uint8Array<ArrayBuffer>): Hex {
  const reader = new Reader(
    new WasmHost(wasm).call('Metadata_metadata_at_version', u32.encode(15)).subarray(1),
  )
  const metadata = reader.take(reader.compact())
  return toHex(
    merkleizeMetadata(metadata, { decimals: TOKEN.tokenDecimals, tokenSymbol: TOKEN.tokenSymbol }).digest(),
  )
}
