const BAR_WIDTH = 24
/** An estimate needs so much of the work done, or so long a run since its first step. */
const ENOUGH = { share: 0.2, milliseconds: 30_000 }

function duration(seconds: number): string {
  const whole = Math.ceil(seconds)
  return whole < 60
    ? `${whole}s`
    : whole < 3600
      ? `${Math.floor(whole / 60)}m ${whole % 60}s`
      : `${Math.floor(whole / 3600)}h ${Math.floor((whole % 3600) / 60)}m`
}

interface Progress {
  readonly phase: string
  readonly done: number
  readonly total: number | null
}

/** Shows progress on stderr: as a bar on a terminal, and as a line now and then elsewhere. */
export class ProgressView {
  private phase: string | undefined
  private began = 0
  private shown = 0
  private hasShown = false
  /** The phase's first step. The wait for it says nothing about the pace, on a chain whose writes take half a minute. */
  private first: { readonly time: number; readonly done: number } | undefined

  constructor(
    private readonly stream: Pick<NodeJS.WriteStream, 'write' | 'isTTY' | 'columns'> = process.stderr,
    private readonly now: () => number = () => performance.now(),
  ) {}

  readonly update = ({ phase, done, total }: Progress, unit = 'rows'): void => {
    const { stream } = this
    const now = this.now()
    if (phase !== this.phase) [this.phase, this.began, this.shown, this.first] = [phase, now, now, undefined]
    if (done > 0) this.first ??= { time: now, done }
    // Work that is over before there is anything to wait for says nothing.
    const isDue =
      phase === 'writing' && done === total ? this.hasShown : now - this.shown >= (stream.isTTY ? 100 : 1000)
    if (!isDue) return
    this.hasShown = true
    this.shown = now
    const rate = done / Math.max((now - this.began) / 1000, 0.001)
    const pace = this.steadyPace(done, now) ?? (total && done >= total * ENOUGH.share ? rate : undefined)
    const number = (value: number): string => Math.round(value).toLocaleString('en-US')
    const parts = [
      `${number(done)}${total === null ? '' : ` of ${number(total)}`} ${unit}`,
      `${number(rate)}/s`,
      ...(total && pace && done < total ? [`${duration((total - done) / pace)} left`] : []),
    ]
    if (!stream.isTTY) return void stream.write(`${phase}: ${parts.join(', ')}\n`)
    const filled = total ? Math.floor((done / total) * BAR_WIDTH) : 0
    const bar = total ? ` ${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)}` : ''
    stream.write(`\r\x1b[K${`${phase}${bar} ${parts.join(', ')}`.slice(0, (stream.columns || 80) - 1)}`)
  }

  private steadyPace(done: number, now: number): number | undefined {
    const { first } = this
    if (!first || done === first.done || now - first.time < ENOUGH.milliseconds) return undefined
    return (done - first.done) / ((now - first.time) / 1000)
  }

  clear(): void {
    if (this.stream.isTTY) this.stream.write('\r\x1b[K')
  }
}
