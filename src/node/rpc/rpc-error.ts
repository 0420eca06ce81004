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

export const invalidParams = (why: string): RpcError => new RpcError(-32602, 'Invalid params', why)
export const invalidTransaction = (why: string): RpcError => new RpcError(1010, 'Invalid Transaction', why)
export const unknownBlock = (why: string): RpcError =>
  new RpcError(4003, `Client error: UnknownBlock: ${why}`)
export const tooBig = ({ messageBytes }: { messageBytes: number }): RpcError =>
  new RpcError(-32008, 'Response is too big', `Exceeded max limit of ${messageBytes}`)
