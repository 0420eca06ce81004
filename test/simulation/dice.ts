import { createHash } from 'node:crypto'

/** All chance in a run, from one seed. */
export function diceFor(seed) {
  let state = createHash('sha256').update(String(seed)).digest().readUInt32LE() || 1
  // Marsaglia's 32-bit xorshift.
  const random = () => {
    state ^= state << 13
    state ^= state >>> 17
    state ^= state << 5
    return (state >>> 0) / 2 ** 32
  }
  const between = (least, most) => least + Math.floor(random() * (most - least + 1))
  return {
    random,
    between,
    chance: (probability) => probability > 0 && random() < probability,
    pick: (choices) => choices[between(0, choices.length - 1)],
  }
}
