export const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN

/** One timed run. `prepare` is left out of the time. */
export type Task = (() => unknown) | { prepare(): unknown; run(): unknown }

export async function timeOf(task: Task): Promise<number> {
  if ('prepare' in task) await task.prepare()
  const start = performance.now()
  const result = 'prepare' in task ? task.run() : task()
  if (result instanceof Promise) await result
  return performance.now() - start
}

/** Each task's median in milliseconds. They take turns, so that a busy moment hits all alike; the first turn warms up. */
export async function medians<Name extends string>(
  tasks: Record<Name, Task>,
  turns = 8,
  turnLength = 250,
): Promise<Record<Name, number>> {
  const entries = Object.entries<Task>(tasks).map(([name, task]) => ({ name, task, times: [] as number[] }))
  for (let turn = 0; turn <= turns; turn++) {
    for (const { task, times } of entries) {
      for (const end = performance.now() + turnLength; performance.now() < end;) {
        const time = await timeOf(task)
        if (turn > 0) times.push(time)
      }
    }
  }
  return Object.fromEntries(entries.map(({ name, times }) => [name, median(times)])) as Record<Name, number>
}

const digits = (value: number): string => String(Number(value.toPrecision(3)))

function row(work: string, ours: number, peer: string, theirs: number, verdict: string): void {
  console.log(
    [
      work.padEnd(34),
      `${digits(ours)} ms`.padStart(11),
      `  ${peer.padEnd(28)}`,
      `${digits(theirs)} ms`.padStart(11),
      `  ${verdict}`,
    ].join(''),
  )
}

export function reportFaster(work: string, ours: number, peer: string, theirs: number, goal: number): void {
  row(
    work,
    ours,
    peer,
    theirs,
    `${digits(theirs / ours)}× faster (goal ${goal}×: ${theirs / ours >= goal ? 'met' : 'MISSED'})`,
  )
}

export function reportAtMost(work: string, ours: number, peer: string, theirs: number, goal: number): void {
  row(
    work,
    ours,
    peer,
    theirs,
    `${digits(ours / theirs)}× as long (goal ≤ ${goal}×: ${ours / theirs <= goal ? 'met' : 'MISSED'})`,
  )
}

export function reportFigure(what: string, figure: string): void {
  console.log(`${what.padEnd(34)}${figure}`)
}
