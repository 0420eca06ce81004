import type { Findings, Tally } from './findings.js'
import type { Sheet } from './raw-row.js'

const LABELLED = /^(?:(?:sources?|notes?|footnotes?|quelle|fuente|fonte)\s*:|[*†‡©])\s*\S/i
const SENTENCE = /^(?:\S+\s+){3}.*[.!)]$/s

/** Holds back the prose below a table. If a row comes after it, it was rows too. */
export class Footnotes<Row> {
  private readonly held: { row: Row; line: number; text: string }[] = []
  private isAfterGap = false
  /** Where rows begin with prose, prose alone may be a row. */
  private isTelling: boolean
  private hasRows = false

  constructor(
    private readonly header: Sheet['header'],
    findings: Findings,
  ) {
    this.isTelling = header.cells.filter(Boolean).length > 1 && !header.cells.includes('$origin')
    findings.atEnd(() => {
      for (const { line, text } of this.held) leftOut.add(line, text)
    })
    const leftOut: Tally = findings.noting(
      'line',
      'of prose below the table, left out; if that is a row, move it among the others',
    )
  }

  /** Gives the rows that are now known to be rows. */
  add(row: Row, line: number, cells: readonly string[]): Row[] {
    if (!this.isTelling || line <= this.header.line) return [row]
    const [text = ''] = cells
    const last = cells.findLastIndex(Boolean)
    if (last < 0) {
      this.isAfterGap = true
      return []
    }
    const isProse = LABELLED.test(text) || SENTENCE.test(text)
    const begins = this.hasRows && isProse && (this.isAfterGap || LABELLED.test(text))
    if (last === 0 && (begins || this.held.length > 0)) {
      this.held.push({ row, line, text })
      return []
    }
    this.isTelling = !isProse
    this.isAfterGap = false
    this.hasRows = true
    return this.held.length === 0 ? [row] : [...this.held.splice(0).map((each) => each.row), row]
  }
}
