// A replacement has its original's sender, nonce and call, and a shorter era that ends no later.
// So `since` and `until` hold for them all.

const SHORTEST_ERA = 4

export interface Heights {
  readonly best: number
  readonly finalized: number
}

export interface Lifetime {
  readonly since: number
  readonly until: number
}

export interface EraChoice {
  readonly birth: number
  readonly period: number
}

/**
 * An era begins at the final block, which no fork can take away. Where that would use up more than a quarter of it,
 * it begins as far back as that allows, since forks are mostly short.
 */
export function latestBirth({ best, finalized }: Heights, period: number): number {
  return Math.max(finalized, best - Math.max(Math.floor(period / 4), 1))
}

/** The eras that a replacement could have now, those that last longest first. */
export function replacementEras({ since, until }: Lifetime, heights: Heights): EraChoice[] {
  // Until `since` is final, an era that began before it could put the replacement in a block that is not searched.
  const earliest = heights.finalized >= since ? 0 : since
  const eras: EraChoice[] = []
  for (let period = SHORTEST_ERA; period <= (until - since + 1) / 2; period *= 2) {
    const latest = Math.min(latestBirth(heights, period), until - period + 1)
    for (let birth = latest; birth >= earliest && birth + period - 1 > heights.best; birth--)
      eras.push({ birth, period })
  }
  return eras.sort((a, b) => b.birth + b.period - (a.birth + a.period))
}
