import { once } from 'node:events'
import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import { secp256k1Compress, secp256k1Recover } from '@polkadot/util-crypto'
import { onTestFinished } from 'vitest'
import { verifier } from '../../src/backend/verify.js'
import { toAccountId } from '../../src/codec/address.js'
import { concatBytes, fromHex, toHex, utf8Encoder } from '../../src/codec/bytes.js'
import { withLength } from '../../src/codec/extrinsic.js'
import { hashHex } from '../../src/codec/hashing.js'
import { compactU32, u32 } from '../../src/codec/scale/index.js'
import { Reader } from '../../src/codec/scale/reader.js'
import { storageKey } from '../../src/codec/storage-keys.js'
import { WasmHost } from '../../src/wasm/wasm-host.js'
import { CODE_KEY, decompressed, runtimeCode } from '../../src/wasm/runtime-code.js'
import { Version } from '../../src/node/runtime/version.js'
import { wasm } from '../runtime/wasm-chain.js'

const verify = await verifier()
const system = (name) => storageKey({ prefix: 'System', name, keys: [] }, [])
const parachain = (name) => storageKey({ prefix: 'ParachainSystem', name, keys: [] }, [])
const refusal = (code, message) => Object.assign(new Error(`${code}: ${message}`), { code })
const INVALID = {
  0: 'Transaction call is not expected',
  1: 'Inability to pay some fees',
  3: 'Transaction is outdated',
  4: 'Transaction has a bad signature',
  6: 'Transaction would exhaust the block limits',
}

class CheckingHost extends WasmHost {
  functions(heap) {
    const at = (address, length) => toHex(heap.view((BigInt(length) << 32n) | BigInt(address)))
    const checking = (type) => (signature, message, key) =>
      Number(verify({ type, value: at(signature, 64) }, heap.view(message).slice(), at(key, 32)))
    return {
      ...super.functions(heap),
      ext_crypto_sr25519_verify_version_2: checking('Sr25519'),
      ext_crypto_ed25519_verify_version_1: checking('Ed25519'),
      ext_crypto_secp256k1_ecdsa_recover_compressed_version_2(signature, message) {
        const bytes = fromHex(at(signature, 65))
        const key = secp256k1Recover(fromHex(at(message, 32)), bytes.subarray(0, 64), bytes[64])
        return heap.span(concatBytes(Uint8Array.of(0), secp256k1Compress(key)))
      },
      ext_misc_runtime_version_version_1: (code) =>
        heap.span(
          concatBytes(Uint8Array.of(1), withLength(hostFor(heap.view(code).slice()).call('Core_version'))),
        ),
    }
  }
}

const hosts = new Map([[hashHex(runtimeCode()), new CheckingHost(wasm)]])
const hashes = new WeakMap()

/** For the committed code it runs the fresh build, if there is one. */
function hostFor(code) {
  if (!hashes.has(code)) hashes.set(code, hashHex(code))
  if (!hosts.has(hashes.get(code))) hosts.set(hashes.get(code), new CheckingHost(decompressed(code)))
  return hosts.get(hashes.get(code))
}

/** What the relay chain's inherent would do: allow upgrades of 3 MiB, and enact the one that waits. */
function playRelay(storage) {
  storage.set(parachain('ValidationData'), new Uint8Array(41))
  storage.set(parachain('HostConfiguration'), concatBytes(u32.encode(3 << 20), new Uint8Array(40)))
  const pending = storage.get(parachain('PendingValidationCode'))
  if (!pending) return
  const reader = new Reader(pending)
  storage.set(CODE_KEY, reader.take(reader.compact()))
  storage.delete(parachain('PendingValidationCode'))
}

/**
 * A provider for `connect` that runs a raw spec's Wasm, so that fees, weights and roles are tested without Parity's node.
 * Each transaction gets a block that is final at once, unless `isPaused`. As Chopsticks does, it quotes fees as bytes.
 */
