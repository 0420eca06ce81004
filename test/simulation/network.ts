import { providerLink } from '../../src/chain/rpc/provider-link.js'
import { Throttle } from '../../src/chain/rpc/throttle.js'
import { SocketLink } from '../../src/chain/rpc/socket-link.js'
import { refusal } from './pool.js'

const later = (milliseconds, task) => setTimeout(task, milliseconds)

/** What a node, or a balancer in front of it, makes of one request. `undefined` is a reply that is too large. */
function serve(world, node, { method, params }, feed) {
  const { dice } = world
  try {
    if (world.happens('rateLimit')) throw refusal(-32999, 'RPC rate limit exceeded')
    if (method.startsWith('author_submit')) {
      world.sent.add(params[0])
      // A balancer that retries: one node takes the bytes, and another gives the answer.
      if (world.happens('doubledRequest')) world.slipTo(dice.pick(world.nodes), params[0])
    }
    const result = node.answer(method, params, feed)
    const isTooLarge =
      method === 'state_queryStorageAt' && JSON.stringify(result).length > world.plan.replyLimit
    return isTooLarge ? world.count('reply too large') : { result }
  } catch (error) {
    if (!('code' in error) || error instanceof Error) throw error
    return { error }
  }
}

const TOO_BIG = { error: refusal(-32008, 'Response is too big') }

class Socket {
  listeners = {}
  cleanups = []
  /** When the last message in each direction arrives: a socket keeps their order. */
  clear = { up: 0, down: 0 }
  isSilent = false
  isClosed = false

  constructor(world, route, program) {
    Object.assign(this, { world, route, program, node: route() })
    if (world.happens('unansweredDial')) return
    const isRefused = world.happens('refusedDial')
    this.carry('down', () => this.emit(isRefused ? 'error' : 'open', {}))
  }

  addEventListener(type, listener) {
    this.listeners[type] = listener
  }

  emit(type, event) {
    if (!this.isClosed) this.listeners[type](event)
  }

  close() {
    this.isClosed = true
    for (const cleanup of this.cleanups) cleanup()
  }

  drop(code) {
    this.carry('down', () => this.emit('close', { code }))
  }

  carry(direction, task) {
    this.clear[direction] = Math.max(this.clear[direction], Date.now() + this.world.dice.between(2, 60))
    later(this.clear[direction] - Date.now(), task)
  }

  deliver(message) {
    if (!this.isSilent) this.carry('down', () => this.emit('message', { data: JSON.stringify(message) }))
  }

  send(text) {
    const { world } = this
    if (this.program.isDead || world.happens('lostRequest')) return
    const request = JSON.parse(text)
    if (world.happens('lateRequest')) later(world.dice.between(3000, 30_000), () => this.receive(request))
    else this.carry('up', () => this.receive(request))
  }

  receive(request) {
    const { world } = this
    const id = `subscription ${request.id}`
    const feed = {
      id,
      send: (result) => this.isClosed || this.deliver({ params: { subscription: id, result } }),
      onEnd: (cleanup) => this.cleanups.push(cleanup),
    }
    if (world.happens('switchedNode')) this.node = this.route()
    const reply = serve(world, this.node, request, feed) ?? this.tooLarge()
    if (world.happens('silence')) this.isSilent = true
    if (world.happens('cut')) return this.drop(1006)
    if (!reply || world.happens('lostReply')) return
    if (world.happens('lateReply'))
      later(world.dice.between(3000, 25_000), () => this.deliver({ id: request.id, ...reply }))
    else this.deliver({ id: request.id, ...reply })
  }

  tooLarge() {
    const { onTooLarge } = this.world.plan
    if (onTooLarge === 'refuse') return TOO_BIG
    if (onTooLarge === 'close') this.drop(1009)
    this.isSilent = true
  }
}

/** As polkadot.js's `HttpProvider`: no subscriptions, and each request may reach another node. */
const httpProvider = (world, route, program) => ({
  hasSubscriptions: false,
  send: (method, params) =>
    new Promise((resolve, reject) => {
      if (program.isDead || world.happens('lostRequest')) return
      later(world.dice.between(2, 60), () => {
        const { result, error } = serve(world, route(), { method, params }) ?? TOO_BIG
        if (world.happens('lostReply')) return
        later(world.dice.between(2, world.happens('lateReply') ? 25_000 : 60), () =>
          error
            ? reject(
                Object.assign(new Error(`${error.code}: ${error.message}: ${error.data}`), {
                  code: error.code,
                }),
              )
            : resolve(result),
        )
      })
    }),
})

/** One to three ways to the chain: each a node or a balancer, by socket or by HTTP. */
export function endpointsFor(world, program) {
  const { dice, nodes } = world
  return Array.from({ length: dice.pick([1, 1, 2, 3]) }, (_, index) => {
    const behind = dice.chance(0.5) ? nodes : [dice.pick(nodes)]
    const route = () => dice.pick(behind)
    const isHttp = dice.chance(0.2)
    return {
      name: `endpoint ${index}`,
      open: (onEnd) =>
        isHttp
          ? providerLink(httpProvider(world, route, program), onEnd)
          : new SocketLink(new Socket(world, route, program), new Throttle(), onEnd),
    }
  })
}
