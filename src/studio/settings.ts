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
  /** Whether the server answers queries from a mirror. */
  readonly hasMirror: boolean
  readonly maxUploadBytes: number
}

/** A persona as `--as` spells it: `lead`, `member:1` or `curator:0:1`. */
export const spellPersona = (persona: {
  readonly type: string
  readonly value?: bigint | readonly bigint[]
}): string => [persona.type.toLowerCase(), ...[persona.value ?? []].flat()].join(':')
