import type { Command } from 'commander'
import type { Token } from '../../backend/backend.js'
import type { Client } from '../../client/client.js'
import { BUNDLED_TOKEN } from '../../wasm/runtime-code.js'
import { reading, writing } from '../directory.js'
import { withExamples, type SharedFlags } from '../flags.js'
import { print, printJson } from '../output.js'
import { signerOf } from '../signer.js'
import { addressIn, printReceipt } from '../submits.js'

/** A chain without fees keeps allowances too, and they mean the same once it is backed up into one with fees. */
export const tokenOf = ({ backend }: Client): Token => backend.token ?? BUNDLED_TOKEN

async function runBalance(account: string | undefined, command: Command): Promise<void> {
  const flags = command.optsWithGlobals<SharedFlags>()
  const address = account === undefined ? (await signerOf(flags)).address : await addressIn(command, account)
  await reading(flags, async (client) => {
    const balance = await client.balance(address)
    if (flags.json) return printJson({ address, balance })
    await print(balance === null ? 'This chain has no token.' : tokenOf(client).format(balance))
  })
}

async function runTransfer(account: string, amount: string, command: Command): Promise<void> {
  const flags = command.optsWithGlobals<SharedFlags>()
  const address = await addressIn(command, account)
  const run = async (client: Client): Promise<void> => {
    const receipt = await client.transferTokens(address, tokenOf(client).parse(amount), {
      dryRun: flags.dryRun,
    })
    await printReceipt(client, receipt, flags)
  }
  await writing(flags, run, { mayCreate: false })
}

export function addTokenCommands(program: Command): void {
  const balance = program
    .command('balance')
    .description("show an account's free balance")
    .argument('[address]', "the signer's unless given")
    .action((account: string | undefined, _, command: Command) => runBalance(account, command))
  withExamples(balance, 'cdir balance //Bob --url ws://127.0.0.1:9944')

  const transfer = program
    .command('transfer-tokens')
    .description('send tokens to an account')
    .argument('<address>')
    .argument('<amount>', 'in tokens, such as 2.5')
    .action((account: string, amount: string, _, command: Command) => runTransfer(account, amount, command))
  withExamples(transfer, 'cdir transfer-tokens //Bob 2.5 --url ws://127.0.0.1:9944')
}
