import type { Backend } from '../backend/backend.js'
import { openBackend } from '../chain/chain-backend.js'
import { endpointOf } from '../chain/rpc/endpoints.js'
import { Runtime } from '../chain/runtime.js'
import { rulesNamed } from '../codec/rules.js'
import type { DevNode } from './node.js'
import { ownTypes } from './runtime/own-types.js'

/** A backend for a node in this process, which needs no metadata. */
export function backendOf(node: DevNode): Promise<Backend> {
  const rules = rulesNamed(node.rules)
  return openBackend([endpointOf(node.provider())], async (_, version) =>
    Runtime.of(ownTypes(rules, version)),
  )
}
