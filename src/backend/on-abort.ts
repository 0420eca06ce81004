const listenersOf = new WeakMap<AbortSignal, Set<() => void>>()

function listen(signal: AbortSignal): Set<() => void> {
  const listeners = new Set<() => void>()
  listenersOf.set(signal, listeners)
  signal.addEventListener('abort', () => [...listeners].forEach((listener) => listener()), { once: true })
  return listeners
}

/**
 * Calls `listener` when a signal aborts, unless the function that it returns was called first.
 * Hundreds of writes can share one signal, and Node warns of more than ten listeners, so the signal gets only one.
 */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  const listeners = signal && (listenersOf.get(signal) ?? listen(signal))
  listeners?.add(listener)
  return () => void listeners?.delete(listener)
}
