import type { Command } from 'commander'
import { KEY_TYPES } from '../../backend/signer.js'
import { SnapshotContent } from '../../chain-spec/content.js'
import type { Genesis } from '../../wasm/genesis.js'
import { checkWishes, planGenesis, type Wishes } from '../../wasm/plan-genesis.js'
import { TOKEN } from '../../wasm/runtime-code.js'
import { specText } from '../../chain-spec/spec-text.js'
import { toAccountId } from '../../codec/address.js'
import type { Hex } from '../../codec/bytes.js'
import { invalid } from '../../errors/errors.js'
import { DEV_ACCOUNTS } from '../../executor/roles.js'
import { addressOf } from '../accounts.js'
import { repeated, smallNumber, UsageError, withExamples, type SharedFlags } from '../flags.js'
import { tell, write } from '../output.js'
import { saveFile } from '../save-file.js'
import { withBackupFile, withSnapshot } from '../snapshots.js'

type SpecFlags = SharedFlags & {
  out?: string
  dev?: boolean
  raw?: boolean
  withContent?: boolean
  backup?: string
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
  const addresses = KEY_TYPES.flatMap((keyType) => uris.map((uri) => addressOf(uri, 'expected', { keyType })))
  return new Set((await Promise.all(addresses)).map(toAccountId))
}

async function wishesOf(flags: SpecFlags): Promise<Wishes> {
  const { dev: isDev = false } = flags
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
  return {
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
}

async function writeSpec(flags: SpecFlags, wishes: Wishes, content?: SnapshotContent): Promise<void> {
  const { raw: isRaw = false, out, relayChain, paraId } = flags
  const { isDev } = wishes
  checkWishes(wishes, content)
  const genesis = (): Genesis => {
    const plan = planGenesis(wishes, content)
    for (const note of plan.notes) tell(`note: ${note}`)
    return plan.genesis
  }
  const name = flags.name ?? (isDev ? 'Content Directory Development' : 'Content Directory')
  const text = specText({ name, isDev, isRaw, relayChain, paraId, genesis, content })
  if (out !== undefined && !flags.dryRun) return saveFile(out, text)
  for await (const piece of text) if (out === undefined) await write(piece)
  if (out !== undefined) tell(`would write ${out}`)
}

async function runChainSpec(flags: SpecFlags): Promise<void> {
  const { withContent, backup } = flags
  if (flags.rules === 'joystream') throw new UsageError('the runtime has the standard rules only')
  if (!withContent && (flags.url ?? flags.data) !== undefined)
    throw new UsageError('--url and --data name the content to start with, and so need --with-content')
  if (withContent && backup !== undefined) throw new UsageError('pass --with-content or --backup, not both')
  const wishes = await wishesOf(flags)
  if (backup !== undefined)
    return withBackupFile(backup, (snapshot) =>
      writeSpec(flags, wishes, new SnapshotContent(snapshot, '--backup', wishes.publicKeys)),
    )
  if (!withContent) return writeSpec(flags, wishes)
  return withSnapshot(flags, '--with-content', (snapshot) =>
    writeSpec(flags, wishes, new SnapshotContent(snapshot, '--with-content', wishes.publicKeys)),
  )
}

export function addChainSpecCommand(program: Command): void {
  const command = program
    .command('chain-spec')
    .description('write the specification of a real chain, for polkadot-omni-node')
    .option('--out <file>', 'where to write it (default: standard output)')
    .option('--dev', 'fund the development keys, and give them their usual roles')
    .option('--raw', 'write the genesis as storage')
    .option('--with-content', 'start with the directory of --data or --url; implies --raw')
    .option('--backup <file>', 'start with the directory, roles and balances of a backup; implies --raw')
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
    'cdir chain-spec --backup monday.backup --out chain.json',
  )
}
