import { type Hex, toHex, utf8Encoder } from '../codec/bytes.js'
import { HIRING_STORAGE } from '../codec/host/role-calls.js'
import { ROLE_STORAGE } from '../codec/host/role-storage.js'
import { MemberId } from '../codec/pallet/records.js'
import type { StorageItem } from '../codec/pallet/storage.js'
import { ascending, vec } from '../codec/scale/collections.js'
import { parseStorageKey, storageKey } from '../codec/storage-keys.js'
import { SUDO_KEY } from '../executor/role-calls.js'
import type { RoleTable } from '../executor/roles.js'
import type { BlockStore, Header, StorageChange } from './block-store.js'
import { MEMBER_LOOKUPS } from './runtime/member-lookups.js'

/** `:code`, where a real runtime keeps its Wasm. Clients know a runtime by its hash. */
const CODE_KEY = '0x3a636f6465'
const SUDO_STORAGE_KEY = storageKey(HIRING_STORAGE.SudoKey, [])
const TABLES = ['Members', 'Curators'] as const
/** The item's prefix, the account's hash, and the account. */
const MEMBER_IDS_KEY_DIGITS = 66 + 32 + 64

const controllerIn = (stored: Hex | null): Hex | undefined =>
  stored === null ? undefined : ROLE_STORAGE.Members.value.decode(stored).controller_account

/** Storage that is worked out from a block when it is asked for, so that it is right for data folders of any age. */
export class DerivedStorage {
  private readonly prefixes = {
    Members: storageKey(ROLE_STORAGE.Members, []),
    Curators: storageKey(ROLE_STORAGE.Curators, []),
  }
  private readonly lookupPrefixes = Object.values(MEMBER_LOOKUPS).map((item) =>
    storageKey(item as StorageItem, []),
  )
  private readonly memberIdsPrefix = storageKey<[Hex]>(ROLE_STORAGE.MemberIds, [])
  /** Of the members and curators that the head has, and perhaps of others. */
  private readonly holderKeys = { Members: new Set<Hex>(), Curators: new Set<Hex>() }
  /** For each account, the storage keys of the memberships that it has or has had. */
  private readonly membershipKeys = new Map<Hex, Set<Hex>>()
  private hasReadMembers = false
  private last: { readonly hash: Hex; readonly entries: Map<Hex, Hex> } | undefined

  constructor(private readonly blocks: BlockStore) {}

  async load(): Promise<void> {
    for (const table of TABLES)
      this.holderKeys[table] = new Set(await this.blocks.keys(this.prefixes[table], Infinity, undefined))
  }

  note(changes: readonly StorageChange[]): void {
    for (const [key, before, after] of changes) {
      const table = TABLES.find((each) => key.startsWith(this.prefixes[each]))
      if (table) this.holderKeys[table].add(key)
      // A revert can bring back the value from before.
      if (table === 'Members') for (const stored of [before, after]) this.noteMembership(key, stored)
    }
  }

  /** The ids that members or curators have in a block, and perhaps others. */
  holderIds(table: RoleTable, header: Header): bigint[] {
    const keys = new Set([...this.holderKeys[table], ...this.changedSince(table, header)])
    return [...keys].map((key) => parseStorageKey<[bigint]>(ROLE_STORAGE[table], key)[0])
  }

  /** Only the first call reads every member. */
  memberIds(account: Hex, header: Header): bigint[] {
    for (const key of this.hasReadMembers ? [] : this.holderKeys.Members)
      this.noteMembership(key, this.blocks.get(key))
    this.hasReadMembers = true
    const keys = new Set([
      ...(this.membershipKeys.get(account) ?? []),
      ...this.changedSince('Members', header),
    ])
    return [...keys]
      .filter((key) => controllerIn(this.blocks.get(key, header.number)) === account)
      .map((key) => parseStorageKey<[bigint]>(ROLE_STORAGE.Members, key)[0])
      .sort(ascending)
  }

  /** `undefined` for a key that is not derived. */
  get(key: Hex, header: Header): Hex | null | undefined {
    if (key === SUDO_STORAGE_KEY) return SUDO_KEY
    if (key === CODE_KEY)
      return toHex(utf8Encoder.encode(`no Wasm: ${this.blocks.rules} rules, version ${header.specVersion}`))
    if (key.startsWith(this.memberIdsPrefix) && key.length === MEMBER_IDS_KEY_DIGITS) {
      const ids = this.memberIds(`0x${key.slice(-64)}`, header)
      return ids.length > 0 ? toHex(vec(MemberId).encode(ids)) : null
    }
    return this.lookupPrefixes.some((prefix) => key.startsWith(prefix))
      ? (this.lookups(header).get(key) ?? null)
      : undefined
  }

  keys(prefix: Hex, header: Header): Hex[] {
    const isNear = this.lookupPrefixes.some((each) => each.startsWith(prefix) || prefix.startsWith(each))
    return [CODE_KEY as Hex, ...(isNear ? this.lookups(header).keys() : [])].filter((key) =>
      key.startsWith(prefix),
    )
  }

  private changedSince(table: RoleTable, { number }: Header): Hex[] {
    return this.blocks.keysChangedSince(number).filter((key) => key.startsWith(this.prefixes[table]))
  }

  private noteMembership(key: Hex, stored: Hex | null): void {
    const account = controllerIn(stored)
    if (account)
      this.membershipKeys.set(account, (this.membershipKeys.get(account) ?? new Set<Hex>()).add(key))
  }

  private lookups(header: Header): Map<Hex, Hex> {
    const { hash, number } = header
    if (this.last?.hash === hash) return this.last.entries
    const { Members } = ROLE_STORAGE
    const [entries, lists] = [new Map<Hex, Hex>(), new Map<Hex, bigint[]>()]
    for (const id of this.holderIds('Members', header)) {
      const stored = this.blocks.get(storageKey(Members, [id]), number)
      if (!stored) continue
      const member = Members.value.decode(stored)
      entries.set(storageKey(MEMBER_LOOKUPS.handle, [member.handle]), toHex(MemberId.encode(id)))
      for (const field of ['root_account', 'controller_account'] as const) {
        const list = storageKey(MEMBER_LOOKUPS[field], [member[field]])
        lists.set(list, [...(lists.get(list) ?? []), id])
      }
    }
    for (const [key, ids] of lists) entries.set(key, toHex(vec(MemberId).encode(ids.sort(ascending))))
    this.last = { hash, entries }
    return entries
  }
}
