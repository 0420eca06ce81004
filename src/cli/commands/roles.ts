import type { Command } from 'commander'
import type { RoleHolders } from '../../client/admin/roles.js'
import { toAccountId, toAddress } from '../../codec/address.js'
import { DEV_ACCOUNTS } from '../../executor/roles.js'
import { devSigner, isDevUri } from '../../local/dev-signer.js'
import { reading, writing } from '../directory.js'
import { repeated, UsageError, withExamples, type SharedFlags } from '../flags.js'
import { printJson, Table, tell } from '../output.js'

type RolesFlags = SharedFlags & { lead?: string; member?: string[]; curator?: string[]; dev?: boolean }

/** The public development keys, in the roles that the SDK's own chains give them. */
const DEV_SET_UP = {
  lead: '//Alice',
  member: ['//Alice', '//Bob', '//Charlie'],
  curator: ['//Dave', '//Eve', '//Ferdie'],
}

async function addressOf(text: string, { keyType }: SharedFlags): Promise<string> {
  if (isDevUri(text)) return (await devSigner(text, { type: keyType })).address
  try {
    return toAddress(toAccountId(text))
  } catch {
    // The text is left out: it may be a secret.
    throw new UsageError('--lead, --member and --curator take an address, or a development key such as //Bob')
  }
}

async function printRoles(roles: RoleHolders): Promise<void> {
  const names = new Map(Object.entries(DEV_ACCOUNTS).map(([uri, account]) => [toAddress(account), uri]))
  const holders = [
    ['lead', '', roles.lead],
    ['council', '', roles.council],
    ...Object.entries(roles.members).map((holder) => ['member', ...holder]),
    ...Object.entries(roles.curators).map((holder) => ['curator', ...holder]),
  ].filter(([, , address]) => address)
  await new Table(['role', 'id', 'address', 'key']).print(
    holders.map((row) => [...row, names.get(row[2] ?? '') ?? '']),
  )
  if (!roles.lead) tell('The directory has no lead. On a development chain, `cdir roles --dev` sets one up.')
}

async function runRoles(flags: RolesFlags): Promise<void> {
  const { json, dryRun = false } = flags
  const base = flags.dev ? DEV_SET_UP : undefined
  const addresses = (texts: (string | undefined)[]): Promise<string[]> =>
    Promise.all(texts.flatMap((text) => (text === undefined ? [] : addressOf(text, flags))))
  const [lead] = await addresses([flags.lead ?? base?.lead])
  const members = await addresses([...(base?.member ?? []), ...(flags.member ?? [])])
  const curators = await addresses([...(base?.curator ?? []), ...(flags.curator ?? [])])
  if (!lead && members.length + curators.length === 0)
    return reading(flags, async (client) => (json ? printJson : printRoles)(await client.roles()))

  await writing(flags, async (client) => {
    const { granted, roles } = await client.setUpRoles({ lead, members, curators }, { dryRun })
    if (json) return printJson({ dryRun, granted, ...roles })
    for (const role of granted) tell(`${dryRun ? 'would add' : 'added'} ${role}`)
    await printRoles(roles)
  })
}

export function addRolesCommand(program: Command): void {
  const roles = program
    .command('roles')
    .description("show who holds which role, or give out roles with a development chain's sudo key")
    .option('--lead <account>', 'an address, or a development key such as //Alice')
    .option('--member <account>', '(repeatable)', repeated)
    .option('--curator <account>', '(repeatable)', repeated)
    .option('--dev', '//Alice as lead, //Alice to //Charlie as members, //Dave to //Ferdie as curators')
    .action((_, command: Command) => runRoles(command.optsWithGlobals()))
  withExamples(
    roles,
    'cdir roles',
    'cdir roles --url ws://127.0.0.1:9944 --dev',
    'cdir roles --member //Dave',
  )
}
