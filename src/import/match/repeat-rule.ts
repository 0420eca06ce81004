export const ON_REPEAT = ['add', 'skip'] as const
export type OnRepeat = (typeof ON_REPEAT)[number]

/** A file's new rows that have no unique value, beside the other entities of their class. Equal ones pair off one to one. */
export interface Overlap {
  readonly inCommon: number
  readonly onlyInFile: number
  readonly onlyInDirectory: number
}

/**
 * What to do with the rows in common. If one side holds all of the other, a file was copied, split, joined or has
 * grown, and they are the same rows. Otherwise they may as well be more of the same, and only the user knows.
 */
export function decideRepeats(overlap: Overlap, onRepeat: OnRepeat | undefined): OnRepeat | 'stop' {
  if (overlap.inCommon === 0) return 'add'
  if (onRepeat) return onRepeat
  return overlap.onlyInFile === 0 || overlap.onlyInDirectory === 0 ? 'skip' : 'stop'
}
