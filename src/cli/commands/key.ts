import { existsSync, writeFileSync } from 'node:fs'
import type { Command } from 'commander'
import { toAccountId } from '../../codec/address.js'
import { FormatError, invalid } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import { generatePhrase, signerFrom } from '../../local/signer-from.js'
import { writing } from '../directory.js'
import { UsageError, withExamples, type SharedFlags } from '../flags.js'
import { print, printJson, tell } from '../output.js'
import { isSuriBlank, signerInFile, signerOf } from '../signer.js'
import { printReceipt } from '../submits.js'

async function newKey({ out, keyType, json, dryRun }: SharedFlags & { out: string }): Promise<void> {
  if (dryRun) throw new UsageError('key new has no --dry-run: it never writes to the chain')
  if (existsSync(out))
    throw new FormatError('InUse', 'it exists, and may hold a key; choose another --out', {
      place: printable(out),
    })
  const password = process.env.CDIR_PASSWORD || undefined
  const signer = await signerFrom(await generatePhrase(), { type: keyType })
  writeFileSync(out, `${JSON.stringify(signer.toJson(password))}\n`, { flag: 'wx', mode: 0o600, flush: true })
  tell(`wrote ${out}, which is the only copy of the key; use it with --keystore`)
  if (!password) tell('warning: CDIR_PASSWORD is not set, so whoever can read the file has the key')
  await (json ? printJson({ address: signer.address, file: out }) : print(signer.address))
}

async function showKey(flags: SharedFlags): Promise<void> {
  // Tokens sent to the address of the key that stands in for it would be anyone's.
  if (isSuriBlank(flags)) throw invalid('InvalidSigner', 'CDIR_SURI', 'it is empty')
  const { signer, keystore } = flags
  if ((signer ?? keystore ?? process.env.CDIR_SURI) === undefined)
    tell('No key is given, so this is the public development key //Alice.')
  const { address } = await signerOf(flags)
  await (flags.json ? printJson({ address, accountId: toAccountId(address) }) : print(address))
}

async function changeKey(file: string, flags: SharedFlags): Promise<void> {
  const variable = process.env.CDIR_NEW_PASSWORD === undefined ? 'CDIR_PASSWORD' : 'CDIR_NEW_PASSWORD'
  const signer = await signerInFile(file, 'key change', variable)
  await writing(flags, async (client) =>
    printReceipt(client, await client.changeKey(signer, { dryRun: flags.dryRun }), flags),
  )
}

export function addKeyCommand(program: Command): void {
  const key = withExamples(
    program.command('key').description('make, show and change keys'),
    'cdir key new --out me.json',
    'cdir key show --keystore me.json',
    'cdir key change new.json --keystore me.json',
  )
  key
    .command('new')
    .description(
      'make a key file that only you can read, encrypted with CDIR_PASSWORD, and print its address',
    )
    .option('--out <file>', 'it must not exist', 'key.json')
    .action((_, command: Command) => newKey(command.optsWithGlobals()))
  key
    .command('show')
    .description("print the signer's address")
    .action((_, command: Command) => showKey(command.optsWithGlobals()))
  key
    .command('change')
    .description("move the signer's roles to another key")
    .argument('<file>', 'the new key file, unlocked with CDIR_NEW_PASSWORD or else CDIR_PASSWORD')
    .action((file: string, _, command: Command) => changeKey(file, command.optsWithGlobals()))
}
