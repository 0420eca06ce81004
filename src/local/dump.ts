import * as z from 'zod'
import type { BlockRef } from '../backend/block.js'
import { toAccountId, toAddress } from '../codec/address.js'
import { isHex, type Hex } from '../codec/bytes.js'
import type { StorageItem } from '../codec/pallet/storage.js'
import { RULES_NAMES, rulesNamed, type Rules, type RulesName } from '../codec/rules.js'
import { parseStorageKey, storageKey } from '../codec/storage-keys.js'
import { DirectoryError, FormatError } from '../errors/errors.js'
import { openStored, type StoredFormat } from '../errors/stored-format.js'
import { show } from '../errors/wording.js'
import { applyRoles, readRoles } from '../executor/roles.js'
import { palletItem, palletRecordNames, rawStorage } from '../executor/state/raw.js'
import type { KeysOf, ValueOf } from '../executor/state/records.js'
import { State } from '../executor/state/state.js'

const FORMAT = 'content-directory-sdk/dump'
const ITEM_PREFIX_LENGTH = 66

/** A local backend's whole state, as JSON. */
export interface Dump {
  format: typeof FORMAT
  /** 2 only where the storage has the nonces of nulled vectors, so that other dumps open in every release. */
  version: 1 | 2
  rules: RulesName
  genesisHash: Hex
  block: BlockRef
  /** `lead` is a curator id. */
  roles: {
    lead: string | null
    council: string | null
    members: Record<string, string | null>
    curators: Record<string, string | null>
  }
  nonces: Record<string, number>
  /** The pallet's storage as a node holds it. */
  storage: Record<string, string>
}

export interface Saved {
  readonly rules: Rules
  readonly genesisHash: Hex
  readonly block: BlockRef
  readonly state: State
}

const dumpFormat = (): StoredFormat<Dump> => {
  const hash = z.custom<Hex>((value) => isHex(value) && value.length === 66, 'expected a 32-byte hash')
  const holders = z.record(z.string(), z.string())
  return {
    id: FORMAT,
    version: 2,
    label: 'dump',
    schema: z.object({
      format: z.literal(FORMAT),
      version: z.literal([1, 2]),
      rules: z.enum(RULES_NAMES),
      genesisHash: hash,
      block: z.object({ number: z.int().min(0), hash }),
      roles: z.object({
        lead: z
          .string()
          .regex(/^\d{1,20}$/)
          .nullable(),
        council: z.string().nullable(),
        members: holders,
        curators: holders,
      }),
      nonces: z.record(z.string(), z.int().min(0)),
      storage: z.record(z.string(), z.string()),
    }),
  }
}

export function toDump({ rules, genesisHash, block, state }: Saved): Dump {
  const { council = null, members = {}, curators = {} } = readRoles(state)
  return {
    format: FORMAT,
    version: state.entries('NulledVectorNonces').next().done ? 1 : 2,
    rules: rules.name,
    genesisHash,
    block: { ...block },
    roles: { lead: state.get('CurrentLead', [])?.toString() ?? null, council, members, curators },
    nonces: Object.fromEntries(
      [...state.entries('AccountNonces')].map(([[account], nonce]) => [toAddress(account), nonce ?? 0]),
    ),
    storage: Object.fromEntries(rawStorage(state, rules.wire)),
  }
}

export function fromDump(input: unknown): Saved {
  const { genesisHash, block, roles, nonces, storage, ...dump } = openStored(dumpFormat(), input)
  const rules = rulesNamed(dump.rules)
  const state = new State()
  const items = new Map(
    palletRecordNames(rules.wire).map((name) => {
      const item = palletItem(rules.wire, name) as StorageItem
      return [storageKey(item, []) as string, { name, item }]
    }),
  )
  let place = 'roles'
  try {
    applyRoles(state, { ...roles, lead: undefined })
    state.put('CurrentLead', [], roles.lead === null ? undefined : BigInt(roles.lead))
    place = 'nonces'
    for (const [address, nonce] of Object.entries(nonces))
      state.put('AccountNonces', [toAccountId(address)], nonce)
    for (const [key, value] of Object.entries(storage)) {
      place = `storage ${key.length < 400 && isHex(key) ? key : show(key)}`
      const { name, item } = items.get(key.slice(0, ITEM_PREFIX_LENGTH)) ?? unknownKey()
      state.put(
        name,
        parseStorageKey(item, key) as KeysOf<typeof name>,
        item.value.decode(value) as ValueOf<typeof name>,
      )
    }
  } catch (cause) {
    throw cause instanceof DirectoryError
      ? new FormatError('Damaged', cause.message, { place: `dump, ${place}`, cause })
      : cause
  }
  state.commit()
  return { rules, genesisHash, block, state }
}

function unknownKey(): never {
  throw new DirectoryError('Damaged', "not a key of this rule set's storage")
}
