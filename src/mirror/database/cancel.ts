import { connect } from 'node:net'
import type { Client } from 'pg'

const CANCEL_REQUEST = 80_877_102
const PATIENCE = 5000

/**
 * Asks the server to end a client's statement, and resolves once the server has dealt with that.
 * A backend that waits for a lock does not notice a closed socket.
 */
export function cancelStatement(
  client: Pick<Client, 'host' | 'port'> & { processID?: number; secretKey?: number },
): Promise<void> {
  const { host, port, processID = 0, secretKey = 0 } = client
  const request = Buffer.alloc(16)
  for (const [index, field] of [request.length, CANCEL_REQUEST, processID, secretKey].entries())
    request.writeInt32BE(field, index * 4)
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host)
  // The server never answers, and where it cannot be reached there is nothing left to try.
  socket.setTimeout(PATIENCE, () => socket.destroy()).on('error', () => {})
  // PgBouncer drops a request whose socket is half closed.
  socket.resume().write(request)
  return new Promise((resolve) => socket.on('close', () => resolve()))
}
