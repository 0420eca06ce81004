import { verifier } from '../backend/verify.js'
import { toAccountId } from '../codec/address.js'
import { toHex, type Hex } from '../codec/bytes.js'
import { toAmount } from '../model/amounts.js'
import { buildGenesis, genesisPatch } from '../wasm/genesis.js'
import { DEV_BALANCE, planGenesis } from '../wasm/plan-genesis.js'
import { BUNDLED_TOKEN, CODE_KEY, runtimeCode } from '../wasm/runtime-code.js'
import type { ChainSource } from './node.js'
import { hostFor, wasmBlocks, WasmEngine } from './wasm-engine.js'

/** Changes to a development chain's genesis, as `cdir chain-spec --dev` takes them. Each is an address. */
export interface GenesisOptions {
  lead?: string | undefined
  council?: string | undefined
  sudo?: string | undefined
  /**
   * First balances by address, in the smallest unit or as text such as `'2.5'`. The development keys and the three
   * accounts above have 1,000,000 DIR unless given.
   */
  fund?: Readonly<Record<string, bigint | string>> | undefined
}

let bundledCode: Hex | undefined

/** The storage of a development chain's first block on the bundled runtime. */
export async function bundledGenesis({ fund = {}, ...roles }: GenesisOptions): Promise<Map<Hex, Hex>> {
  const [lead, council, sudo] = [roles.lead, roles.council, roles.sudo].map((address) =>
    address === undefined ? undefined : toAccountId(address),
  )
  const funds = new Map(
    [lead, council, sudo].flatMap((account) => (account ? [[account, DEV_BALANCE] as const] : [])),
  )
  for (const [address, amount] of Object.entries(fund))
    funds.set(
      toAccountId(address),
      typeof amount === 'string' ? BUNDLED_TOKEN.parse(amount) : toAmount(amount, 'fund'),
    )
  const wishes = {
    isDev: true,
    paraId: 2000,
    lead,
    council,
    sudo,
    collators: [],
    funds: [...funds],
    publicKeys: new Set<Hex>(),
  }

  bundledCode ??= toHex(runtimeCode())
  const host = hostFor(bundledCode, await verifier()).over({ get: () => null, keysUnder: () => [] })
  buildGenesis(host, genesisPatch(planGenesis(wishes).genesis))
  return new Map([...host.storage].map(([key, value]) => [key, toHex(value)])).set(CODE_KEY, bundledCode)
}

/** A chain in memory that runs the Wasm in its genesis. */
export const onRuntime = (genesis: ReadonlyMap<Hex, Hex>): ChainSource => ({
  blocks: () => wasmBlocks(genesis),
  engine: (chain) => WasmEngine.of(chain),
})
