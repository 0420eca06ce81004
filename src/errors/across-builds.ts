// A program can load both our ES module and our CommonJS build, and pass things from one to the other.

const keyOf = (name: string): symbol => Symbol.for(`content-directory-sdk/${name}`)

/** Makes `instanceof` true for the other build's instances of a class too. */
export function recogniseAcrossBuilds(type: { readonly prototype: object }, name: string): void {
  const mark = keyOf(name)
  Object.defineProperty(type.prototype, mark, { value: true })
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: { readonly prototype: object }, value: unknown): boolean {
      if (typeof value !== 'object' || value === null) return false
      // A subclass inherits this method, but not the claim.
      return this === type ? mark in value : Object.prototype.isPrototypeOf.call(this.prototype, value)
    },
  })
}

/** One `WeakMap` for both builds. */
export function sharedWeakMap<Key extends object, Value>(name: string): WeakMap<Key, Value> {
  const shared = globalThis as Record<symbol, WeakMap<Key, Value> | undefined>
  return (shared[keyOf(name)] ??= new WeakMap())
}
