/** What an import does with a node. */
export const Fate = {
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
export type Fate = (typeof Fate)[keyof typeof Fate]

/** Each node's fate and entity id, compactly: there may be millions. */
export class Nodes {
  private readonly fates: Uint8Array
  /** The id plus one, or 0. */
  private readonly ids: BigUint64Array

  constructor(readonly size: number) {
    this.fates = new Uint8Array(size)
    this.ids = new BigUint64Array(size)
  }

  fate(node: number): Fate {
    return this.fates[node] as Fate
  }

  setFate(node: number, fate: Fate): void {
    this.fates[node] = fate
  }

  id(node: number): bigint | undefined {
    const stored = this.ids[node]
    return stored ? stored - 1n : undefined
  }

  setId(node: number, id: bigint): void {
    this.ids[node] = id + 1n
  }
}
