import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { COMPRESSED, decompressed, RUNTIME_FILE, runtimeCode } from '../src/wasm/runtime-code.js'
import { concatBytes, type Hex } from '../src/codec/bytes.js'
import { digestIn, metadataHash, sourcesDigest, withDigest } from './runtime-build.js'

// Builds the runtime. The committed Wasm is replaced only if its sources have changed.
// With `--out`, the build goes to that file instead.

const CARGO = join('runtime', 'scripts', 'cargo.sh')
const { out } = parseArgs({ options: { out: { type: 'string' } } }).values
const folder = execFileSync('bash', [CARGO, 'folder'], { encoding: 'utf8' }).trim()

function build(hash: Hex | undefined): Uint8Array<ArrayBuffer> {
  execFileSync('bash', [CARGO, 'wasm', 'build'], {
    stdio: 'inherit',
    env: { ...process.env, RUNTIME_METADATA_HASH: hash },
  })
  return readFileSync(join(folder, 'wasm', 'wasm32v1-none', 'release', 'content_directory_runtime.wasm'))
}

const digest = sourcesDigest()
const committed = existsSync(RUNTIME_FILE) ? decompressed(runtimeCode()) : undefined
// The hash is of the metadata, which only a build can give. Mostly it has not changed.
const assumed = committed && metadataHash(committed)
let wasm = build(assumed)
if (metadataHash(wasm) !== assumed) wasm = build(metadataHash(wasm))

if (out === undefined && committed && digestIn(committed) === digest) {
  console.log('The committed Wasm is of these sources, and stays as it is.')
} else {
  const frame = execFileSync('zstd', ['-19', '--stdout'], {
    input: withDigest(wasm, digest),
    maxBuffer: Infinity,
  })
  writeFileSync(out ?? RUNTIME_FILE, concatBytes(COMPRESSED, frame))
  console.log(`Wrote ${out ?? 'the Wasm'}: ${wasm.length} bytes, ${frame.length} compressed.`)
}
