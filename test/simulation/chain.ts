import { fromHex } from '../../src/codec/bytes.js'
import { hashHex } from '../../src/codec/hashing.js'
import { rulesNamed } from '../../src/codec/rules.js'
import { storageKey } from '../../src/codec/storage-keys.js'
import { writeGenesis } from '../../src/executor/execute.js'
import { defineModel, t } from '../../src/index.js'
import { runtimeVersion } from '../../src/local/runtime.js'
import { toPropertyRecord } from '../../src/model/class-records.js'
import { BlockBuilder } from '../../src/node/block-builder.js'
import { systemOf } from '../../src/node/runtime/system.js'
import { validate } from '../../src/node/validate.js'
import { isSigned, KEYS } from './keys.js'
import { EXISTENTIAL_DEPOSIT, feeFor, PLENTY } from './money.js'

export const model = defineModel({ Note: { properties: { text: t.text(5000) } } })

export const importModel = defineModel({
  Tag: { properties: { name: t.text(40).unique(), note: t.text(40).optional() } },
  Media: { properties: { url: t.text(40) } },
  Line: {
    properties: {
      code: t.text(40),
      text: t.text(40),
      tag: t.ref('Tag').optional(),
      media: t.ref('Media').optional(),
    },
  },
})

const ZERO = `0x${'00'.repeat(32)}`
const runtimes = new Map([model, importModel].map((each) => [each, {}]))

function sealed(builder, parent, transactions, specVersion) {
  const { header, changes, extrinsics, events } = builder.finish(specVersion)
  const storage = new Map(parent?.storage)
  for (const [key, , after] of changes) storage.set(key, after)
  const nonces = new Map(parent?.nonces)
  for (const { account, nonce } of transactions) nonces.set(account, nonce + 1)
  return { ...header, parent, storage, nonces, extrinsics, events, transactions }
}

/** A rule set, with a first block that has the model and makes each key a member. */
function runtimeFor(name, { classes }) {
  const rules = rulesNamed(name)
  const system = systemOf(rules)
  const before = { ...runtimeVersion(rules), number: -1, hash: ZERO, stateRoot: ZERO }
  const builder = new BlockBuilder(rules, system, () => null, before)
  writeGenesis(builder.state, rules, { members: { ...KEYS.map(({ address }) => address) } })
  const idOf = (className) => rules.firstId + BigInt(classes.findIndex((each) => each.name === className))
  builder.state.set('NextClassId', [], rules.firstId + BigInt(classes.length))
  for (const { name: className, properties } of classes)
    builder.state.set('ClassById', [idOf(className)], {
      name: className,
      description: className,
      class_permissions: {
        any_member: true,
        entity_creation_blocked: false,
        all_entity_property_values_locked: false,
        maintainers: [],
      },
      properties: properties.map((property) => toPropertyRecord(property, idOf)),
      schemas: [{ properties: [...properties.keys()], is_active: true }],
      maximum_entities_count: 5000n,
      current_number_of_entities: 0n,
      default_entity_creation_voucher_upper_bound: 500n,
    })
  return { rules, system, eventsKey: storageKey(system.events, []), genesis: sealed(builder, undefined, []) }
}

export function ancestorOf(block, number) {
  while (block && block.number > number) block = block.parent
  return block?.number === number ? block : undefined
}

/** The blocks after `from`, up to and including `to`, oldest first. */
export function blocksBetween(from, to) {
  const blocks = []
  for (let block = to; block.number > from.number; block = block.parent) blocks.unshift(block)
  return blocks
}

/** The truth: a tree of blocks, of which one is the best and one is final. Nodes see it late, or not at all. */
export class Chain {
  constructor({ rules: rulesName, blockBytes, isCurrent }, deployed) {
    Object.assign(this, (runtimes.get(deployed)[rulesName] ??= runtimeFor(rulesName, deployed)), {
      blockBytes,
      deployed,
      hasFees: isCurrent,
    })
    this.best = this.finalized = this.genesis
  }

  /** The transaction, if it is valid after a block, its nonce aside. It throws a node's error otherwise. */
  check(hex, block) {
    const bytes = fromHex(hex)
    const blocks = { head: block, header: (number) => ancestorOf(block, number) }
    return {
      ...validate(bytes, this.rules, blocks, this.genesis.hash, isSigned),
      hex,
      hash: hashHex(bytes),
      size: bytes.length,
    }
  }

  /** Whether a transaction's sender could pay for it alone. */
  canPay({ account, size }, { balances }) {
    return !this.hasFees || (balances?.get(account) ?? PLENTY) - feeFor(size) >= EXISTENTIAL_DEPOSIT
  }

  isValid(hex, block) {
    try {
      return this.check(hex, block).nonce >= 0
    } catch {
      return false
    }
  }

  /** Builds on `parent` with those of the candidates that are valid, in turn and fit. */
  build(parent, candidates, { isUpgrade = false, newBalances = [] } = {}) {
    const builder = new BlockBuilder(
      this.rules,
      this.system,
      (key) => parent.storage.get(key) ?? null,
      parent,
    )
    const nonces = new Map(parent.nonces)
    const balances = new Map([...(parent.balances ?? []), ...newBalances])
    const included = []
    let room = this.blockBytes
    for (const transaction of candidates.toSorted((a, b) => a.nonce - b.nonce)) {
      const { account, nonce, size, hex, call } = transaction
      if (
        nonce !== (nonces.get(account) ?? 0) ||
        (size > room && included.length > 0) ||
        !this.canPay(transaction, { balances }) ||
        !this.isValid(hex, parent)
      )
        continue
      const firstId = builder.state.get('NextEntityId', [])
      builder.apply(transaction)
      const made = Number(builder.state.get('NextEntityId', []) - firstId)
      const text =
        this.deployed !== model
          ? ''
          : call.value.operations[1].value.parametrized_property_values[0].value.value.value.value
      included.push({
        ...transaction,
        work: text.trim(),
        created: Array.from({ length: made }, (_, n) => firstId + BigInt(n)),
      })
      nonces.set(account, nonce + 1)
      balances.set(account, (balances.get(account) ?? PLENTY) - feeFor(size))
      room -= size
    }
    return (this.best = {
      ...sealed(builder, parent, included, parent.specVersion + (isUpgrade ? 1 : 0)),
      balances,
    })
  }

  /** Every transaction on the chain that ends in `tip`, with its block. */
  history(tip = this.best) {
    return blocksBetween(this.genesis, tip).flatMap((block) =>
      block.transactions.map((each) => ({ ...each, block })),
    )
  }
}
