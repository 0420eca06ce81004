/** All that the page is told. It never holds a secret key. */
export interface StudioSettings {
  readonly urls: readonly string[]
  /** What the header calls the directory. */
  readonly name: string
  /** The development key to begin with. */
  readonly devKey: string
  readonly keyType: 'sr25519' | 'ed25519' | 'ecdsa'
  /** The persona to begin with, as `--as` spells it. */
  readonly persona?: string | undefined
}
