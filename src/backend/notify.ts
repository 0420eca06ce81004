import { isBuiltIn } from '../errors/guards.js'

/** Runs a user's callback, whose failure must not disturb a transaction or another listener. */
export function notify<T>(
  listener: ((value: T) => unknown) | undefined,
  value: T,
  onError?: (error: unknown) => void,
): void {
  const report = (error: unknown): void => reportError(error, onError)
  try {
    const result = listener?.(value)
    if (isBuiltIn(result, 'Promise')) result.catch(report)
  } catch (error) {
    report(error)
  }
}

export function reportError(error: unknown, onError: ((error: unknown) => void) | undefined): void {
  if (onError) return onError(error)
  queueMicrotask(() => {
    throw error
  })
}
