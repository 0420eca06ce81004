/** What an import does with an item. */
export const Action = {
  /** Not decided, or nested in an entity that is left as it is. */
  None: 0,
  Create: 1,
  Update: 2,
  /** The directory has it, and nothing is written. */
  Keep: 3,
  /** An earlier run of this import wrote it. */
  Done: 4,
  /** An earlier run created it, and did not get to all its values. */
  Finish: 5,
} as const
export type Action = (typeof Action)[keyof typeof Action]

/** Each item's action and entity id, compactly: there may be millions. */
export class ItemPlan {
  private readonly actions: Uint8Array
  /** The id plus one, or 0. */
  private readonly ids: BigUint64Array

  constructor(readonly size: number) {
    this.actions = new Uint8Array(size)
    this.ids = new BigUint64Array(size)
  }

  action(itemId: number): Action {
    return this.actions[itemId] as Action
  }

  setAction(itemId: number, action: Action): void {
    this.actions[itemId] = action
  }

  id(itemId: number): bigint | undefined {
    const stored = this.ids[itemId]
    return stored ? stored - 1n : undefined
  }

  set(itemId: number, id: bigint, action: Action): void {
    this.setId(itemId, id)
    this.setAction(itemId, action)
  }

  forget(itemId: number): void {
    this.set(itemId, -1n, Action.None)
  }

  setId(itemId: number, id: bigint): void {
    this.ids[itemId] = id + 1n
  }
}
