/** Runs `work` with a signal that Ctrl-C and SIGTERM give, and a promise of it. */
export async function untilStopped<T>(
  work: (signal: AbortSignal, stopped: Promise<void>) => Promise<T>,
): Promise<T> {
  const controller = new AbortController()
  const stopped = new Promise<void>((resolve) => controller.signal.addEventListener('abort', () => resolve()))
  const stop = (): void => controller.abort()
  process.once('SIGINT', stop).once('SIGTERM', stop)
  try {
    return await work(controller.signal, stopped)
  } finally {
    process.off('SIGINT', stop).off('SIGTERM', stop)
  }
}
