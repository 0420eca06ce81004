import { INVALIDITIES, type ValidityError } from '../runtime/validity.js'

/** A JSON-RPC error, with Substrate's code. */
export class RpcError extends Error {
  constructor(
    readonly code: number,
    message: string,
    readonly data?: string,
  ) {
    super(message)
  }
}

export const INVALID_PARAMS = -32602
export const INVALID_TRANSACTION = 1010

export const invalidParams = (why: string): RpcError => new RpcError(INVALID_PARAMS, 'Invalid params', why)
/** A transaction that the runtime refuses. */
export class ValidityFailure extends RpcError {
  constructor(readonly reason: ValidityError) {
    super(
      reason.type === 'Invalid' ? INVALID_TRANSACTION : 1011,
      reason.type === 'Invalid' ? 'Invalid Transaction' : 'Unknown Transaction Validity',
      INVALIDITIES[reason.value.type as keyof typeof INVALIDITIES] ?? reason.value.type,
    )
  }
}

export const invalidTransaction = (type: keyof typeof INVALIDITIES): RpcError =>
  new ValidityFailure({ type: 'Invalid', value: { type } })

export const unknownBlock = (isOld: boolean, why: string): RpcError =>
  isOld
    ? new RpcError(-32603, 'Unknown error occurred', `Client(UnknownBlock("${why}"))`)
    : new RpcError(4003, `Client error: UnknownBlock: ${why}`)
export const tooBig = ({ messageBytes }: { messageBytes: number }): RpcError =>
  new RpcError(-32008, 'Response is too big', `Exceeded max limit of ${messageBytes}`)
