import type { Backend, StateView } from '../../backend/backend.js'
import type { WaitOptions } from '../../backend/deadline.js'
import type { Hex } from '../../codec/bytes.js'
import { invalid } from '../../errors/errors.js'
import type { AggregatePlan, Filter, Position, Selection, Totals } from '../../query/plan.js'
import type { StoredEntity } from './entity-pages.js'

// What the client needs of a mirror. `src/mirror` provides it, so that only its users load a database.

export const MIRROR = Symbol.for('content-directory-sdk/mirror')

export type Search = Pick<Selection, 'classId' | 'where' | 'order' | 'limit'>

/** The classes and entities of one final block. Results come in no order. */
export interface MirrorView extends StateView {
  /** The first matches after a position. */
  first(search: Search, after: Position | undefined): Promise<StoredEntity[]>
  /** For each parent, the first matches that refer to it by a property, and perhaps some later ones. */
  firstOfEach(search: Search, propertyId: number, parents: readonly bigint[]): Promise<StoredEntity[]>
  count(classId: bigint, where: Filter): Promise<number>
  totals(plan: AggregatePlan): Promise<Totals[]>
  /** The entities of a class that refer to any of the targets by any of the properties. */
  pointingAt(classId: bigint, propertyIds: readonly number[], targets: readonly bigint[]): Promise<bigint[]>
}

export interface MirrorAccess {
  readonly genesisHash: Hex
  /**
   * Waits until the mirror has what `backend` knows to be final or has written, and runs `work` at one block.
   * It may run twice, so it must only read.
   */
  read<T>(backend: Backend, options: WaitOptions, work: (view: MirrorView) => Promise<T>): Promise<T>
}

export function mirrorAccessOf(mirror: { readonly [MIRROR]: MirrorAccess }, backend: Backend): MirrorAccess {
  const access = mirror[MIRROR]
  if (!access) throw invalid('InvalidValue', 'mirror', 'expected await openMirror(backend)')
  if (access.genesisHash === backend.genesisHash) return access
  throw invalid('WrongChain', 'mirror', 'it follows another chain than the backend')
}
