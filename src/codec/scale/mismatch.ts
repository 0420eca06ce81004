import { recogniseAcrossBuilds } from '../../errors/across-builds.js'
import { CodecError } from '../../errors/errors.js'
import { formatPath, show } from '../../errors/wording.js'

/** A refusal on its way out of nested codecs. Each adds its step, so success pays nothing for paths. */
export class Mismatch extends Error {
  static {
    recogniseAcrossBuilds(this, 'Mismatch')
  }

  readonly path: (string | number)[] = []
}

export function expected(what: string, value: unknown): Mismatch {
  return new Mismatch(`expected ${what}, got ${show(value)}`)
}

export function within(step: string | number, error: unknown): unknown {
  if (error instanceof Mismatch) error.path.unshift(step)
  return error
}

export function toCodecError(code: string, root: string | undefined, error: unknown): unknown {
  if (!(error instanceof Mismatch)) return error
  return new CodecError(code, error.message, { place: formatPath(root ? [root, ...error.path] : error.path) })
}
