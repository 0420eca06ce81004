import type { CsvRecord } from '../../formats/csv-records.js'
import { Tally, type Findings } from './findings.js'

const REMEDY = 'mend the row, or if such rows are right, accept them (--ragged-rows)'

/** Watches for rows whose cells may be in the wrong columns, or missing. */
export class RowWidths {
  private readonly short = new Tally()
  private readonly long = new Tally()
  private full = 0
  /** Whether any row ends in an empty cell, so that its writer does not just leave those off. */
  private keepsEmptyEnds = false

  constructor(
    private readonly named: number,
    private readonly width: number,
    private readonly findings: Findings,
  ) {
    findings.atEnd(() => this.finish())
  }

  add({ line, cells, raw }: CsvRecord): void {
    this.keepsEmptyEnds ||= cells.at(-1) === ''
    if (cells.length < this.named) this.short.add(line, raw.trim())
    else if (cells.length > this.width) this.long.add(line, raw.trim())
    else this.full++
  }

  private finish(): void {
    const { short, long, full, findings } = this
    if (full > 0)
      findings.refuseOf(
        long,
        'RaggedRow',
        `has more cells than the header and other rows, so a cell may lack its quotes; ${REMEDY}`,
      )
    if (full > 0 && (this.keepsEmptyEnds || short.count === 1))
      findings.refuseOf(short, 'RaggedRow', `has fewer cells than the header and other rows; ${REMEDY}`)
    else
      findings.noteOf(
        short,
        'short row',
        'whose missing cells change nothing; --ragged-rows reads them as empty',
      )
  }
}
