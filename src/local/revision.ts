import { present } from '../errors/guards.js'
import type { Change, State } from '../executor/state/state.js'

/**
 * One version of a state. The state holds one revision's records, and every other revision holds its
 * difference from a neighbour nearer to that one. So a revision costs only what changed, and one that
 * nobody refers to is collected.
 */
export class Revision {
  private nearer: Revision | undefined
  /** Undone last to first, these turn `nearer` into this revision. */
  private difference: Change[] = []

  constructor(private readonly state: State) {}

  /** The state, made to hold this revision until another is opened. */
  open(): State {
    if (!this.nearer) return this.state
    const { state } = this
    const path: Revision[] = [this]
    for (let step: Revision | undefined = this.nearer; step; step = step.nearer) path.push(step)
    path.reduceRight((held, next) => {
      for (const { name, keys, before } of next.difference.reverse()) state.set(name, keys, before)
      held.passTo(next)
      next.nearer = undefined
      next.difference = []
      return next
    })
    return state
  }

  /** A new revision, with what was written since this one was opened. */
  commit(): Revision {
    const next = new Revision(this.state)
    this.passTo(next)
    return next
  }

  /** The same revisions over a copy of the state. Each must have been committed from the one before. */
  static copy(line: readonly Revision[]): Revision[] {
    const state = present(line.at(-1), 'a revision').open().clone()
    const copies = line.map(() => new Revision(state))
    for (const [index, copy] of copies.entries()) {
      copy.nearer = copies[index + 1]
      copy.difference = [...(line[index]?.difference ?? [])]
    }
    return copies
  }

  private passTo(next: Revision): void {
    this.difference = this.state.commit()
    this.nearer = next
  }
}
