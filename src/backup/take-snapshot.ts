import type { Backend, RawState, StateView } from '../backend/backend.js'
import type { WaitOptions } from '../backend/deadline.js'
import type { Hex } from '../codec/bytes.js'
import { COLLATOR_STORAGE, SESSION_KEYS } from '../codec/host/collators.js'
import { HIRING_STORAGE } from '../codec/host/role-calls.js'
import type { StorageItem } from '../codec/pallet/storage.js'
import { storageKey } from '../codec/storage-keys.js'
import { ConnectionError, hasCode, UnsupportedError } from '../errors/errors.js'
import { present } from '../errors/guards.js'
import { storedRecordNames } from '../executor/state/raw.js'
import type { Collator } from '../wasm/genesis.js'
import { bundledVersion } from '../wasm/runtime-code.js'
import { RecordCodecs } from './records.js'
import type { Entry, Snapshot, Summary } from './snapshot.js'

async function read<Keys extends readonly unknown[], T>(
  raw: RawState,
  item: StorageItem<Keys, T>,
  keys: Keys,
): Promise<T | undefined> {
  const stored = await raw.get(storageKey<Keys>(item, keys))
  return stored === null ? undefined : item.value.decode(stored)
}

async function collatorsOf(raw: RawState): Promise<Collator[]> {
  const named = await read(raw, COLLATOR_STORAGE.Invulnerables, [])
  // Before there were sessions, a collator had only its key.
  if (!named)
    return ((await read(raw, COLLATOR_STORAGE.AuraAuthorities, [])) ?? []).map((key) => ({
      account: key,
      key,
    }))
  const collators: Collator[] = []
  for (const account of named) {
    const key = await read(raw, SESSION_KEYS, [account])
    if (key) collators.push({ account, key })
  }
  return collators
}

async function summaryOf(
  view: StateView,
  raw: RawState,
  genesisHash: Hex,
  isOurs: boolean,
): Promise<Summary> {
  const { rules, block } = view
  const ids = await view.read([
    ['CurrentLead', []],
    ['NextMemberId', []],
    ['NextCuratorId', []],
  ])
  const [lead, nextMember = 0n, nextCurator = 0n] = ids as (bigint | undefined)[]
  const [council] = rules.councilSetsLimits ? ((await view.read([['Council', []]])) as [Hex | undefined]) : []
  return {
    rules: rules.name,
    genesisHash,
    block: { number: block.number, hash: block.hash },
    // The development node's sudo key is a public one, and no choice of its user.
    sudo: (isOurs && (await read(raw, HIRING_STORAGE.SudoKey, []))) || null,
    council: council ?? null,
    lead: lead === undefined ? null : String(lead),
    collators: isOurs ? await collatorsOf(raw) : [],
    nextIds: { Members: String(nextMember), Curators: String(nextCurator) },
  }
}

async function* pagesOf(view: StateView, raw: RawState): AsyncGenerator<Entry[]> {
  const codecs = new RecordCodecs(view.rules.wire)
  for (const name of storedRecordNames(view.rules))
    for await (const page of raw.records(name))
      yield page.map(([keys, value]) => [name, codecs.encodeKeys(name, keys), value])
  for (const name of ['Members', 'Curators'] as const) {
    for await (const page of present(view.keys?.(name), "a view's keys")) {
      const accounts = (await view.read(page.map((keys) => [name, keys]))) as Hex[]
      yield page.map(([id], index) => [name, String(id), present(accounts[index], "a role's account")])
    }
  }
  for await (const page of raw.balances())
    yield page.flatMap(([account, amount]) =>
      amount > 0n ? [['Balances', account, String(amount)] as const] : [],
    )
}

/** Reads all of one block's state, and explains what a node means that has discarded it meanwhile. */
export async function* whileKept<T>({ block }: StateView, items: AsyncIterable<T>): AsyncGenerator<T> {
  try {
    yield* items
  } catch (cause) {
    if (!hasCode(cause, 'UnknownBlock')) throw cause
    const summary = `the node pruned the state of block ${block.number} before all of it was read. Use a node that keeps more, with --state-pruning archive or a larger number`
    throw new ConnectionError('UnknownBlock', summary, { cause })
  }
}

/** Of a node's final block. */
export async function takeSnapshot(backend: Backend, wait: WaitOptions): Promise<Snapshot> {
  const view = await backend.view({ ...wait, at: 'finalized' })
  const raw = present(view.raw, "a node's view")
  const { specName, specVersion } = raw.runtime
  const bundled = backend.token && bundledVersion()
  const isOurs = specName === bundled?.specName
  if (isOurs && specVersion > bundled.specVersion)
    throw new UnsupportedError(
      'UnsupportedChain',
      `the chain's runtime, ${specVersion}, is newer than this package's, and may store more than would be copied; update content-directory-sdk`,
    )
  return {
    summary: await summaryOf(view, raw, backend.genesisHash, isOurs),
    pages: whileKept(view, pagesOf(view, raw)),
  }
}
