import { execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { ALONE, findProgram, freePort, NodeProcess, rpcFlags, writeChainSpec } from './node-programs.js'
import { findNode } from './omni-node.js'
import { RELAY_WASM, writeRelaySpec } from './relay-spec.js'

// A relay chain of two validators, and our chain under it, all on loopback.

const VALIDATORS = ['alice', 'bob']

export interface NetworkOptions {
  /** A raw spec's file, for the para id 2000. A development one unless given. */
  readonly spec?: string
  /** For each collator's node, the development key that it signs blocks with, or `null` for none yet. */
  readonly collatorKeys?: readonly (string | null)[]
  /** Of the first collator. Any free one unless given. */
  readonly port?: number
  readonly collatorFlags?: readonly string[]
}

export interface Network {
  readonly validators: readonly NodeProcess[]
  readonly collators: readonly NodeProcess[]
  /** Also removes all data. */
  stop(): Promise<void>
}

/** One node's place in a peer-to-peer network. */
interface Peer {
  readonly key: string
  readonly address: string
  readonly id: string
}

export const hasNodes = (): boolean => findNode() !== undefined && findProgram('polkadot') !== undefined
export const hasRelayRuntime = (): boolean => existsSync(RELAY_WASM)

async function newPeer(omniNode: string): Promise<Peer> {
  const key = randomBytes(32).toString('hex')
  const id = execFileSync(omniNode, ['key', 'inspect-node-key'], { input: key, encoding: 'utf8' }).trim()
  return { key, id, address: `/ip4/127.0.0.1/tcp/${await freePort()}` }
}

function peerFlags(peers: readonly Peer[], index: number): string[] {
  return peers.flatMap(({ key, address, id }, other) =>
    other === index
      ? [...ALONE, '--node-key', key, '--listen-addr', address, '--public-addr', address]
      : ['--reserved-nodes', `${address}/p2p/${id}`],
  )
}

async function finalNumber(node: NodeProcess): Promise<number> {
  const header = await node.rpc('chain_getHeader', await node.rpc('chain_getFinalizedHead'))
  return Number((header as { number: string }).number)
}

/** Resolves once our chain has a final block, which takes about three minutes. The SDK must be built. */
export async function startNetwork(options: NetworkOptions = {}): Promise<Network> {
  const { collatorKeys = ['//Alice', '//Bob'], collatorFlags = [] } = options
  const [omniNode, polkadot] = [findNode(), findProgram('polkadot')]
  if (!omniNode || !polkadot || !hasRelayRuntime())
    throw new Error("The nodes or the relay chain's runtime are missing. 'npm run network' builds them.")
  const folder = mkdtempSync(join(tmpdir(), 'cdir-network-'))
  const spec = options.spec ?? join(folder, 'chain.json')
  const named = collatorKeys.flatMap((key) => (key ? ['--collator', key] : []))
  if (!options.spec) writeChainSpec(['--dev', '--raw', ...named], spec)
  const relaySpec = await writeRelaySpec(omniNode, spec, folder)
  const peers = (length: number): Promise<Peer[]> =>
    Promise.all(Array.from({ length }, () => newPeer(omniNode)))
  const relayPeers = await peers(VALIDATORS.length + collatorKeys.length)
  const ourPeers = await peers(collatorKeys.length)

  const validators: NodeProcess[] = []
  for (const [index, name] of VALIDATORS.entries()) {
    const port = await freePort()
    const args = [
      ...['--chain', relaySpec, '--base-path', join(folder, name), `--${name}`, '--validator', '--no-beefy'],
      ...['--insecure-validator-i-know-what-i-do', '--no-hardware-benchmarks', '-lparachain::pvf=trace'],
      ...peerFlags(relayPeers, index),
      ...rpcFlags(port),
    ]
    validators.push(new NodeProcess(polkadot, args, port))
  }
  const collators: NodeProcess[] = []
  for (const [index, key] of collatorKeys.entries()) {
    const port = (index === 0 && options.port) || (await freePort())
    const keystore = ['--keystore-path', join(folder, `keys-${index}`)]
    const insertion = ['key', 'insert', '--key-type', 'aura', '--scheme', 'sr25519', '--chain', relaySpec]
    // The relay's spec is the quicker to read, and the key's file is the same for any chain.
    if (key) execFileSync(polkadot, [...insertion, ...keystore, '--base-path', folder, '--suri', key])
    const args = [
      ...['--collator', '--chain', spec, '--base-path', join(folder, `collator-${index}`), ...keystore],
      ...['--no-hardware-benchmarks', ...peerFlags(ourPeers, index), ...rpcFlags(port), ...collatorFlags],
      ...['--', '--chain', relaySpec, ...peerFlags(relayPeers, VALIDATORS.length + index)],
      ...rpcFlags(await freePort()),
    ]
    collators.push(new NodeProcess(omniNode, args, port))
  }

  const nodes = [...validators, ...collators]
  const stop = async (): Promise<void> => {
    await Promise.all(nodes.map((node) => node.kill()))
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 })
  }
  try {
    await Promise.all(nodes.map((node) => node.start()))
    for (const collator of collators) while ((await finalNumber(collator)) === 0) await sleep(1000)
  } catch (error) {
    await stop()
    throw error
  }
  return { validators, collators, stop }
}
