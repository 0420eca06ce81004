import { append } from '../../errors/collections.js'
import type { Handover, Matches } from '../match/match-existing.js'
import type { Task } from './items.js'
import type { Planning } from './planning.js'

const TWO_STEPS =
  '; these rows hand values round in a circle, so do it in two steps: import with a spare value in one of them, and then export and import again with the right one'

/** A row may take a unique value that another row gives up. It is then written after that one. */
export class Handovers {
  private readonly held = new Map<number, Task>()
  /** By item, the unique properties that it changes. */
  private readonly givenUp = new Map<number, string[]>()

  constructor(
    private readonly planning: Planning,
    private readonly matches: Matches,
  ) {}

  /** Sees each task, and tells whether it must wait for `ordered`. */
  holds(task: Task): boolean {
    for (const { itemId, className, changed } of task.writes)
      for (const [name] of changed)
        if (this.planning.catalog.named(className).propertyNamed.get(name)?.unique)
          append(this.givenUp, itemId, name)
    if (this.matches.handovers.has(task.root)) this.held.set(task.root, task)
    return this.held.has(task.root)
  }

  /** The tasks that were held, each after those that it takes values from. Refuses the rows that can have no place. */
  *ordered(): Generator<Task> {
    const { inventory } = this.planning
    const { handovers } = this.matches
    const takersOf = new Map<number, number[]>()
    const waiting = new Map<number, number>()
    for (const [root, wanted] of handovers) {
      for (const handover of wanted) if (this.giverOf(handover) === undefined) handover.refuse()
      const before = this.giversOf(root).map((giver) => inventory.rootOf(giver))
      const awaited = before.filter((giver) => handovers.has(giver))
      for (const giver of awaited) append(takersOf, giver, root)
      waiting.set(root, awaited.length)
    }
    // The list grows as it is walked.
    const ready = [...waiting.keys()].filter((root) => waiting.get(root) === 0)
    for (const root of ready) {
      const task = this.held.get(root)
      if (task) yield { ...task, needs: [...task.needs, ...this.giversOf(root)] }
      for (const taker of takersOf.get(root) ?? []) {
        waiting.set(taker, (waiting.get(taker) ?? 0) - 1)
        if (waiting.get(taker) === 0) ready.push(taker)
      }
    }
    for (const [root, left] of waiting) if (left > 0) handovers.get(root)?.[0]?.refuse(TWO_STEPS)
  }

  private giversOf(root: number): number[] {
    return (this.matches.handovers.get(root) ?? []).flatMap((handover) => this.giverOf(handover) ?? [])
  }

  private giverOf({ holder, property }: Handover): number | undefined {
    const itemId = this.matches.itemOf(holder)
    return this.givenUp.get(itemId ?? -1)?.includes(property) ? itemId : undefined
  }
}
