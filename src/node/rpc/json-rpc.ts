import { isList } from '../../errors/guards.js'
import type { NodeLimits } from '../limits.js'
import { requestSchema } from './methods.js'
import { RpcError, tooBig } from './rpc-error.js'
import { toRpcError, type Answer, type RpcConnection } from './connection.js'

const MAX_BATCH = 100

type RequestId = string | number | null

const failure = (id: RequestId, { code, message, data }: RpcError): string =>
  JSON.stringify({ jsonrpc: '2.0', id, error: { code, message, data } })

/** Answers one message, which may be a batch, through `send`. It never throws for what the message holds. */
export async function answerMessage(
  connection: RpcConnection,
  limits: NodeLimits,
  message: string,
  send: (text: string) => void,
): Promise<void> {
  let parsed: unknown
  try {
    parsed = JSON.parse(message)
  } catch {
    return send(failure(null, new RpcError(-32700, 'Parse error')))
  }
  const requests = isList(parsed) ? parsed : [parsed]
  if (requests.length === 0 || requests.length > MAX_BATCH)
    return send(
      failure(null, new RpcError(-32600, 'Invalid request', `a batch takes 1 to ${MAX_BATCH} requests`)),
    )

  const answers: Answer[] = []
  const replies: string[] = []
  let room = limits.messageBytes
  for (const each of requests) {
    const { data: request } = requestSchema.safeParse(each)
    const id = request?.id ?? null
    let reply: string
    try {
      if (!request) throw new RpcError(-32600, 'Invalid request')
      const answer = await connection.call(request.method, request.params)
      answers.push(answer)
      reply = JSON.stringify({ jsonrpc: '2.0', id, result: answer.result })
      if (reply.length > room) throw tooBig(limits)
      room -= reply.length
    } catch (error) {
      reply = failure(id, toRpcError(error))
    }
    // A request without an id is a notification, and gets no reply.
    if (!request || request.id !== undefined) replies.push(reply)
  }
  if (replies.length > 0) send(isList(parsed) ? `[${replies.join(',')}]` : replies.join(''))
  for (const { release } of answers) release()
}
