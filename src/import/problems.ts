import { closeSync, mkdirSync, openSync, rmSync, statSync, writeSync } from 'node:fs'
import { dirname } from 'node:path'
import { recogniseAcrossBuilds } from '../errors/across-builds.js'
import { DirectoryError, invalid } from '../errors/errors.js'
import { count, printable } from '../errors/wording.js'
import { csvCell } from '../formats/csv-cell.js'
import { OpenFile } from '../formats/open-file.js'

/** One mistake in the input. */
export interface ImportProblem {
  readonly code: string
  /** Unset for what concerns the whole import, such as a budget. */
  readonly file?: string | undefined
  /** From 1. For rows from code, the row's number. */
  readonly line?: number | undefined
  /** A table's header, or the path of a property. */
  readonly column?: string | undefined
  readonly message: string
}

const PROBLEMS_KEPT = 1000
const PROBLEMS_IN_MESSAGE = 10

export function describeProblem({ file, line, column, message }: ImportProblem): string {
  const place = [file, line && `line ${line}`, column && `column ${column}`].filter(Boolean).join(', ')
  return printable(place ? `${place}: ${message}` : message)
}

/**
 * The input has problems, so this run wrote nothing.
 *
 * @example for (const { file, line, column, message } of error.problems) console.log(file, line, column, message)
 */
export class ImportError extends DirectoryError {
  static {
    recogniseAcrossBuilds(this, 'ImportError')
  }

  override name = 'ImportError'

  constructor(
    /** The first 1,000. The report has them all. */
    readonly problems: readonly ImportProblem[],
    readonly problemCount: number,
  ) {
    const lines = problems.slice(0, PROBLEMS_IN_MESSAGE).map((problem) => `  ${describeProblem(problem)}`)
    const hidden =
      problemCount > lines.length
        ? [`  and ${(problemCount - lines.length).toLocaleString('en-US')} more`]
        : []
    super(
      'InvalidInput',
      [`${count(problemCount, 'problem')} in the input; nothing was written`, ...lines, ...hidden].join('\n'),
    )
  }
}

const REPORT_HEADER = '\uFEFFfile,line,column,code,message\n'

/** Whether a report is at this path. Any other file there is refused: it would be overwritten. */
function holdsReport(path: string): boolean {
  const found = statSync(path, { throwIfNoEntry: false })
  if (!found?.isFile() || found.size === 0) return false
  const file = new OpenFile(openSync(path, 'r'))
  const start = file.read(0, 64).toString()
  file.close()
  if (/^\W*file\W+line\W+column\W+code\W/.test(start)) return true
  throw invalid('InvalidValue', 'report', `${printable(path)} exists and is not a report; name another file`)
}

/** Keeps the first problems, and writes every one to the report. */
export class ProblemLog {
  count = 0
  /** Whether any is of a kind that skipping rows does not get past. */
  isBlocked = false
  private readonly blocking: ImportProblem[] = []
  private readonly kept: ImportProblem[] = []
  private file: number | undefined

  private readonly hadReport: boolean

  constructor(private readonly reportPath: string | undefined) {
    this.hadReport = reportPath !== undefined && holdsReport(reportPath)
  }

  get problems(): ImportProblem[] {
    const inOrder = this.kept.toSorted(
      (a, b) => (a.file ?? '').localeCompare(b.file ?? '') || (a.line ?? 0) - (b.line ?? 0),
    )
    return [...this.blocking, ...inOrder].slice(0, PROBLEMS_KEPT)
  }

  add(problem: ImportProblem, isBlocking = false): void {
    const list = isBlocking ? this.blocking : this.kept
    if (list.length < PROBLEMS_KEPT) list.push(problem)
    this.isBlocked ||= isBlocking
    this.count++
    this.write(problem)
  }

  /** Adds a line to the report alone. */
  write(problem: ImportProblem): void {
    if (this.reportPath === undefined) return
    if (this.file === undefined) {
      mkdirSync(dirname(this.reportPath), { recursive: true })
      this.file = openSync(this.reportPath, 'w')
      writeSync(this.file, REPORT_HEADER)
    }
    const { file, line, column, code, message } = problem
    writeSync(
      this.file,
      `${[file, line, column, code, message].map((cell) => (cell === undefined ? '' : csvCell(printable(String(cell))))).join(',')}\n`,
    )
  }

  /** A report of an earlier run would mislead once its problems are mended. */
  discardStaleReport(): void {
    if (this.reportPath !== undefined && this.hadReport && this.file === undefined)
      rmSync(this.reportPath, { force: true })
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file)
    this.file = undefined
  }
}
