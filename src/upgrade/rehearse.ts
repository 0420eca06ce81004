import type { Backend } from '../backend/backend.js'
import type { WaitOptions } from '../backend/deadline.js'
import { readMetadata } from '../chain/metadata/read-metadata.js'
import { recognise } from '../chain/recognise.js'
import { concatBytes, fromHex, toHex, type Hex } from '../codec/bytes.js'
import { compactU32 } from '../codec/scale/index.js'
import { Reader } from '../codec/scale/reader.js'
import { DirectoryError, invalid } from '../errors/errors.js'
import { present } from '../errors/guards.js'
import { messageOf, printable } from '../errors/wording.js'
import { decompressed, type CodeVersion } from '../wasm/runtime-code.js'
import { RemoteHost } from './remote-host.js'

const PRE_RUNTIME_DIGEST = '0x06'
/** The top two bits of an extrinsic's version tell a signed or a general one. */
const NOT_BARE = 0b1100_0000

interface Block {
  readonly header: { readonly parentHash: Hex; readonly digest?: { readonly logs: readonly Hex[] } }
  readonly extrinsics: readonly Hex[]
}

/** What a collator begins a block with. */
interface Start {
  readonly parentHash: Hex
  readonly number: number
  readonly digests: readonly Hex[]
  readonly inherents: readonly Hex[]
}

function isInherent(extrinsic: Hex): boolean {
  const reader = new Reader(fromHex(extrinsic.slice(0, 16)))
  reader.compact()
  return (reader.byte() & NOT_BARE) === 0
}

/** Only a collator can make a block's inherents, so those of the final block are used again, on its parent's state. */
async function startOf(backend: Backend, wait: WaitOptions): Promise<Start> {
  const { block, raw } = await backend.view({ ...wait, at: 'finalized' })
  if (block.number === 0) return { parentHash: block.hash, number: 1, digests: [], inherents: [] }
  const answer = await present(raw, "a node's view").request<{ block: Block }>('chain_getBlock', block.hash)
  const { header, extrinsics } = answer.block
  return {
    parentHash: header.parentHash,
    number: block.number,
    digests: (header.digest?.logs ?? []).filter((log) => log.startsWith(PRE_RUNTIME_DIGEST)),
    inherents: extrinsics.filter(isInherent),
  }
}

function runBlock(host: RemoteHost, { parentHash, number, digests, inherents }: Start): void {
  const roots = new Uint8Array(64)
  const digest = concatBytes(compactU32.encode(digests.length), ...digests.map(fromHex))
  host.call(
    'Core_initialize_block',
    concatBytes(fromHex(parentHash), compactU32.encode(number), roots, digest),
  )
  for (const inherent of inherents) {
    const result = toHex(host.call('BlockBuilder_apply_extrinsic', fromHex(inherent)))
    if (result !== '0x0000') throw new Error(`an inherent failed with ${result}`)
  }
  if (inherents.length > 0) host.call('BlockBuilder_finalize_block')
  if (host.call('AuraApi_authorities')[0] === 0) throw new Error('no collator would be left')
}

/** A chain whose new runtime has no directory that this package can read would lock its owner out. */
async function checkDirectory(host: RemoteHost, version: CodeVersion): Promise<void> {
  recognise(await readMetadata(host.metadata(), { ...version, transactionVersion: 0 }))
}

/**
 * Runs a runtime's migrations and one block over the chain's state, in this process, and throws if they fail.
 * Tells whether it ran a whole block: a chain that has made none has no inherents to give it.
 */
export async function rehearse(
  backend: Backend,
  code: Uint8Array,
  version: CodeVersion,
  wait: WaitOptions,
): Promise<boolean> {
  const start = await startOf(backend, wait)
  const { raw } = await backend.view({ ...wait, at: start.parentHash })
  const host = new RemoteHost(decompressed(code), present(raw, "a node's view"))
  const refusal = (cause: unknown): Error =>
    invalid(
      'UpgradeFailed',
      `runtime ${version.specVersion}`,
      `it fails on this chain, so nothing was sent: ${printable(messageOf(cause))}`,
    )
  await checkDirectory(host, version).catch((cause: unknown) => Promise.reject(refusal(cause)))
  await host
    .run(() => runBlock(host, start))
    .catch((cause: unknown) => Promise.reject(cause instanceof DirectoryError ? cause : refusal(cause)))
  return start.inherents.length > 0
}
