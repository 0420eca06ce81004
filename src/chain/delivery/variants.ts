import type { SubmitOptions } from '../../backend/backend.js'
import type { Race } from '../../backend/deadline.js'
import { notify } from '../../backend/notify.js'
import { isForged, sign } from '../../backend/sign.js'
import type { Signer } from '../../backend/signer.js'
import {
  methodOf,
  unsignedTransaction,
  type SignedTransaction,
  type UnsignedTransaction,
} from '../../backend/transaction.js'
import type { Hex } from '../../codec/bytes.js'
import { mortalEra } from '../../codec/extrinsic.js'
import { present } from '../../errors/guards.js'
import type { Id } from '../../model/definitions.js'
import { toId } from '../../model/scalars.js'
import type { Envelope } from '../chain-types.js'
import type { Chain } from '../chain.js'
import type { ChainHead } from '../heads.js'
import { retrying } from '../rpc/retry.js'
import type { Runtime } from '../runtime.js'
import { replacementEras, type EraChoice } from './eras.js'
import { lifetimeOf } from './search.js'

/** Gives a call the indexes of a runtime, or `undefined` if that runtime has no such call. */
export type MethodFor = (runtime: Runtime) => Uint8Array | undefined

export interface Signing {
  readonly methodFor: MethodFor
  readonly signer: Signer
  readonly options: Pick<SubmitOptions, 'tip' | 'beforeSend' | 'onStatus'>
}

/** A transaction for the runtime at the best block. */
export async function prepareAt(
  { blocks, genesisHash }: Chain,
  { best }: ChainHead,
  methodFor: MethodFor,
  given: { address: string; nonce: number; tip: Id | undefined } & EraChoice,
): Promise<UnsignedTransaction | undefined> {
  const { address, nonce, birth, period } = given
  const [runtime, [hash]] = await Promise.all([
    blocks.runtimes.get(best.hash),
    blocks.ancestors(best, birth, birth),
  ])
  const { types } = runtime
  const method = methodFor(runtime)
  if (!method) return undefined
  const terms = {
    ...types.version,
    address,
    nonce,
    method,
    genesisHash,
    tip: toId(given.tip ?? 0, 'tip'),
    birth: { number: birth, hash: present(hash, "the era's first block") },
    era: mortalEra(birth, period),
    since: birth,
    signedExtensions: types.signedExtensions,
  }
  return unsignedTransaction(terms, types.encodeTerms(terms))
}

/** The signed forms of one piece of work at one nonce: the original, then its replacements. */
export class Variants {
  /** The one to offer. */
  latest: SignedTransaction
  private readonly all: SignedTransaction[]
  private readonly usedEras = new Set<string>()

  constructor(
    private readonly chain: Chain,
    original: SignedTransaction,
    private readonly signing: Signing | undefined,
    /** What the original's signature should cover, if it was made here. */
    private readonly unsigned?: UnsignedTransaction,
    private readonly isFirstSigning = false,
  ) {
    this.latest = original
    this.all = [original]
  }

  get canReplace(): boolean {
    return this.signing !== undefined && this.latest.until !== null
  }

  /**
   * Work that was first signed in this delivery can be signed elsewhere only as a replacement, whose era is shorter.
   * So other bytes with an era as long are equal work of another client with this key.
   */
  readonly isFromAnotherClient = (extrinsic: Hex, { era }: Envelope): boolean => {
    const { since, until } = lifetimeOf(this.latest)
    return this.isFirstSigning && this.indexOf(extrinsic) < 0 && (era?.period ?? Infinity) > until - since
  }

  indexOf(extrinsic: Hex): number {
    return this.all.findIndex((variant) => variant.extrinsic === extrinsic)
  }

  async isForged(): Promise<boolean> {
    return this.all.length === 1 && this.unsigned !== undefined && isForged(this.latest, this.unsigned)
  }

  /** Adds other bytes, and tells whether it could. It throws if the signer or `beforeSend` does. */
  async replace(race: Race): Promise<boolean> {
    const { signer, options } = present(this.signing, 'a signer')
    const unsigned = await retrying(this.chain.rpc, race, () => this.prepareNext(), 'exist')
    if (!unsigned) return false
    const { since, until, guards } = this.latest
    const replacement = { ...(await race(sign({ ...unsigned, guards }, signer))), since, until }
    notify(options.onStatus, { type: 'signed', hash: replacement.hash, nonce: replacement.nonce })
    // Listed first: once `beforeSend` has seen the bytes, they may leave by another way.
    this.all.push(replacement)
    await race(Promise.resolve(options.beforeSend?.(replacement)))
    this.latest = replacement
    return true
  }

  private async prepareNext(): Promise<UnsignedTransaction | undefined> {
    const { methodFor, options } = present(this.signing, 'a signer')
    const { latest, usedEras } = this
    const head = await this.chain.heads.current()
    const keyOf = ({ birth, period }: EraChoice): string => `${birth}/${period}`
    const heights = { best: head.best.number, finalized: head.finalized.number }
    const era = replacementEras(lifetimeOf(latest), heights).find((choice) => !usedEras.has(keyOf(choice)))
    if (!era) return undefined
    const { address, nonce } = latest
    const unsigned = await prepareAt(this.chain, head, methodFor, {
      ...era,
      address,
      nonce,
      tip: options.tip,
    })
    usedEras.add(keyOf(era))
    // After an upgrade that moved the call, other bytes could not be recognised as the same work.
    return unsigned?.payload.method === methodOf(latest) ? unsigned : undefined
  }
}
