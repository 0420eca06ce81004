import type { Command } from 'commander'
import type { SubmitOptions } from '../backend/backend.js'
import type { Transfer } from '../client/admin/transfer-group.js'
import type { Client } from '../client/client.js'
import type { Receipt } from '../client/write/receipt.js'
import { printable, toJsonText } from '../errors/wording.js'
import { addressOf } from './accounts.js'
import { withCallData, type Sender } from './call-data.js'
import { writing } from './directory.js'
import type { SharedFlags } from './flags.js'
import { feeClause, print, printJson, tell } from './output.js'

type Result = Receipt & Partial<Pick<Transfer, 'transferred'>>

export async function printReceipt(
  client: Client,
  receipt: Result,
  { json, dryRun }: SharedFlags,
): Promise<void> {
  const { hash, block, events, fee, warnings, transferred } = receipt
  for (const warning of warnings) tell(`warning: ${warning}`)
  const effects = { events, fee, ...(transferred && { transferred }) }
  if (json)
    return printJson(dryRun ? { dryRun: true, ...effects } : { dryRun: false, hash, block, ...effects })
  if (transferred)
    for (const { className, id } of transferred) await print(printable(`transfer ${className} ${id}`))
  else for (const { name, ...fields } of events) await print(`${name} ${toJsonText(fields, undefined, 0)}`)
  await print(
    (dryRun ? 'It would succeed; nothing was written' : `In block ${block.number}`) +
      feeClause(client.backend, fee, dryRun),
  )
}

/** Makes a command submit a call. `args` are its arguments, then its own options. */
export function submits<Args extends unknown[]>(
  command: Command,
  call: (client: Client, options: SubmitOptions, ...args: Args) => Promise<Result>,
  sender: Sender = 'lead',
): void {
  withCallData(command).action((...args: unknown[]) => {
    const flags = command.optsWithGlobals<SharedFlags>()
    const run = async (client: Client): Promise<void> => {
      // The flag is no option of the call.
      delete command.opts<SharedFlags>().callData
      await printReceipt(client, await call(client, { dryRun: flags.dryRun }, ...(args as Args)), flags)
    }
    return writing(flags, run, { sender })
  })
}

/** The address in an argument of a command. */
export const addressIn = (command: Command, text: string): Promise<string> =>
  addressOf(text, `${command.name()} takes`, command.optsWithGlobals())
