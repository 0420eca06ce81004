import { isList, isRecord } from '../../errors/guards.js'
import type { NodeLimits } from '../limits.js'
import { requestSchema } from './methods.js'
import { RpcError, tooBig } from './rpc-error.js'
import { toRpcError, type Answer, type RpcConnection } from './connection.js'

const MAX_BATCH = 100

/** Objects, lists and their members in one message. Each takes far more memory than its text. */
const MAX_PARTS = 250_000

/** `id` is JSON already, so that a long number stays as it was sent. */
const replyText = (id: string, member: 'result' | 'error', value: unknown): string =>
  `{"jsonrpc":"2.0","id":${id},"${member}":${JSON.stringify(value)}}`

const failure = (id: string, { code, message, data }: RpcError): string =>
  replyText(id, 'error', { code, message, data })

function hasTooManyParts(message: string): boolean {
  if (message.length <= MAX_PARTS) return false
  const signs = /[[{,"\\]/g
  let [parts, isInText] = [0, false]
  for (let sign = signs.exec(message); sign && parts <= MAX_PARTS; sign = signs.exec(message)) {
    if (sign[0] === '\\') signs.lastIndex++
    else if (sign[0] === '"') isInText = !isInText
    else if (!isInText) parts++
  }
  return parts > MAX_PARTS
}

/** The ids of the requests as they were written, where one may have more digits than a number keeps. */
async function exactIds(message: string): Promise<(string | undefined)[]> {
  if (!/"id"\s*:\s*-?[\d.]{16}/.test(message)) return []
  const { jsonTextOf, parseJson } = await import('../../formats/parse-json.js')
  return [parseJson(message)]
    .flat()
    .map((each) => (isRecord(each) && each.id !== undefined ? jsonTextOf(each.id) : undefined))
}

/** Answers one message, which may be a batch, through `send`. It never throws for what the message holds. */
export async function answerMessage(
  connection: RpcConnection,
  limits: NodeLimits,
  message: string,
  send: (text: string) => void,
): Promise<void> {
  if (hasTooManyParts(message))
    return send(
      failure('null', new RpcError(-32600, 'Invalid request', `a message may have ${MAX_PARTS} parts`)),
    )
  let parsed: unknown
  try {
    parsed = JSON.parse(message)
  } catch {
    return send(failure('null', new RpcError(-32700, 'Parse error')))
  }
  const requests = isList(parsed) ? parsed : [parsed]
  if (requests.length === 0 || requests.length > MAX_BATCH)
    return send(
      failure('null', new RpcError(-32600, 'Invalid request', `a batch takes 1 to ${MAX_BATCH} requests`)),
    )

  const answers: Answer[] = []
  const replies: string[] = []
  let room = limits.messageBytes
  const ids = await exactIds(message)
  for (const [index, each] of requests.entries()) {
    const { data: request } = requestSchema.safeParse(each)
    const id = (typeof request?.id === 'number' && ids[index]) || JSON.stringify(request?.id ?? null)
    let reply: string
    try {
      if (!request) throw new RpcError(-32600, 'Invalid request')
      const answer = await connection.call(request.method, request.params)
      answers.push(answer)
      reply = replyText(id, 'result', answer.result)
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
