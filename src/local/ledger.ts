import type { BlockEvents, Outcome, ReadOptions, StateView, Trace } from '../backend/backend.js'
import type { BlockRef } from '../backend/block.js'
import { TransactionError } from '../backend/transaction-error.js'
import {
  methodOf,
  senderOf,
  type SignedTransaction,
  type UnsignedTransaction,
} from '../backend/transaction.js'
import { toAccountId } from '../codec/address.js'
import { concatBytes, fromHex, toHex, type Hex } from '../codec/bytes.js'
import { hashHex } from '../codec/hashing.js'
import type { Rules } from '../codec/rules.js'
import { ascending } from '../codec/scale/index.js'
import { chunks } from '../errors/collections.js'
import { ConnectionError } from '../errors/errors.js'
import { show } from '../errors/wording.js'
import { execute, type CallResult } from '../executor/execute.js'
import { executeRoleCall } from '../executor/role-calls.js'
import type { Source, State } from '../executor/state/state.js'
import type { Saved } from './dump.js'
import { Revision } from './revision.js'
import { DevRoleCall, localPallets, roleCallNamed } from './role-pallets.js'
import { PALLET_INDEX, runtimeVersion, splitSigned, type SignatureCheck } from './runtime.js'

const BLOCKS_KEPT = 256

export interface LocalBlock extends BlockEvents {
  readonly revision: Revision
  readonly outcome?: Outcome
  /** Its transaction's bytes before the call. */
  readonly envelope?: Uint8Array
}

export const randomHash = (): Hex => toHex(crypto.getRandomValues(new Uint8Array(32)))

/** A chain in memory: one block for each transaction, final at once. */
export class Ledger {
  readonly rules: Rules
  readonly genesisHash: Hex
  /** The most recent blocks, oldest first. Replaced, never changed, so that a snapshot can keep it. */
  blocks: readonly LocalBlock[]

  constructor({ rules, genesisHash, block, state }: Saved) {
    this.rules = rules
    this.genesisHash = genesisHash
    this.blocks = [{ block, events: [], revision: new Revision(state) }]
  }

  get head(): LocalBlock {
    return this.blocks.at(-1) as LocalBlock
  }

  get saved(): Saved {
    return {
      rules: this.rules,
      genesisHash: this.genesisHash,
      block: this.head.block,
      state: this.head.revision.open(),
    }
  }

  /** An independent ledger with the same blocks. */
  fork(): Ledger {
    const fork = new Ledger(this.saved)
    const revisions = Revision.copy(this.blocks.map(({ revision }) => revision))
    fork.blocks = this.blocks.map((block, index) => ({ ...block, revision: revisions[index] as Revision }))
    return fork
  }

  /** What became of any transaction with this one's sender, nonce and call. `undefined` if its blocks are forgotten. */
  trace(transaction: SignedTransaction | UnsignedTransaction): Trace | undefined {
    const account = toAccountId(senderOf(transaction))
    if (this.nonceOf(account) <= transaction.nonce) return 'open'
    const method = fromHex(methodOf(transaction))
    const holds = ({ outcome, envelope }: LocalBlock): boolean => {
      const bytes = envelope && concatBytes(envelope, method)
      const parts = bytes && hashHex(bytes) === outcome?.hash ? splitSigned(bytes, this.rules) : undefined
      return parts?.address === account && parts.extra.nonce === transaction.nonce
    }
    const found = this.blocks.findLast(holds)?.outcome
    return found ?? (this.oldest <= transaction.since ? 'never' : undefined)
  }

  private get oldest(): number {
    return this.blocks[0]?.block.number ?? 0
  }

  nonceOf(account: Hex): number {
    return this.head.revision.open().get('AccountNonces', [account]) ?? 0
  }

  blockAt(at: ReadOptions['at'] = 'best'): LocalBlock {
    if (at === 'best' || at === 'finalized') return this.head
    const key = typeof at === 'object' ? at.hash : at
    const found = this.blocks.findLast(({ block }) => block.hash === key || block.number === key)
    if (found) return found
    throw new ConnectionError(
      'UnknownBlock',
      `block ${show(key)} is not among those kept, which are ${this.oldest} to ${this.head.block.number}`,
    )
  }

