import { fromHex, toHex } from '../../src/codec/bytes.js'
import { hashHex } from '../../src/codec/hashing.js'
import { ROLE_STORAGE } from '../../src/codec/host/role-storage.js'
import { storageKey } from '../../src/codec/storage-keys.js'
import { BlockBuilder } from '../../src/node/block-builder.js'
import { readCall, validate } from '../../src/node/validate.js'
import { isSigned } from './keys.js'
import { EXISTENTIAL_DEPOSIT, feeFor, PLENTY } from './money.js'

const HOLDER_IDS = [0n, 1n, 2n]

/** The index of members by account, which no block stores. */
const memberIdsIn = ({ storage }, account) =>
  HOLDER_IDS.filter((id) => storage.get(storageKey(ROLE_STORAGE.Members, [id]))?.endsWith(account.slice(2)))

export function sealed(builder, parent, transactions, specVersion) {
  const { header, changes, extrinsics, events } = builder.finish(specVersion)
  const storage = new Map(parent?.storage)
  for (const [key, , after] of changes) storage.set(key, after)
  const nonces = new Map(parent?.nonces)
  for (const { account, nonce } of transactions) nonces.set(account, nonce + 1)
  return { ...header, parent, storage, nonces, extrinsics, events, transactions }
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
  constructor({ blockBytes, isCurrent }, beginning) {
    Object.assign(this, beginning, { blockBytes, hasFees: isCurrent })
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

  /** Whether a transaction could be the next of its key after a block. */
  isNext({ hex, account, nonce }, block) {
    return nonce === (block.nonces.get(account) ?? 0) && this.isValid(hex, block)
  }

  /** Whether final blocks rule out that a signed transaction is ever applied. */
  isRuledOut({ hash, nonce, until }, account) {
    const { finalized } = this
    const isPast = (finalized.nonces.get(account) ?? 0) > nonce || finalized.number >= until
    return isPast && !this.history(finalized).some((each) => each.hash === hash)
  }

  builderAfter(parent) {
    const holders = { ids: () => HOLDER_IDS, memberIds: (account) => memberIdsIn(parent, account) }
    return new BlockBuilder(
      this.rules,
      this.system,
      (key) => parent.storage.get(key) ?? null,
      parent,
      holders,
    )
  }

  /** What `ContentDirectoryApi_try_call` answers: two weights, which are zero here, and the result. */
  tryCall(input, block) {
    const { call } = readCall(fromHex(input).subarray(32), this.rules)
    const { error } = this.builderAfter(block).dispatch(input.slice(0, 66), call)
    return `0x00000000${error ? `01${toHex(this.system.DispatchError.encode(error)).slice(2)}` : '00'}`
  }

  /**
   * Builds on `parent` with those of the candidates that are valid, in turn and fit. `before` may write first.
   * In a block that `refuses`, no schema is active, which no dry run can foresee.
   */
  build(parent, candidates, { isUpgrade = false, newBalances = [], refuses = false, before } = {}) {
    const builder = this.builderAfter(parent)
    const nonces = new Map(parent.nonces)
    const balances = new Map([...(parent.balances ?? []), ...newBalances])
    const included = []
    const setActive = (is_active) => {
      for (const { id } of refuses ? this.classes : []) {
        const record = builder.state.get('ClassById', [id])
        builder.state.set('ClassById', [id], {
          ...record,
          schemas: record.schemas.map((schema) => ({ ...schema, is_active })),
        })
      }
      builder.state.commit()
    }
    const rivalDid = before?.(builder)
    let room = this.blockBytes
    setActive(false)
    for (const transaction of candidates.toSorted((a, b) => a.nonce - b.nonce)) {
      const { account, nonce, size, hex } = transaction
      if (
        nonce !== (nonces.get(account) ?? 0) ||
        (size > room && included.length > 0) ||
        !this.canPay(transaction, { balances }) ||
        !this.isValid(hex, parent)
      )
        continue
      const firstId = builder.state.get('NextEntityId', [])
      const error = builder.apply(transaction)
      const made = Number(builder.state.get('NextEntityId', []) - firstId)
      included.push({
        ...transaction,
        error,
        created: Array.from({ length: made }, (_, n) => firstId + BigInt(n)),
      })
      nonces.set(account, nonce + 1)
      balances.set(account, (balances.get(account) ?? PLENTY) - feeFor(size))
      room -= size
    }
    setActive(true)
    return (this.best = {
      ...sealed(builder, parent, included, parent.specVersion + (isUpgrade ? 1 : 0)),
      balances,
      rivalDid,
    })
  }

  /** Every transaction on the chain that ends in `tip`, with its block. */
  history(tip = this.best) {
    return blocksBetween(this.genesis, tip).flatMap((block) =>
      block.transactions.map((each) => ({ ...each, block })),
    )
  }
}
