import { recogniseAcrossBuilds } from './across-builds.js'
import type { ErrorCode } from './codes.js'

export interface ErrorContext {
  /** Where it happened, such as `operation 3 (create Person)`. It opens the message. */
  place?: string | undefined
  cause?: unknown
}

/**
 * The base of every error that the SDK throws. Branch on `code`: it is stable, the message is not.
 *
 * @example
 * if (error instanceof DirectoryError && error.code === 'VoucherLimitReached') askForMoreBudget()
 */
export class DirectoryError extends Error {
  static {
    recogniseAcrossBuilds(this, 'DirectoryError')
  }

  override name = 'DirectoryError'
  readonly code: ErrorCode
  /** The message without its place. */
  readonly summary: string
  readonly place: string | undefined
  /** From an action of several transactions: the receipts of those that stand. */
  declare readonly done?: readonly { readonly hash: string; readonly events: readonly object[] }[]

  constructor(code: string, summary: string, { place, cause }: ErrorContext = {}) {
    super(place ? `${place}: ${summary}` : summary, cause === undefined ? undefined : { cause })
    this.code = code
    this.summary = summary
    this.place = place
  }
}

/** A value that cannot be encoded (`InvalidValue`), or bytes that cannot be decoded (`InvalidBytes`). */
export class CodecError extends DirectoryError {
  static {
    recogniseAcrossBuilds(this, 'CodecError')
  }

  override name = 'CodecError'
}

/** One mistake in a model, a batch or an argument. */
export interface Problem {
  code: ErrorCode
  place: string
  message: string
  /** The property at fault, from the outermost entity down: `['media', 'size']`. */
  path?: readonly (string | number)[]
}

const PROBLEMS_IN_MESSAGE = 20

/**
 * Input that was refused before anything was signed. `code` is the first problem's.
 *
 * @example
 * for (const { path, message } of error.problems) showBesideField(path, message)
 */
export class ValidationError extends DirectoryError {
  static {
    recogniseAcrossBuilds(this, 'ValidationError')
  }

  override name = 'ValidationError'
  readonly problems: readonly Problem[]

  constructor(problems: readonly Problem[]) {
    const [first] = problems
    const only = problems.length === 1 ? first : undefined
    super(first?.code ?? 'InvalidValue', only?.message ?? listProblems(problems), { place: only?.place })
    this.problems = problems
  }
}

function listProblems(problems: readonly Problem[]): string {
  const lines = problems.slice(0, PROBLEMS_IN_MESSAGE).map(({ place, message }) => `  ${place}: ${message}`)
  const hidden = problems.length - lines.length
  return [`${problems.length} problems`, ...lines, ...(hidden > 0 ? [`  and ${hidden} more`] : [])].join('\n')
}

export function invalid(code: string, place: string, message: string): ValidationError {
  return new ValidationError([{ code, place, message }])
}

export interface DispatchContext extends ErrorContext {
  operation?: number | undefined
  transactionHash?: string | undefined
  path?: Problem['path'] | undefined
}

/** The directory refused a call. `code` is the runtime's error name. */
export class DispatchError extends DirectoryError {
  static {
    recogniseAcrossBuilds(this, 'DispatchError')
  }

  override name = 'DispatchError'
  /** Position of the failing operation on the wire, from 0. */
  readonly operation: number | undefined
  /** Set when the call failed in a block. Unset when a dry run caught it, and nothing was signed. */
  readonly transactionHash: string | undefined
  /** The property at fault, where there is one. */
  readonly path: Problem['path']

  constructor(code: string, summary: string, context: DispatchContext = {}) {
    super(code, summary, context)
    this.operation = context.operation
    this.transactionHash = context.transactionHash
    this.path = context.path
  }

  /** Its one problem, so that a form can treat it as it does a `ValidationError`. */
  get problems(): readonly Problem[] {
    const { code, place = '', summary: message, path = [] } = this
    return [{ code, place, message, path }]
  }
}

/** The chain or its rule set cannot do this. `code` begins with `Unsupported`. */
export class UnsupportedError extends DirectoryError {
  static {
    recogniseAcrossBuilds(this, 'UnsupportedError')
  }

  override name = 'UnsupportedError'
}

/** The node cannot be reached, a wait ended early, or the node cannot answer. */
export class ConnectionError extends DirectoryError {
  static {
    recogniseAcrossBuilds(this, 'ConnectionError')
  }

  override name = 'ConnectionError'
}

export const hasCode = (error: unknown, ...codes: string[]): error is ConnectionError =>
  error instanceof ConnectionError && codes.includes(error.code)

/** Stored data (a dump, a saved batch, a data folder, a journal) cannot be used. It is left as it was. */
export class FormatError extends DirectoryError {
  static {
    recogniseAcrossBuilds(this, 'FormatError')
  }

  override name = 'FormatError'
}