  view({ block, revision }: LocalBlock): StateView {
    const source: Source = (name, keys) => revision.open().get(name, keys)
    return {
      block,
      rules: this.rules,
      source,
      pallets: localPallets(() => revision.open()),
      read: async (refs) => refs.map(([name, keys]) => source(name, keys)),
      keys: (name) => [Array.from(revision.open().entries(name), ([keys]) => keys)],
      *ids(table, pageSize, after = -1n) {
        const state = revision.open()
        const entries =
          typeof table === 'string'
            ? state.entries(table)
            : state.entries('EntitiesByClass', [table.classId, 0n])
        const ids = Array.from<[readonly bigint[], unknown], bigint>(
          entries,
          ([keys]) => keys.at(-1) as bigint,
        )
          .filter((id) => id > after)
          .sort(ascending)
        yield* chunks(ids, pageSize)
      },
    }
  }

  viewsAround({ hash }: BlockRef): BlockEvents['views'] {
    const index = this.blocks.findLastIndex(({ block }) => block.hash === hash)
    const [before, after] = [this.blocks[index - 1], this.blocks[index]]
    return after && { before: before && this.view(before), after: this.view(after) }
  }

  /** A block made by hand, with no transaction. */
  edit(change: (state: State) => void): LocalBlock {
    change(this.head.revision.open())
    return this.append({ block: this.nextBlock(randomHash()), events: [] })
  }

  /** Checks a transaction as a node would, and runs it in a new block. */
  include(transaction: SignedTransaction, isSigned: SignatureCheck): Outcome {
    const { rules, genesisHash } = this
    const bytes = fromHex(transaction.extrinsic)
    const extrinsic = splitSigned(bytes, rules)
    if (!extrinsic || (extrinsic.call[0] !== PALLET_INDEX && !roleCallNamed(extrinsic.call)))
      throw new TransactionError('Rejected', 'it is not a signed call of the directory', { transaction })
    const { run, signedBytes } = this.readCall(extrinsic.call)
    if (
      !isSigned(extrinsic, signedBytes, { ...runtimeVersion(rules), genesisHash, blockHash: genesisHash })
    ) {
      throw new TransactionError('BadSignature', "the signature is not the sender's", { transaction })
    }
    const { address, extra } = extrinsic
    const expected = this.nonceOf(address)
    if (extra.nonce !== expected)
      throw new TransactionError(
        extra.nonce < expected ? 'StaleNonce' : 'FutureNonce',
        `the account's next nonce is ${expected}`,
        { transaction },
      )

    const state = this.head.revision.open()
    const result = run(state, address)
    state.set('AccountNonces', [address], expected + 1)
    const outcome = { ...result, fee: 0n, hash: transaction.hash, block: this.nextBlock(transaction.hash) }
    this.append({
      block: outcome.block,
      events: outcome.events,
      outcome,
      envelope: bytes.slice(0, -extrinsic.call.length),
    })
    return outcome
  }

  /** A node checks the signature over its own encoding of the call, with sets and maps in order. */
  private readCall(method: Uint8Array): {
    signedBytes: Uint8Array
    run(state: State, signer: Hex): CallResult
  } {
    const { rules } = this
    if (method[0] !== PALLET_INDEX) {
      const roleCall = DevRoleCall.decode(method)
      return { signedBytes: method, run: (state, signer) => executeRoleCall(state, signer, roleCall) }
    }
    const call = rules.wire.Call.decode(method.subarray(1))
    const signedBytes =
      call.type === 'transaction'
        ? method
        : concatBytes(Uint8Array.of(PALLET_INDEX), rules.wire.Call.encode(call))
    return { signedBytes, run: (state, signer) => execute(state, rules, signer, call) }
  }

  private nextBlock(content: Hex): BlockRef {
    const { number, hash } = this.head.block
    return { number: number + 1, hash: hashHex(concatBytes(fromHex(hash), fromHex(content))) }
  }

  private append(content: Omit<LocalBlock, 'revision'>): LocalBlock {
    this.blocks = [
      ...this.blocks.slice(1 - BLOCKS_KEPT),
      { ...content, revision: this.head.revision.commit() },
    ]
    return this.head
  }
}
