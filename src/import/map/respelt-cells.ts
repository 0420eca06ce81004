import { show } from '../../errors/wording.js'
import type { Findings, Tally } from '../read/findings.js'
import { shapesOf, type Respelling } from './respelling.js'
import { decideRespelt, type LikeCells, type Respelt } from './respelt-rule.js'

/** A changed cell of an export that a spreadsheet could have made. */
export interface RespeltCell {
  readonly line: number
  readonly column: string
  readonly stored: string | null
  readonly text: string | null
  readonly respelling: Respelling
  /** Its property reads both spellings as one value, so nothing hangs on it. */
  readonly isSameValue: boolean
}

/** Is told of a table's cells as they are compared with their export. */
export interface CellObserver {
  noteUnchanged(column: string, text: string | null): void
  isEdit(cell: RespeltCell): boolean | Promise<boolean>
}

/** The cells of one column, or of a whole file. */
class CellGroup {
  readonly unchangedShapes = new Set<string>()
  /** By family and then by readings, one example and how many there are. */
  private readonly respelt = new Map<string, Map<string, { example: Respelling; count: number }>>()

  add(respelling: Respelling): void {
    const byReadings =
      this.respelt.get(respelling.family) ?? new Map<string, { example: Respelling; count: number }>()
    this.respelt.set(respelling.family, byReadings)
    const key = readingsKey(respelling)
    byReadings.set(key, { example: respelling, count: (byReadings.get(key)?.count ?? 0) + 1 })
  }

  /** The cell itself was counted too, and is left out. */
  likeCells(cell: Respelling): LikeCells {
    const own = readingsKey(cell)
    const others = [...(this.respelt.get(cell.family) ?? [])].filter(
      ([key, { count }]) => key !== own || count > 1,
    )
    return {
      isAnyUnchanged: cell.shapes.some((shape) => this.unchangedShapes.has(shape)),
      respelt: others.map(([, { example }]) => example),
    }
  }
}

const readingsKey = ({ fits, possible }: Respelling): string => `${fits.join(' ')}/${possible.join(' ')}`

/** What a reading of a whole file shows of which cells came back changed. */
export class Evidence implements CellObserver {
  private readonly file = new CellGroup()
  private readonly columns = new Map<string, CellGroup>()

  noteUnchanged(column: string, text: string | null): void {
    for (const shape of shapesOf(text)) {
      this.file.unchangedShapes.add(shape)
      this.columnNamed(column).unchangedShapes.add(shape)
    }
  }

  isEdit({ column, respelling }: RespeltCell): boolean {
    this.file.add(respelling)
    this.columnNamed(column).add(respelling)
    return false
  }

  /** A spreadsheet can be told to leave one column alone, so the cell's own column speaks first. */
  likeCells({ column, respelling }: RespeltCell): LikeCells {
    const own = this.columnNamed(column).likeCells(respelling)
    return own.isAnyUnchanged || own.respelt.length > 0 ? own : this.file.likeCells(respelling)
  }

  private columnNamed(name: string): CellGroup {
    const group = this.columns.get(name) ?? new CellGroup()
    this.columns.set(name, group)
    return group
  }
}

/** Decides about a file's respelt cells. The first one makes it read the whole file for evidence. */
export class RespeltCells implements CellObserver {
  private readonly kept: Tally
  private readonly written: Tally

  constructor(
    private readonly findings: Findings,
    private readonly flag: Respelt | undefined,
    private readonly gather: () => Promise<Evidence>,
  ) {
    this.kept = findings.noting(
      'cell',
      'that a spreadsheet has respelt, left as stored; the report lists each, and --respelt write writes them',
    )
    this.written = findings.noting(
      'cell',
      'that a spreadsheet could have respelt, written as edits; --respelt keep leaves them',
    )
  }

  noteUnchanged(): void {}

  async isEdit(cell: RespeltCell): Promise<boolean> {
    const { line, column, stored, text, respelling, isSameValue } = cell
    if (isSameValue) return false
    const like = this.flag ? { isAnyUnchanged: false, respelt: [] } : (await this.gather()).likeCells(cell)
    const decision = decideRespelt(respelling, like, this.flag)
    const change = `is ${show(text)}, and was exported as ${show(stored)}`
    if (decision === 'stop') {
      const message = `${change}. That may be an edit, or a spreadsheet's doing, and no like cell tells which; say which with --respelt write or --respelt keep (respelt)`
      this.findings.refuse({ code: 'RespeltCell', message }, line, column)
    } else if (decision === 'keep') {
      this.kept.add(line, text ?? '', column)
      this.findings.report({ code: 'RespeltCell', message: `${change}; it was left as stored` }, line, column)
    } else this.written.add(line, text ?? '', column)
    return decision === 'write'
  }
}
