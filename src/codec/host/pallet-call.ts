import { UnsupportedError } from '../../errors/errors.js'
import { concatBytes } from '../bytes.js'

/** A call of a pallet other than the directory. It goes by names, since the indexes differ from one runtime to the next. */
export interface PalletCall {
  readonly type: 'PalletCall'
  readonly pallet: string
  readonly name: string
  /** Encoded arguments, and the calls that it wraps. */
  readonly args: readonly (Uint8Array | PalletCall)[]
}

/** A runtime's pallet index and call index for a call, if it has that call. */
export type CallIndexOf = (pallet: string, name: string) => readonly [number, number] | undefined

export const missingCall = (pallet: string, name: string): UnsupportedError =>
  new UnsupportedError(
    'UnsupportedCall',
    `this chain has no call ${pallet}.${name}; if it has an earlier runtime of this package, run \`cdir upgrade\``,
  )

export function encodePalletCall({ pallet, name, args }: PalletCall, indexOf: CallIndexOf): Uint8Array {
  const indexes = indexOf(pallet, name)
  if (!indexes) throw missingCall(pallet, name)
  const parts = args.map((arg) => ('pallet' in arg ? encodePalletCall(arg, indexOf) : arg))
  return concatBytes(Uint8Array.from(indexes), ...parts)
}
