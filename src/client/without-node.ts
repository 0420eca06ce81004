import type { Backend } from '../backend/backend.js'
import type { Hex } from '../codec/bytes.js'
import { invalid } from '../errors/errors.js'

export const backendRequired = (): Error =>
  invalid(
    'BackendRequired',
    'client',
    'it has only a mirror, which gives classes and entities; to write or to read more, pass a backend too',
  )

const refuse = (): Promise<never> => Promise.reject(backendRequired())

/** The backend of a client that has only a mirror. */
export const withoutNode = (genesisHash: Hex): Backend => ({
  genesisHash,
  maxCallBytes: 0,
  view: refuse,
  blockHash: refuse,
  finalHead: refuse,
  finalBlock: refuse,
  subscribe: refuse,
  cost: refuse,
  prepare: refuse,
  submit: refuse,
  send: refuse,
  settle: refuse,
  trace: refuse,
  close: async () => {},
})
