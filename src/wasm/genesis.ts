import { parse, stringify } from 'lossless-json'
import { toAddress } from '../codec/address.js'
import { utf8Encoder, type Hex } from '../codec/bytes.js'
import { withLength } from '../codec/extrinsic.js'
import { Reader } from '../codec/scale/reader.js'
import { invalid } from '../errors/errors.js'
import { isRecord } from '../errors/guards.js'
import { printable } from '../errors/wording.js'
import type { WasmHost } from './wasm-host.js'

/** An account that makes blocks, and the key that it signs them with. */
export interface Collator {
  readonly account: Hex
  readonly key: Hex
}

/** The holders of one role. No id below `nextId` is ever given to anyone else. */
export interface Holders {
  readonly accounts: Map<bigint, Hex>
  nextId: bigint
}

/** How a chain begins, besides its content. */
export interface Genesis {
  readonly paraId: number
  readonly collators: readonly Collator[]
  readonly balances: ReadonlyMap<Hex, bigint>
  readonly sudo: Hex | undefined
  readonly council: Hex | undefined
  /** A curator's id. */
  readonly lead: bigint | undefined
  readonly members: Holders
  readonly curators: Holders
}

/** The runtime's own form of a genesis, as changes to its defaults. */
export function genesisPatch(genesis: Genesis): Record<string, object> {
  const { members, curators, sudo, council, collators } = genesis
  const listed = ({ accounts }: Holders): unknown[] =>
    [...accounts].map(([id, account]) => [id, toAddress(account)])
  return {
    parachainInfo: { parachainId: genesis.paraId },
    collatorSelection: { invulnerables: collators.map(({ account }) => toAddress(account)) },
    session: {
      keys: collators.map(({ account, key }) => [
        toAddress(account),
        toAddress(account),
        { aura: toAddress(key) },
      ]),
    },
    balances: { balances: [...genesis.balances].map(([account, amount]) => [toAddress(account), amount]) },
    // In a patch, null would take the field out.
    sudo: sudo ? { key: toAddress(sudo) } : {},
    council: council ? { account: toAddress(council) } : {},
    members: { members: listed(members), nextId: members.nextId },
    contentDirectoryWorkingGroup: { curators: listed(curators), nextId: curators.nextId, lead: genesis.lead },
  }
}

/** The text in an `Option` or a `Result`, after its tag. */
export function textIn(encoded: Uint8Array): string {
  const reader = new Reader(encoded.subarray(1))
  return new TextDecoder().decode(reader.take(reader.compact()))
}

/** Has the runtime write its genesis into an empty host, as a node does. */
export function buildGenesis(host: WasmHost, patch: Record<string, object>): void {
  const defaults = parse(textIn(host.call('GenesisBuilder_get_preset', Uint8Array.of(0))))
  const config = isRecord(defaults) ? { ...defaults } : {}
  for (const [pallet, changes] of Object.entries(patch)) {
    const stated = Object.entries(changes).filter(([, value]) => value !== undefined)
    config[pallet] = { ...(config[pallet] as object), ...Object.fromEntries(stated) }
  }
  const result = host.call('GenesisBuilder_build_state', withLength(utf8Encoder.encode(stringify(config))))
  if (result[0] !== 0) throw invalid('InvalidValue', 'genesis', printable(textIn(result)))
}
