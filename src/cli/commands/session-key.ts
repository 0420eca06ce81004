import type { Command } from 'commander'
import { bulkAccessOf, write } from '../../client/bulk.js'
import type { Client } from '../../client/client.js'
import { toAccountId, toAddress } from '../../codec/address.js'
import { fromHex, type Hex } from '../../codec/bytes.js'
import { withLength } from '../../codec/extrinsic.js'
import { missingCall, type PalletCall } from '../../codec/host/pallet-call.js'
import { hasCode, invalid } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { addressOf } from '../accounts.js'
import { withCallData } from '../call-data.js'
import { writing } from '../directory.js'
import { UsageError, withExamples, type SharedFlags } from '../flags.js'
import { feeClause, print, printJson } from '../output.js'

async function runSetSessionKey(flags: SharedFlags & { account?: string }): Promise<void> {
  const { url, fallbackUrl, account, callData, timeout, json, dryRun = false } = flags
  if (url === undefined || fallbackUrl)
    throw new UsageError("set-session-key needs --url of the collator's own node, and no other")
  if ((account === undefined) === Boolean(callData))
    throw new UsageError('--account names the multisig that --call-data is for, so each needs the other')

  const run = async (client: Client): Promise<void> => {
    const access = bulkAccessOf(client)
    const { address } = access.signer()
    const view = await client.backend.view({ timeout })
    if (!view.pallets?.indexOf('Session', 'set_keys')) throw missingCall('Session', 'set_keys')
    if (dryRun)
      return json ? printJson({ dryRun, address }) : print(`The node would make a session key for ${address}`)
    const { keys, proof } = await present(view.raw, "a node's view")
      .request<{ keys: Hex; proof: Hex }>('author_rotateKeysWithOwner', toAccountId(address))
      .catch((error: unknown) => {
        if (!hasCode(error, 'RpcError')) throw error
        const advice = "a node makes keys only for a caller on its own machine, so run this on the collator's"
        throw invalid('InvalidValue', '--url', `${error.summary}; ${advice}`)
      })
    const args = [fromHex(keys), withLength(fromHex(proof))]
    const call: PalletCall = { type: 'PalletCall', pallet: 'Session', name: 'set_keys', args }
    const { fee } = await write(access, 'set-session-key', {}, () => ({ call }))
    if (json) return printJson({ dryRun, address, key: keys, fee })
    await print(`${address} has the session key ${toAddress(keys)}${feeClause(client.backend, fee)}`)
  }
  const sender =
    account === undefined ? 'persona' : toAccountId(await addressOf(account, '--account takes', flags))
  await writing(flags, run, { sender })
}

export function addSessionKeyCommand(program: Command): void {
  const command = withCallData(program.command('set-session-key'))
    .description("have a collator's node make a key for signing blocks, and register it for the signer")
    .option('--account <address>', "with --call-data, the collator's account")
    .action((_, self: Command) => runSetSessionKey(self.optsWithGlobals()))
  withExamples(command, 'cdir set-session-key --url ws://127.0.0.1:9944 --keystore collator.json')
}