export function wasmNode(spec) {
  let host
  const top = Object.entries(spec.genesis.raw.top).map(([key, value]) => [key, fromHex(value)])
  const blocks = [
    {
      number: 0,
      hash: hashHex(utf8Encoder.encode(String(Math.random()))),
      parentHash: `0x${'00'.repeat(32)}`,
      storage: new Map(top),
      extrinsics: [],
    },
  ]
  const blockAt = (hash) => (hash ? blocks.find((block) => block.hash === hash) : blocks.at(-1))
  const load = ({ storage }) => {
    host = hostFor(storage.get(CODE_KEY))
    host.storage.clear()
    for (const [key, value] of storage) host.storage.set(key, value)
  }
  const call = (name, input, hash) => (load(blockAt(hash)), host.call(name, input))
  let pool = []

  /** Gives the block, and why each extrinsic that it left out is invalid. */
  function build(candidates) {
    const parent = blocks.at(-1)
    load(parent)
    // What finalizing a block would have cleared.
    for (const name of ['BlockWeight', 'BlockSize', 'ExtrinsicCount']) host.storage.delete(system(name))
    host.call(
      'Core_initialize_block',
      concatBytes(fromHex(parent.hash), compactU32.encode(parent.number + 1), new Uint8Array(65)),
    )
    playRelay(host.storage)
    const faults = new Map()
    for (const extrinsic of candidates) {
      const before = new Map(host.storage)
      const [isInvalid, , cause] = host.call('BlockBuilder_apply_extrinsic', fromHex(extrinsic))
      if (isInvalid) load({ storage: before })
      if (isInvalid) faults.set(extrinsic, INVALID[cause] ?? `cause ${cause}`)
    }
    const extrinsics = candidates.filter((each) => !faults.has(each))
    const hash = hashHex(utf8Encoder.encode(parent.hash + extrinsics.join()))
    return {
      faults,
      block: {
        number: parent.number + 1,
        hash,
        parentHash: parent.hash,
        storage: new Map(host.storage),
        extrinsics,
      },
    }
  }

  function seal() {
    const { block, faults } = build(pool)
    blocks.push(block)
    pool = pool.filter((each) => faults.get(each) === INVALID[6])
    // One block enacts an upgrade, and the next is the first that the new code runs.
    if (block.storage.has(parachain('PendingValidationCode'))) [1, 2].forEach(seal)
  }

  const stored = (key, hash) =>
    blockAt(hash).storage.has(key) ? toHex(blockAt(hash).storage.get(key)) : null
  const methods = {
    system_properties: () => spec.properties,
    system_chainType: () => spec.chainType,
    system_accountNextIndex: (address) => (
      build(pool),
      u32.decode(host.call('AccountNonceApi_account_nonce', fromHex(toAccountId(address))))
    ),
    chain_getBlockHash: (at) =>
      Array.isArray(at) ? at.map(methods.chain_getBlockHash) : (blocks.at(at ?? -1)?.hash ?? null),
    chain_getFinalizedHead: () => blocks.at(node.finalizes ? -1 : 0).hash,
    chain_getHeader: (hash) =>
      blockAt(hash) && {
        number: `0x${blockAt(hash).number.toString(16)}`,
        parentHash: blockAt(hash).parentHash,
      },
    chain_getBlock: (hash) => ({
      block: { header: methods.chain_getHeader(hash), extrinsics: blockAt(hash).extrinsics },
    }),
    state_getRuntimeVersion: (hash) => Version.decode(call('Core_version', undefined, hash)),
    state_getMetadata(hash) {
      const reader = new Reader(call('Metadata_metadata', undefined, hash))
      return toHex(reader.take(reader.compact()))
    },
    state_getStorage: stored,
    state_getStorageHash: (key, hash) => stored(key, hash) && hashHex(blockAt(hash).storage.get(key)),
    state_queryStorageAt: (keys, hash) => [{ changes: keys.map((key) => [key, stored(key, hash)]) }],
    state_getKeysPaged: (prefix, count, after, hash) =>
      [...blockAt(hash).storage.keys()]
        .filter((key) => key.startsWith(prefix) && key > after)
        .sort()
        .slice(0, count),
    state_call: (name, input, hash) => toHex(call(name, fromHex(input), hash)),
    payment_queryInfo: (extrinsic, hash) =>
      toHex(
        call(
          'TransactionPaymentApi_query_info',
          concatBytes(fromHex(extrinsic), u32.encode(extrinsic.length / 2 - 1)),
          hash,
        ),
      ),
    author_submitExtrinsic(extrinsic) {
      if (pool.includes(extrinsic)) throw refusal(1013, 'Transaction Already Imported')
      const fault = build([...pool, extrinsic]).faults.get(extrinsic)
      if (fault && (pool.length === 0 || fault !== INVALID[6]))
        throw refusal(1010, `Invalid Transaction: ${fault}`)
      pool.push(extrinsic)
      if (!node.isPaused) seal()
      return hashHex(fromHex(extrinsic))
    },
  }
  const node = {
    isPaused: false,
    finalizes: true,
    seal,
    blocks,
    methods,
    rpc: (method, ...params) => node.send(method, params),
    hasSubscriptions: false,
    subscribe: () => Promise.reject(refusal(-32601, 'Method not found')),
    async send(method, params) {
      if (!methods[method]) throw refusal(-32601, 'Method not found')
      return methods[method](...params) ?? null
    },
  }
  return node
}

/** Serves a provider over HTTP on loopback until the test ends, for `cdir --url`. */
export async function urlOf(node) {
  const server = createServer(async (request, response) => {
    const { id, method, params } = await json(request)
    const reply = await node.send(method, params).then(
      (result) => ({ result }),
      ({ code = -32603, message }) => ({ error: { code, message } }),
    )
    response
      .setHeader('content-type', 'application/json')
      .end(JSON.stringify({ jsonrpc: '2.0', id, ...reply }))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  return `http://127.0.0.1:${server.address().port}`
}
