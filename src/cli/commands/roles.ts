import type { Command } from 'commander'
import type { RoleHolders } from '../../client/admin/roles.js'
import { toAddress } from '../../codec/address.js'
import { DEV_ACCOUNTS } from '../../executor/roles.js'
import { addressOf } from '../accounts.js'
import { withCallData } from '../call-data.js'
import { reading, writing } from '../directory.js'
import { repeated, wholeNumber, withExamples, type SharedFlags } from '../flags.js'
import { print, printJson, Table, tell } from '../output.js'

type RolesFlags = SharedFlags & { lead?: string; member?: string[]; curator?: string[]; dev?: boolean }

/** The public development keys, in the roles that the SDK's own chains give them. */
const DEV_SET_UP = {
  lead: '//Alice',
  member: ['//Alice', '//Bob', '//Charlie'],
  curator: ['//Dave', '//Eve', '//Ferdie'],
}

/** The call to join is the same for every account. */
const ANY_NEWCOMER = `0x${'01'.repeat(32)}` as const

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
    Promise.all(
      texts.flatMap((text) =>
        text === undefined ? [] : addressOf(text, '--lead, --member and --curator take', flags),
      ),
    )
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

async function runJoin(flags: SharedFlags): Promise<void> {
  const { json, dryRun = false } = flags
  await writing(
    flags,
    async (client) => {
      const { memberId } = await client.join({ dryRun })
      await (json
        ? printJson({ dryRun, memberId })
        : print(`${dryRun ? 'You would be' : 'You are'} member ${memberId}`))
    },
    { sender: ANY_NEWCOMER },
  )
}

async function runHire(account: string, flags: SharedFlags): Promise<void> {
  const { json, dryRun = false } = flags
  const address = await addressOf(account, 'hire-curator takes', flags)
  await writing(
    flags,
    async (client) => {
      const { curatorId } = await client.lead.hireCurator(address, { dryRun })
      await (json
        ? printJson({ dryRun, curatorId })
        : print(`${address} ${dryRun ? 'would be' : 'is'} curator ${curatorId}`))
    },
    { sender: 'lead' },
  )
}

async function runDismiss(curatorId: bigint, flags: SharedFlags): Promise<void> {
  const { json, dryRun = false } = flags
  await writing(
    flags,
    async (client) => {
      await client.lead.dismissCurator(curatorId, { dryRun })
      await (json
        ? printJson({ dryRun, curatorId })
        : print(`Curator ${curatorId} ${dryRun ? 'would be' : 'is'} dismissed`))
    },
    { sender: 'lead' },
  )
}

export function addHiringCalls(lead: Command): void {
  withCallData(lead.command('hire-curator'))
    .description('make an account a curator')
    .argument('<account>', 'an address, or a development key such as //Dave')
    .action((account: string, _, command: Command) => runHire(account, command.optsWithGlobals()))
  withCallData(lead.command('dismiss-curator'))
    .description('take the role from a curator')
    .argument('<curator>', 'its id', wholeNumber)
    .action((id: bigint, _, command: Command) => runDismiss(id, command.optsWithGlobals()))
}

export function addRolesCommand(program: Command): void {
  const join = withCallData(program.command('join'))
    .description('make the signer a member')
    .action((_, command: Command) => runJoin(command.optsWithGlobals()))
  withExamples(join, 'cdir join --url ws://127.0.0.1:9944 --keystore me.json')

  const roles = program
    .command('roles')
    .description('show who holds which role, or give out roles as the council, the lead or the sudo key')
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
