import { count, printable, show } from '../../errors/wording.js'
import type { Fault } from '../../model/fault.js'

interface Example {
  readonly line: number
  readonly column?: string | undefined
  readonly text: string
}

/** Counts the cells or rows of one sort, and keeps the first. */
export class Tally {
  count = 0
  first: Example | undefined
  isOneColumn = true

  add(line: number, text: string, column?: string): void {
    this.count++
    this.first ??= { line, column, text }
    this.isOneColumn &&= this.first.column === column
  }
}

/** Where the reading of one file leaves what it finds. */
export class Findings {
  private readonly verdicts: (() => void)[] = []

  constructor(
    readonly note: (text: string) => void,
    /** A mistake that puts the whole file in doubt. */
    readonly refuse: (fault: Fault, line?: number, column?: string) => void,
    /** A line for the report that is no mistake. */
    readonly report: (fault: Fault, line: number, column: string) => void = () => {},
  ) {}

  /** Some doubts are settled only by the rest of the file. */
  atEnd(verdict: () => void): void {
    this.verdicts.push(verdict)
  }

  finish(): void {
    for (const verdict of this.verdicts.splice(0)) verdict()
  }

  /** A tally that becomes a note, if anything is added to it. */
  noting(what: string, remark: string): Tally {
    const tally = new Tally()
    this.atEnd(() => this.noteOf(tally, what, remark))
    return tally
  }

  noteOf({ count: times, first, isOneColumn }: Tally, what: string, remark: string): void {
    if (!first) return
    const column = first.column === undefined ? '' : ` in column ${printable(first.column)}`
    const [ofAll, ofFirst] = isOneColumn ? [column, ''] : [' in several columns', column]
    this.note(
      `has ${count(times, what)}${ofAll}, such as ${show(first.text)} on line ${first.line}${ofFirst}, ${remark}`,
    )
  }

  refuseOf({ count: times, first }: Tally, code: string, message: string): void {
    const others = times > 1 ? ` (as in ${count(times - 1, 'other row')})` : ''
    if (first)
      this.refuse({ code, message: `${show(first.text)}${others} ${message}` }, first.line, first.column)
  }
}

/** For a reading whose findings another reading reports. */
export const unheard = (): Findings =>
  new Findings(
    () => {},
    () => {},
  )
