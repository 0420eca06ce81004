import { onTestFinished, vi } from 'vitest'

const STEP = 25
const realSetInterval = setInterval
const realClearInterval = clearInterval

/**
 * Gives the test a clock that runs ahead while the process is idle, so that waiting for a timeout costs little.
 * Call it first. Sockets stay real, so every peer must be in this process.
 */
export function useVirtualClock() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date'] })
  let last = performance.eventLoopUtilization()
  let idleTicks = 0
  const ticking = realSetInterval(() => {
    idleTicks = performance.eventLoopUtilization(last).utilization < 0.5 ? idleTicks + 1 : 0
    vi.advanceTimersByTime(idleTicks >= 3 ? STEP : 1)
    last = performance.eventLoopUtilization()
  }, 1)
  onTestFinished(() => {
    realClearInterval(ticking)
    vi.useRealTimers()
  })
}
