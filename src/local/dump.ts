import * as z from 'zod'
import type { BlockRef } from '../backend/block.js'
import { toAccountId, toAddress } from '../codec/address.js'
import { isHex, type Hex } from '../codec/bytes.js'
import { PEOPLE_RECORD_NAMES } from '../codec/host/people.js'
import { isWeak } from '../codec/pallet/stored-values.js'
import { RULES_NAMES, rulesNamed, type Rules, type RulesName } from '../codec/rules.js'
import { parseStorageKey, storageKey } from '../codec/storage-keys.js'
import { DirectoryError, FormatError } from '../errors/errors.js'
import { openStored, type StoredFormat } from '../errors/stored-format.js'
import { show } from '../errors/wording.js'
import {
  applyRoles,
  ID_COUNTERS,
  idAfterHolders,
  nextRoleId,
  readRoles,
  type RoleTable,
} from '../executor/roles.js'
import { rawStorage, storedItem, storedRecordNames } from '../executor/state/raw.js'
import type { KeysOf, RecordName, ValueOf } from '../executor/state/records.js'
import { State } from '../executor/state/state.js'

const FORMAT = 'content-directory-sdk/dump'
const ITEM_PREFIX_LENGTH = 66

/** A local backend's whole state, as JSON. */
export interface Dump {
  format: typeof FORMAT
  /**
   * The lowest that can hold the state, so that a dump opens in as many releases as can be.
   *
   * Version 2 holds the nonce of a vector that was set to null. Version 3 holds weak references, records of people, a
   * take-down under way, a changed default budget, and a role's id that must not be given again.
   */
  version: 1 | 2 | 3
  rules: RulesName
  genesisHash: Hex
  block: BlockRef
  /** `lead` is a curator id. */
  roles: {
    lead: string | null
    council: string | null
    members: Record<string, string | null>
    curators: Record<string, string | null>
    /** Only where a higher id was given out than anyone holds. */
    nextIds?: Record<RoleTable, string> | undefined
  }
  nonces: Record<string, number>
  /** The storage of the directory and of its people, as a node holds it. */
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
  const id = z.string().regex(/^\d{1,20}$/)
  const holders = z.record(z.string(), z.string())
  return {
    id: FORMAT,
    version: 3,
    label: 'dump',
    schema: z.object({
      format: z.literal(FORMAT),
      version: z.literal([1, 2, 3]),
      rules: z.enum(RULES_NAMES),
      genesisHash: hash,
      block: z.object({ number: z.int().min(0), hash }),
      roles: z.object({
        lead: id.nullable(),
        council: z.string().nullable(),
        members: holders,
        curators: holders,
        nextIds: z.object({ Members: id, Curators: id }).optional(),
      }),
      nonces: z.record(z.string(), z.int().min(0)),
      storage: z.record(z.string(), z.string()),
    }),
  }
}

const SINCE_VERSION_3 = [...PEOPLE_RECORD_NAMES, 'TakeDownMarks', 'FirstDefaultBudgets'] as const

function versionFor(state: State): Dump['version'] {
  const has = (name: RecordName): boolean => !state.entries(name).next().done
  const hasWeakReferences = [...state.entries('ClassById')].some(([, record]) =>
    record?.properties.some(isWeak),
  )
  if (hasWeakReferences || SINCE_VERSION_3.some(has)) return 3
  return has('NulledVectorNonces') ? 2 : 1
}

function nextIdsIn(state: State): Dump['roles']['nextIds'] {
  const [members, curators] = [nextRoleId(state, 'Members'), nextRoleId(state, 'Curators')]
  const isImplied =
    members === idAfterHolders(state, 'Members') && curators === idAfterHolders(state, 'Curators')
  return isImplied ? undefined : { Members: String(members), Curators: String(curators) }
}

export function toDump({ rules, genesisHash, block, state }: Saved): Dump {
  const { council = null, members = {}, curators = {} } = readRoles(state)
  const nextIds = nextIdsIn(state)
  return {
    format: FORMAT,
    version: nextIds ? 3 : versionFor(state),
    rules: rules.name,
    genesisHash,
    block: { ...block },
    roles: {
      lead: state.get('CurrentLead', [])?.toString() ?? null,
      council,
      members,
      curators,
      ...(nextIds && { nextIds }),
    },
    nonces: Object.fromEntries(
      [...state.entries('AccountNonces')].map(([[account], nonce]) => [toAddress(account), nonce ?? 0]),
    ),
    storage: Object.fromEntries(rawStorage(state, rules.wire, storedRecordNames(rules))),
  }
}

export function fromDump(input: unknown): Saved {
  const { genesisHash, block, roles, nonces, storage, ...dump } = openStored(dumpFormat(), input)
  const rules = rulesNamed(dump.rules)
  const state = new State()
  const items = new Map(
    storedRecordNames(rules).map((name) => {
      const item = storedItem(rules.wire, name)
      return [storageKey(item, []) as string, { name, item }]
    }),
  )
  let place = 'roles'
  try {
    applyRoles(state, { ...roles, lead: undefined })
    state.put('CurrentLead', [], roles.lead === null ? undefined : BigInt(roles.lead))
    for (const [table, next] of Object.entries(roles.nextIds ?? {}))
      state.put(ID_COUNTERS[table as RoleTable], [], BigInt(next))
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
