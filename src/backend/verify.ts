import type { Verify } from './verifiers.js'

let loading: Promise<Verify> | undefined

/** Loaded on first use: the cryptography takes longer to load than all the rest. */
export function verifier(): Promise<Verify> {
  return (loading ??= import('./verifiers.js').then(({ loadVerifier }) => loadVerifier()))
}
