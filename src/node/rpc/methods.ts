import * as z from 'zod'
import type { DevChain } from '../dev-chain.js'
import { chainMethods } from './chain-methods.js'
import { method, type Method } from './method.js'
import { authorMethods, devMethods, systemMethods } from './other-methods.js'
import { specMethods } from './spec/spec-methods.js'
import { stateMethods } from './state-methods.js'

const substrate = { ...systemMethods, ...chainMethods, ...stateMethods, ...authorMethods }

export const UNSUBSCRIBE_METHODS: ReadonlySet<string> = new Set(
  Object.values(substrate).flatMap(({ feed }) => feed?.unsubscribe ?? []),
)

function served(listed: Record<string, Method>): ReadonlyMap<string, Method> {
  // Without the `dev_` methods: polkadot.js warns of each listed method that it does not know.
  const methods = [...Object.keys(listed), ...UNSUBSCRIBE_METHODS, 'rpc_methods'].sort()
  return new Map(
    Object.entries({ ...listed, ...devMethods, rpc_methods: method([], () => ({ version: 1, methods })) }),
  )
}

const [OLD, CURRENT] = [served(substrate), served({ ...substrate, ...specMethods })]

export const methodsOf = ({ isOld }: DevChain): ReadonlyMap<string, Method> => (isOld ? OLD : CURRENT)

export const requestSchema = z.object({
  jsonrpc: z.literal('2.0'),
  id: z.union([z.string(), z.number(), z.null()]).optional(),
  method: z.string(),
  params: z.unknown().optional(),
})
