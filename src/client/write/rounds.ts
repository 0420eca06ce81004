import { chunks } from '../../errors/collections.js'

/** How often an action goes after what others have added while it ran. */
export const MAX_PASSES = 25

/** Packs levels into full batches. Batches within one level can be in flight together, so they share a round. */
export function inRounds<Item>(levels: readonly (readonly Item[])[], size: number): Item[][][] {
  const all = levels.flatMap((items, level) => items.map((item) => ({ item, level })))
  const rounds: Item[][][] = []
  let levelOfRound: number | undefined
  for (const batch of chunks(all, size)) {
    if (batch.at(-1)?.level !== levelOfRound) {
      rounds.push([])
      levelOfRound = batch[0]?.level
    }
    rounds.at(-1)?.push(batch.map(({ item }) => item))
  }
  return rounds
}
