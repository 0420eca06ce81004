import type { AnyCall, Cost } from '../../backend/backend.js'
import type { BlockRef } from '../../backend/block.js'
import type { CarriedGuard } from '../../backend/transaction.js'
import type { GuardedEntity } from '../../batch/guard.js'
import type { Path } from '../../batch/value-compiler.js'
import type { PalletCall } from '../../codec/host/pallet-call.js'
import type { Call } from '../../codec/pallet/calls.js'
import type { DirectoryEvent } from '../../codec/pallet/events.js'
import { DispatchError, ValidationError } from '../../errors/errors.js'
import type { CallFailure } from '../../executor/execute.js'
import type { ClassInfo } from '../../model/definitions.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import type { Ordinals, Receipt } from './receipt.js'

/** One call, and what is known about it. Only `call` is required. */
export interface Plan {
  readonly call: Call | PalletCall
  /** The encoded call, if the planner has it already. */
  readonly bytes?: Uint8Array | undefined
  /** The class whose property names an error should use. */
  readonly known?: ClassInfo | undefined
  readonly warnings?: readonly string[] | undefined
  /** Entities that must still be as they were read. */
  readonly guards?: readonly GuardedEntity[] | undefined
  readonly ordinals?: Ordinals | undefined
  /** For a call that would apply twice if it were made twice: the block that it was planned from. */
  readonly plannedAt?: BlockRef | undefined
  /** Other writes of this client that name any of these keys wait until this one has ended. */
  readonly locks?: readonly string[] | undefined
  /** The chain's refusals after which a new plan is made and sent. */
  readonly retryOn?: readonly string[] | undefined
  /** Saves a request, if the planner has asked for it already. */
  readonly cost?: Cost | undefined
  /** Names the step and the property at fault in a batch. */
  locate?(failure: CallFailure): { place: string; path: Path }
}

/** A plan that has passed its simulation, and is ready to sign. */
export type Simulated<P extends Plan = Plan> = P & {
  readonly place: string
  readonly reader: DirectoryReader
  /** Who it was simulated for, if anyone. */
  readonly address: string | null
  readonly bytes: Uint8Array
  readonly events: readonly DirectoryEvent[]
  readonly isSelfContained: boolean
  /** Guards that the chain does not enforce, for the transaction to carry. */
  readonly carried: readonly CarriedGuard[] | undefined
}

/** The call as a backend takes it. */
export const encodedCall = ({ call, bytes }: Simulated): AnyCall =>
  call.type === 'PalletCall' ? call : bytes

/** One transaction of an action. It is planned from the state just before it is sent. */
export interface Write {
  readonly place: string
  plan(reader: DirectoryReader): Plan | Promise<Plan>
  /** Also called in a simulation, and when only the operations before `failedAt` were applied. */
  onReceipt?(receipt: Receipt, failedAt?: number): void
}

/** What a write throws when it finds that its action planned on a state that has changed. */
export const changedMeanwhile = (place: string, what: string): DispatchError =>
  new DispatchError('EntityChanged', `${what} has changed meanwhile`, { place })

/**
 * Ties writes that no guard protects to the block that they were chosen from.
 * If another program sends a transaction with the same key after that block, the action is planned again.
 */
export function plannedFrom({ view }: DirectoryReader, writes: readonly Write[]): Write[] {
  return writes.map((write) => ({
    ...write,
    async plan(now) {
      try {
        return { ...(await write.plan(now)), plannedAt: view.block }
      } catch (error) {
        const isOutdated = error instanceof ValidationError && now.view.block.hash !== view.block.hash
        throw isOutdated ? changedMeanwhile(write.place, 'the directory') : error
      }
    },
  }))
}
