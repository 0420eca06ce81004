import * as z from 'zod'
import { chainMethods } from './chain-methods.js'
import { method, type Method } from './method.js'
import { authorMethods, devMethods, systemMethods } from './other-methods.js'
import { stateMethods } from './state-methods.js'

const substrate = { ...systemMethods, ...chainMethods, ...stateMethods, ...authorMethods }

export const UNSUBSCRIBE_METHODS: ReadonlySet<string> = new Set(
  Object.values(substrate).flatMap(({ feed }) => feed?.unsubscribe ?? []),
)

export const METHODS: ReadonlyMap<string, Method> = new Map(
  Object.entries({
    ...substrate,
    ...devMethods,
    // Without the `dev_` methods: polkadot.js warns of each listed method that it does not know.
    rpc_methods: method([], () => ({
      version: 1,
      methods: [...Object.keys(substrate), ...UNSUBSCRIBE_METHODS].sort(),
    })),
  }),
)

export const requestSchema = z.object({
  jsonrpc: z.literal('2.0'),
  id: z.union([z.string(), z.number(), z.null()]).optional(),
  method: z.string(),
  params: z.unknown().optional(),
})
