import { ConnectionError, hasCode } from '../../errors/errors.js'
import { isRecord } from '../../errors/guards.js'
import { messageOf, printable } from '../../errors/wording.js'

export const RATE_LIMITED = -32999
export const REQUEST_TOO_BIG = -32007
const RESPONSE_TOO_BIG = -32008
/** Substrate's rate limit, jsonrpsee's "server is busy" in two versions, and the limit of hosted gateways. */
const BUSY_CODES = [RATE_LIMITED, -32009, -32604, -32005]

/** Failures that say nothing about the request, so that making it again may succeed. */
const PASSING = ['Disconnected', 'NoReply', 'NodeBusy', 'NodeBehind']

/** The code of an error that the node answered with. A lost request has none. */
export function rpcCode(error: unknown): number | undefined {
  const answer = error instanceof ConnectionError ? error.cause : error
  return isRecord(answer) && typeof answer.code === 'number' ? answer.code : undefined
}

export function requestFailure(method: string, cause: unknown): ConnectionError {
  const [code, message] = [rpcCode(cause), printable(messageOf(cause).slice(0, 300))]
  const context = { place: method, cause }
  if (code === undefined) return new ConnectionError('NoReply', `no reply came: ${message}`, context)
  const summary = `the node answered ${message}`
  if (BUSY_CODES.includes(code) || /rate.?limit|too many requests/i.test(message))
    return new ConnectionError('NodeBusy', summary, context)
  if (/discarded|unknown ?block|pruned/i.test(message))
    return new ConnectionError('UnknownBlock', summary, context)
  return new ConnectionError('RpcError', summary, context)
}

export const isPassing = (error: unknown): boolean => hasCode(error, ...PASSING)

/** The node has the block, and has pruned its state. */
export const isDiscarded = (error: unknown): boolean =>
  hasCode(error, 'UnknownBlock') && /discarded|pruned/i.test(error.message)

export const isTooBig = (error: unknown): boolean =>
  [REQUEST_TOO_BIG, RESPONSE_TOO_BIG].includes(rpcCode(error) ?? 0)
