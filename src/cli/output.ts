import { once } from 'node:events'
import type { Backend } from '../backend/backend.js'
import { printable, toJsonText } from '../errors/wording.js'

const WIDEST_CELL = 48

/** Results go to stdout. Waits when the reader is slow. */
export async function write(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain')
}

export const print = (line: string): Promise<void> => write(`${line}\n`)

export const printJson = (value: unknown): Promise<void> => print(toJsonText(value))

/** Everything that is not a result goes to stderr. */
export function tell(text: string): void {
  process.stderr.write(`${text.split('\n').map(printable).join('\n')}\n`)
}

/** The end of a command's last line. It is empty where there are no fees. */
export const feeClause = ({ token }: Backend, fee: bigint, isEstimate = false): string =>
  token && fee > 0n ? `; ${isEstimate ? 'it would cost about' : 'it cost'} ${token.format(fee)}` : ''

function cell(text: string): string {
  const chars = [...printable(text)]
  return chars.length > WIDEST_CELL ? `${chars.slice(0, WIDEST_CELL - 1).join('')}…` : chars.join('')
}

/** Prints rows in columns. The first rows set the widths, so that a long listing can follow in pages. */
export class Table {
  private widths: number[] | undefined

  constructor(private readonly header: readonly string[]) {}

  print(rows: readonly (readonly unknown[])[]): Promise<void> {
    const lines = [...(this.widths ? [] : [this.header]), ...rows].map((row) =>
      row.map((value) => cell(String(value))),
    )
    const widths = (this.widths ??= this.header.map((_, column) =>
      Math.max(...lines.map((line) => line[column]?.length ?? 0)),
    ))
    return write(
      lines
        .map(
          (line) =>
            `${line
              .map((text, column) => text.padEnd(widths[column] ?? 0))
              .join('  ')
              .trimEnd()}\n`,
        )
        .join(''),
    )
  }
}
