import * as z from 'zod'
import { isHex, type Hex } from '../../codec/bytes.js'
import type { DevChain } from '../dev-chain.js'
import { invalidParams } from './rpc-error.js'

/** One open subscription. */
export interface Feed {
  send(result: unknown): void
  end(): void
  /** Runs when it ends, for whatever reason. */
  onEnd(cleanup: () => void): void
}

export interface Method {
  /** For a subscription: its notification, and the methods that end it. */
  readonly feed?: { readonly notification: string; readonly unsubscribe: readonly string[] }
  run(chain: DevChain, params: readonly unknown[], feed: Feed): unknown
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
  run: (chain: DevChain, params: Parsed<Schemas>) => unknown,
): Method {
  return { run: (chain, params) => run(chain, parse(schemas, params)) }
}

export function subscription<const Schemas extends readonly z.ZodType[]>(
  notification: string,
  unsubscribe: readonly string[],
  schemas: Schemas,
  run: (chain: DevChain, params: Parsed<Schemas>, feed: Feed) => unknown,
): Method {
  return {
    feed: { notification, unsubscribe },
    run: (chain, params, feed) => run(chain, parse(schemas, params), feed),
  }
}

export const hex = z.custom<Hex>(isHex, 'expected 0x-hex').transform((value) => value.toLowerCase() as Hex)
export const blockHash = hex.refine((value) => value.length === 66, 'expected a 32-byte hash').nullish()
