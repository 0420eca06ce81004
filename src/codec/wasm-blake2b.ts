import { useFasterBlake2 } from './blake2b.js'

let loading: Promise<void> | undefined

async function load(): Promise<void> {
  const { createBLAKE2b } = await import('hash-wasm')
  const hashers = {
    8: await createBLAKE2b(64),
    16: await createBLAKE2b(128),
    32: await createBLAKE2b(256),
    64: await createBLAKE2b(512),
  }
  useFasterBlake2((bytes, size) => hashers[size].init().update(bytes).digest('binary'))
}

/** WebAssembly hashes several times as fast, but must be awaited, so only work in bulk turns to it. */
export function speedUpHashing(): Promise<void> {
  return (loading ??= typeof WebAssembly === 'undefined' ? Promise.resolve() : load())
}
