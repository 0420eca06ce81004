import type { Rules } from '../codec/rules.js'
import { UnsupportedError } from '../errors/errors.js'

/** Refuses what came with people and moderation, on a chain that lacks those. `feature` ends the error's code. */
export function requireModeration(rules: Rules, feature: string, place: string): void {
  if (rules.moderates) return
  const why =
    rules.name === 'standard'
      ? "this chain's runtime is too old for this; run `cdir upgrade`"
      : `a chain with ${rules.name} rules cannot do this`
  throw new UnsupportedError(`Unsupported${feature}`, why, { place })
}
