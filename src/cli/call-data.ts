import type { Command } from 'commander'
import type { AnyCall, Backend, StateView } from '../backend/backend.js'
import { createClient, type Client } from '../client/client.js'
import { toAddress } from '../codec/address.js'
import { toHex, type Hex } from '../codec/bytes.js'
import { hashHex } from '../codec/hashing.js'
import { HIRING_STORAGE } from '../codec/host/role-calls.js'
import { invalid } from '../errors/errors.js'
import { present } from '../errors/guards.js'
import type { RecordRef } from '../executor/state/records.js'
import { UsageError, type SharedFlags } from './flags.js'
import { print, printJson, tell } from './output.js'

/** Whose call a command makes: a role's, that of the persona in `--as`, or a given account's. */
export type Sender = 'sudo' | 'council' | 'lead' | 'persona' | Hex

/** Ends a command at the point where it would sign. */
class Captured extends Error {
  constructor(readonly call: AnyCall) {
    super('the call was captured')
  }
}

/** For a command that is one transaction. */
export const withCallData = (command: Command): Command =>
  command.option('--call-data', 'print the call for a multisig to approve, and sign nothing')

async function accountOf(view: StateView, sender: Sender, { as }: SharedFlags): Promise<unknown> {
  const read = async (ref: RecordRef): Promise<unknown> => (await view.read([ref]))[0]
  if (sender === 'sudo') return view.pallets?.read(HIRING_STORAGE.SudoKey)
  if (sender === 'council') return read(['Council', []])
  if (sender !== 'lead' && sender !== 'persona') return sender
  if (sender === 'persona' && !as)
    throw new UsageError('--call-data has no signer to tell the persona; pass --as')
  if (sender === 'persona' && as?.type === 'Member') return read(['Members', [as.value]])
  const id = sender === 'persona' && as?.type === 'Curator' ? as.value[1] : await read(['CurrentLead', []])
  return typeof id === 'bigint' ? read(['Curators', [id]]) : undefined
}

/** Runs a command's checks as the account that would send it, and prints its call in place of signing. */
export async function printCallData(
  backend: Backend,
  flags: SharedFlags & { cascade?: boolean },
  sender: Sender,
  use: (client: Client) => Promise<void>,
): Promise<void> {
  const { timeout, json } = flags
  if (flags.cascade) throw new UsageError('a cascade can take several transactions, so it has no --call-data')
  if (flags.dryRun) throw new UsageError('--call-data writes nothing, so it takes no --dry-run')
  const view = await backend.view({ timeout })
  if (!view.rules.atomicBatches)
    throw invalid(
      'WrongRules',
      '--call-data',
      `under ${view.rules.name} rules a command can take several transactions`,
    )
  const account = (await accountOf(view, sender, flags)) as Hex | undefined
  if (!account) throw invalid('PersonaRequired', '--call-data', `no account is the ${sender}`)

  const address = toAddress(account)
  const signer = { address, sign: () => Promise.reject(new Error('--call-data signs nothing')) }
  const capturing = {
    ...backend,
    // Those who approve the call pay for it, so the account needs no funds.
    token: undefined,
    submit: (call: AnyCall) => Promise.reject(new Captured(call)),
  }
  const call = await use(createClient({ backend: capturing, signer, timeout })).then(
    () => undefined,
    (error: unknown) => (error instanceof Captured ? error.call : Promise.reject(error)),
  )
  if (!call) return tell('There is nothing to do, and so no call.')
  const method = present(view.raw, "a node's view").method(call)
  if (json) return printJson({ callData: toHex(method), callHash: hashHex(method) })
  await print(toHex(method))
  tell(`The call's hash is ${hashHex(method)}. Nothing was signed.`)
}
