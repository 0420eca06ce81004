import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { Command } from 'commander'
import { checkContent, type Content } from '../../chain-spec/content.js'
import { planGenesis } from '../../chain-spec/plan-genesis.js'
import { TOKEN } from '../../chain-spec/runtime-code.js'
import { specText } from '../../chain-spec/spec-text.js'
import { toAccountId } from '../../codec/address.js'
import type { Hex } from '../../codec/bytes.js'
import { invalid } from '../../errors/errors.js'
import { printable } from '../../errors/wording.js'
import { DEV_ACCOUNTS } from '../../executor/roles.js'
import { copyDirectory } from '../../local/copy-directory.js'
import { addressOf } from '../accounts.js'
import { withBackend } from '../directory.js'
import { DEFAULT_DATA, repeated, smallNumber, UsageError, withExamples, type SharedFlags } from '../flags.js'
import { tell, write } from '../output.js'
import { saveFile } from '../save-file.js'

type SpecFlags = SharedFlags & {
  out?: string
  dev?: boolean
  raw?: boolean
  withContent?: boolean
  sudo?: string
  council?: string
  lead?: string
  collator?: string[]
  fund?: string[]
  paraId: number
  relayChain: string
  name?: string
}

function paraId(text: string): number {
  if (smallNumber(text) < 2 ** 32) return smallNumber(text)
  throw new UsageError('--para-id takes a number below 2^32')
}

function funding(text: string): [who: string, amount: bigint] {
  const { tokenDecimals, tokenSymbol } = TOKEN
  const [, who, whole, fraction = ''] = /^(.+)=(\d+)(?:\.(\d+))?$/.exec(text) ?? []
  if (who && whole && fraction.length <= tokenDecimals)
    return [who, BigInt(whole + fraction.padEnd(tokenDecimals, '0'))]
  throw new UsageError(`--fund takes ADDRESS=AMOUNT, in ${tokenSymbol} with up to ${tokenDecimals} decimals`)
}

/** The development keys of every type, and their stashes. */
async function publicKeys(): Promise<Set<Hex>> {
  const uris = Object.keys(DEV_ACCOUNTS).flatMap((uri) => [uri, `${uri}//stash`])
  const addresses = (['sr25519', 'ed25519', 'ecdsa'] as const).flatMap((keyType) =>
    uris.map((uri) => addressOf(uri, 'expected', { keyType })),
  )
  return new Set((await Promise.all(addresses)).map(toAccountId))
}

async function contentOf(flags: SpecFlags): Promise<Content> {
  const { url, data = DEFAULT_DATA, timeout } = flags
  if (url === undefined && !existsSync(join(data, 'chain')))
    throw invalid(
      'InvalidValue',
      '--with-content',
      `${printable(data)} holds no chain; name one with --data or --url`,
    )
  const content = await withBackend(flags, false, (backend) => copyDirectory(backend, { timeout }))
  checkContent(content)
  return content
}

async function runChainSpec(flags: SpecFlags): Promise<void> {
  const { dev: isDev = false, raw: isRaw = false, out, relayChain } = flags
  if (flags.rules === 'joystream') throw new UsageError('the runtime has the standard rules only')
  if (!flags.withContent && (flags.url ?? flags.data) !== undefined)
    throw new UsageError('--url and --data name the content to start with, and so need --with-content')
  const account = async (flag: string, text: string): Promise<Hex> => {
    if (!isDev && text.startsWith('//'))
      throw invalid('DevelopmentKey', flag, 'anyone can sign for a development key, so it needs --dev')
    return toAccountId(await addressOf(text, `${flag} takes`, flags))
  }
  const [sudo, council, lead] = await Promise.all(
    (['sudo', 'council', 'lead'] as const).map(async (flag) =>
      flags[flag] === undefined ? undefined : account(`--${flag}`, flags[flag]),
    ),
  )
  const wishes = {
    isDev,
    sudo,
    council,
    lead,
    paraId: flags.paraId,
    collators: await Promise.all((flags.collator ?? []).map((text) => account('--collator', text))),
    funds: await Promise.all(
      (flags.fund ?? [])
        .map(funding)
        .map(async ([who, amount]) => [await account('--fund', who), amount] as const),
    ),
    publicKeys: isDev ? new Set<Hex>() : await publicKeys(),
  }
  const content = flags.withContent ? await contentOf(flags) : undefined
  const { genesis, notes } = planGenesis(wishes, content?.state)
  for (const note of notes) tell(`note: ${note}`)
  const name = flags.name ?? (isDev ? 'Content Directory Development' : 'Content Directory')
  const text = specText({ name, isDev, isRaw, relayChain, genesis, content })
  if (out === undefined) for (const piece of text) await write(piece)
  else if (flags.dryRun) tell(`would write ${out}`)
  else await saveFile(out, text)
}

export function addChainSpecCommand(program: Command): void {
  const command = program
    .command('chain-spec')
    .description('write the specification of a real chain, for polkadot-omni-node')
    .option('--out <file>', 'where to write it (default: standard output)')
    .option('--dev', 'fund the development keys, and give them their usual roles')
    .option('--raw', 'write the genesis as storage')
    .option('--with-content', 'start with the directory of --data or --url; implies --raw')
    .option('--sudo <address>', 'the key that may do anything, such as upgrade the runtime')
    .option('--council <address>', 'appoints the lead, and sets the limits')
    .option('--lead <address>', 'defines classes, and hires curators')
    .option('--collator <address>', 'an sr25519 key that makes blocks (repeatable)', repeated)
    .option('--fund <address=amount>', `a first balance, in ${TOKEN.tokenSymbol} (repeatable)`, repeated)
    .option('--para-id <n>', "the chain's id on its relay chain", paraId, 2000)
    .option('--relay-chain <id>', 'the relay chain', 'rococo-local')
    .option('--name <text>', "the chain's name")
    .action((_, self: Command) => runChainSpec(self.optsWithGlobals()))
  withExamples(
    command,
    'cdir chain-spec --dev --out chain.json',
    'cdir chain-spec --dev --with-content --out chain.json',
  )
}
