import type { Backend, StateView } from '../../backend/backend.js'
import type { BlockRef } from '../../backend/block.js'
import type { WaitOptions } from '../../backend/deadline.js'
import type { Hex } from '../../codec/bytes.js'
import type { Entity } from '../../codec/pallet/values.js'
import { invalid } from '../../errors/errors.js'
import type {
  AggregatePlan,
  Filter,
  Position,
  Referrers,
  Selection,
  Shape,
  Totals,
} from '../../query/plan.js'
import type { StoredEntity } from './entity-pages.js'

// What the client needs of a mirror. `src/mirror` provides it, so that only its users load a database.

export const MIRROR = Symbol.for('content-directory-sdk/mirror')

/** Which properties of the entities of a class are needed. The records may lack others. */
export type Columns = Pick<Shape, 'classId' | 'select'>

/** No sort key of it is folded. */
export interface Search extends Columns, Pick<Selection, 'where' | 'order' | 'limit'> {
  /** Single references whose targets come along, where that is cheap. */
  readonly targets?: readonly (Columns & { readonly propertyId: number })[]
  readonly counts?: readonly Referrers[]
}

export interface Found extends Position {
  readonly record: Entity
  /** For each of the search's `targets` and `counts`. A target is `undefined` if it did not come along. */
  readonly targets: readonly (Entity | undefined)[]
  readonly counts: readonly number[]
}

export interface MirrorStatus {
  /** The final block whose content it has. `null` until its first copy is whole, and while it compares. */
  readonly block: BlockRef | null
  /** That block's, or `null` where the chain keeps no time. */
  readonly time: Date | null
}

/** The classes and entities of one final block. Results come in no order. */
export interface MirrorView extends StateView {
  /** The first matches after a position. */
  first(search: Search, after: Position | undefined): Promise<Found[]>
  /** For each parent, the first matches that refer to it by a property, and perhaps some later ones. */
  firstOfEach(search: Search, propertyId: number, parents: readonly bigint[]): Promise<Found[]>
  /** Those of the entities that are of the class. */
  entities(columns: Columns, ids: readonly bigint[]): Promise<StoredEntity[]>
  /** For each parent, in order. */
  countReferrers(referrers: Referrers, parents: readonly bigint[]): Promise<number[]>
  count(classId: bigint, where: Filter): Promise<number>
  totals(plan: AggregatePlan): Promise<Totals[]>
  /** The entities of a class that refer to any of the targets by any of the properties. */
  pointingAt(classId: bigint, propertyIds: readonly number[], targets: readonly bigint[]): Promise<bigint[]>
}

export interface MirrorAccess {
  readonly genesisHash: Hex
  /**
   * Waits until the mirror has what `backend` knows to be final or has written, and runs `work` at one block.
   * With no backend, any whole state of the mirror will do. It may run twice, so it must only read.
   */
  read<T>(
    backend: Backend | undefined,
    options: WaitOptions,
    work: (view: MirrorView) => Promise<T>,
  ): Promise<T>
}

/** What `openMirror` gives, as far as the client knows it. */
export interface ClientMirror {
  status(options?: WaitOptions): Promise<MirrorStatus>
  readonly [MIRROR]: MirrorAccess
}

export function mirrorAccessOf(mirror: ClientMirror, backend: Backend | undefined): MirrorAccess {
  const access = mirror[MIRROR]
  if (!access) throw invalid('InvalidValue', 'mirror', 'expected await openMirror(backend)')
  if (!backend || access.genesisHash === backend.genesisHash) return access
  throw invalid('WrongChain', 'mirror', 'it follows another chain than the backend')
}
