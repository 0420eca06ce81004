import { type Hex, toHex, utf8Encoder } from '../codec/bytes.js'
import { ROLE_STORAGE } from '../codec/host/role-storage.js'
import { MemberId } from '../codec/pallet/records.js'
import type { StorageItem } from '../codec/pallet/storage.js'
import { ascending, vec } from '../codec/scale/collections.js'
import { parseStorageKey, storageKey } from '../codec/storage-keys.js'
import type { BlockStore, Header, StorageChange } from './block-store.js'
import { MEMBER_LOOKUPS } from './runtime/member-lookups.js'

/** `:code`, where a real runtime keeps its Wasm. Clients know a runtime by its hash. */
const CODE_KEY = '0x3a636f6465'

/** Storage that is worked out from a block when it is asked for, so that it is right for data folders of any age. */
export class DerivedStorage {
  private readonly membersPrefix = storageKey(ROLE_STORAGE.Members, [])
  private readonly lookupPrefixes = Object.values(MEMBER_LOOKUPS).map((item) =>
    storageKey(item as StorageItem, []),
  )
  /** Of the members that the head has, and perhaps of others. */
  private readonly memberKeys = new Set<Hex>()
  private last: { readonly hash: Hex; readonly entries: Map<Hex, Hex> } | undefined

  constructor(private readonly blocks: BlockStore) {}

  async load(): Promise<void> {
    for (const key of await this.blocks.keys(this.membersPrefix, Infinity, undefined))
      this.memberKeys.add(key)
  }

  note(changes: readonly StorageChange[]): void {
    for (const [key] of changes) if (key.startsWith(this.membersPrefix)) this.memberKeys.add(key)
  }

  /** `undefined` for a key that is not derived. */
  get(key: Hex, header: Header): Hex | null | undefined {
    if (key === CODE_KEY)
      return toHex(utf8Encoder.encode(`no Wasm: ${this.blocks.rules} rules, version ${header.specVersion}`))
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

  private lookups({ hash, number }: Header): Map<Hex, Hex> {
    if (this.last?.hash === hash) return this.last.entries
    const { Members } = ROLE_STORAGE
    const [entries, lists] = [new Map<Hex, Hex>(), new Map<Hex, bigint[]>()]
    const keys = new Set([
      ...this.memberKeys,
      ...this.blocks.keysChangedSince(number).filter((key) => key.startsWith(this.membersPrefix)),
    ])
    for (const key of keys) {
      const stored = this.blocks.get(key, number)
      if (!stored) continue
      const [[id], member] = [parseStorageKey(Members, key), Members.value.decode(stored)]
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
