import type { Hex } from '../codec/bytes.js'

export interface BlockRef {
  readonly number: number
  readonly hash: Hex
}
