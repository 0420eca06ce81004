export function isRecord(value: unknown): value is Record<string, unknown> {
  return (
    typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Uint8Array)
  )
}

/** `Array.isArray`, without its `any`. */
export function isList(value: unknown): value is readonly unknown[] {
  return Array.isArray(value)
}

/** For what the program's own logic guarantees. A failure is a bug in the SDK. */
export function present<T>(value: T | null | undefined, what: string): T {
  if (value === undefined || value === null) throw new Error(`Internal error: ${what} is missing`)
  return value
}

/** By its tag and not its prototype: Jest runs a test with other built-in classes than Node's own modules have. */
export function isBuiltIn<Name extends keyof BuiltIns>(value: unknown, name: Name): value is BuiltIns[Name] {
  return Object.prototype.toString.call(value) === `[object ${name}]`
}

interface BuiltIns {
  Date: Date
  Error: Error
  Map: Map<unknown, unknown>
  Promise: Promise<unknown>
}
