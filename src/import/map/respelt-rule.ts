import type { Respelling } from './respelling.js'

export const RESPELT = ['keep', 'write'] as const
/** `keep` leaves the stored value, and `write` takes the cell for an edit. */
export type Respelt = (typeof RESPELT)[number]

type Readings = Pick<Respelling, 'fits' | 'possible'>

/** What became of the other cells that a spreadsheet would have respelt in the same way. */
export interface LikeCells {
  readonly isAnyUnchanged: boolean
  /** Those that came back as a respelling. Equal ones need be here only once. */
  readonly respelt: readonly Readings[]
}

/**
 * Decides about a changed cell that is exactly what a spreadsheet could have made of the exported one.
 * A spreadsheet respells every like cell, under one reading of dates and marks. A person changes only some.
 */
export function decideRespelt(cell: Readings, like: LikeCells, flag: Respelt | undefined): Respelt | 'stop' {
  if (flag) return flag
  if (like.isAnyUnchanged) return 'write'
  if (like.respelt.length === 0) return 'stop'
  const all = [cell, ...like.respelt]
  // One cell such as 25/09/2021 shows that the file has the day first.
  const readings = cell.possible.filter((reading) => all.every(({ possible }) => possible.includes(reading)))
  if (readings.length === 0) return 'stop'
  const fitsAny = ({ fits }: Readings): boolean => readings.some((reading) => fits.includes(reading))
  if (!fitsAny(cell)) return 'write'
  const agree = readings.some((reading) => all.filter(fitsAny).every(({ fits }) => fits.includes(reading)))
  return agree ? 'keep' : 'stop'
}
