import * as z from 'zod'
import { isHex, type Hex } from '../../codec/bytes.js'
import type { DevChain } from '../dev-chain.js'
import { invalidParams } from './rpc-error.js'

/** One open subscription. */
export interface Feed {
  readonly id: string
  send(result: unknown): void
  end(): void
  /** Runs when it ends, for whatever reason. */
  onEnd(cleanup: () => void): void
}

export interface Method {
  /** For a subscription: its notification, and the methods that end it. */
  readonly feed?: { readonly notification: string; readonly unsubscribe: readonly string[] }
  /** For a method that also takes its parameters as an object. */
  readonly parameterNames?: readonly string[]
  run(chain: DevChain, params: readonly unknown[], feed: Feed, caller: RpcCaller): unknown
}

/** The connection that a request came by. */
export interface RpcCaller {
  /** Runs a task once the reply has left, in turn with all else that the chain does. */
  afterReply(task: () => void | Promise<void>): void
  /** What a group of methods remembers for this connection. */
  kept<T extends object>(type: new () => T): T
}

type Parsed<Schemas> = { -readonly [K in keyof Schemas]: Schemas[K] extends z.ZodType<infer T> ? T : never }

function parse<Schemas extends readonly z.ZodType[]>(
  schemas: Schemas,
  params: readonly unknown[],
): Parsed<Schemas> {
  if (params.length > schemas.length) throw invalidParams(`expected at most ${schemas.length} parameters`)
  return schemas.map((schema, index) => {
    const { success, data, error } = schema.safeParse(params[index])
    if (!success) throw invalidParams(`parameter ${index + 1}: ${error.issues[0]?.message}`)
    return data
  }) as Parsed<Schemas>
}

export function method<const Schemas extends readonly z.ZodType[]>(
  schemas: Schemas,
  run: (chain: DevChain, params: Parsed<Schemas>, caller: RpcCaller) => unknown,
): Method {
  return { run: (chain, params, _, caller) => run(chain, parse(schemas, params), caller) }
}

export function subscription<const Schemas extends readonly z.ZodType[]>(
  notification: string,
  unsubscribe: readonly string[],
  schemas: Schemas,
  run: (chain: DevChain, params: Parsed<Schemas>, feed: Feed, caller: RpcCaller) => unknown,
): Method {
  return {
    feed: { notification, unsubscribe },
    run: (chain, params, feed, caller) => run(chain, parse(schemas, params), feed, caller),
  }
}

export const hex = z.custom<Hex>(isHex, 'expected 0x-hex').transform((value) => value.toLowerCase() as Hex)
/** No bytes may also be written as no text. */
export const bytes = z.preprocess((value) => (value === '' ? '0x' : value), hex)
export const hash = hex.refine((value) => value.length === 66, 'expected a 32-byte hash')
export const blockHash = hash.nullish()
