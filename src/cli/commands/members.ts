import { Argument, type Command } from 'commander'
import type { Client } from '../../client/client.js'
import type { Member } from '../../client/read/members.js'
import type { Joining } from '../../codec/host/people.js'
import { invalid } from '../../errors/errors.js'
import { toJsonText } from '../../errors/wording.js'
import { reading } from '../directory.js'
import { wholeNumber, withExamples, yesOrNo, type SharedFlags } from '../flags.js'
import { print, printJson, Table } from '../output.js'
import { addressIn, submits } from '../submits.js'
import { tokenOf } from './tokens.js'

const ROWS_AT_ONCE = 250
const AMOUNT_HELP = 'tokens a day, such as 0.5'

function rowOf(client: Client, { id, address, suspended, allowance }: Member): unknown[] {
  const amounts = allowance ? [allowance.limit, allowance.left].map(tokenOf(client).format) : ['', '']
  return [id, address, suspended ? 'yes' : '', ...amounts, allowance?.sponsor ?? '']
}

const newTable = (): Table => new Table(['id', 'address', 'suspended', 'allowance', 'left today', 'sponsor'])

async function listMembers(client: Client, { json }: SharedFlags): Promise<void> {
  const table = newTable()
  const rows: unknown[][] = []
  for await (const member of client.members.list()) {
    if (json) await print(toJsonText(member, undefined, 0))
    else if (rows.push(rowOf(client, member)) === ROWS_AT_ONCE) await table.print(rows.splice(0))
  }
  if (!json) await table.print(rows)
}

async function showMember(who: string, command: Command): Promise<void> {
  const flags = command.optsWithGlobals<SharedFlags>()
  const idOrAddress = /^\d+$/.test(who) ? who : await addressIn(command, who)
  await reading(flags, async (client) => {
    const member = await client.members.get(idOrAddress)
    if (!member) throw invalid('MemberNotFound', 'members get', `${idOrAddress} is no member`)
    await (flags.json ? printJson(member) : newTable().print([rowOf(client, member)]))
  })
}

export function addJoiningCalls(lead: Command): void {
  submits(
    lead
      .command('set-joining')
      .description('let anyone join, or only those who are invited')
      .addArgument(new Argument('<policy>').choices(['open', 'invited'])),
    (client, options, policy: Joining) => client.lead.setJoining(policy, options),
  )
  const setInviter = lead
    .command('set-inviter')
    .description('let an account invite and sponsor members, or stop it')
    .argument('<address>')
    .argument('<bool>', 'true or false', yesOrNo)
  submits(setInviter, async (client, options, account: string, isInviter: boolean) =>
    client.lead.setInviter(await addressIn(setInviter, account), isInviter, options),
  )
  const setKey = lead
    .command('set-member-key')
    .description('move a membership to another account, when its key is lost')
    .argument('<member>', 'its id', wholeNumber)
    .argument('<address>')
  submits(setKey, async (client, options, id: bigint, account: string) =>
    client.lead.setMemberKey(id, await addressIn(setKey, account), options),
  )
}

export function addMembersCommand(program: Command): void {
  const members = withExamples(
    program.command('members').description('list, invite, sponsor and suspend members'),
    'cdir members list',
    'cdir members invite //Dave --allowance 0.5',
    'cdir members suspend 3',
  )
  members
    .command('list', { isDefault: true })
    .description('list the members; with --json, one on each line')
    .action((_, command: Command) => {
      const flags = command.optsWithGlobals<SharedFlags>()
      return reading(flags, (client) => listMembers(client, flags))
    })
  members
    .command('get')
    .description('show one member')
    .argument('<member>', 'an id or an address')
    .action((who: string, _, command: Command) => showMember(who, command))

  const invite = members
    .command('invite')
    .description('make an account a member, as the lead or an inviter')
    .argument('<address>')
    .option('--allowance <amount>', `the most that you pay of its fees, in ${AMOUNT_HELP}`)
  submits(invite, async (client, options, account: string, { allowance = '0' }: { allowance?: string }) =>
    client.members.invite(await addressIn(invite, account), {
      ...options,
      allowance: tokenOf(client).parse(allowance),
    }),
  )
  const onMember = (name: string, description: string): Command =>
    members.command(name).description(description).argument('<member>', 'its id', wholeNumber)
  submits(
    onMember('set-allowance', "pay a member's fees, or with 0 stop").argument('<amount>', AMOUNT_HELP),
    (client, options, id: bigint, amount: string) =>
      client.members.setAllowance(id, tokenOf(client).parse(amount), options),
  )
  submits(onMember('suspend', 'stop a member writing'), (client, options, id: bigint) =>
    client.members.suspend(id, options),
  )
  submits(onMember('reinstate', 'lift a suspension'), (client, options, id: bigint) =>
    client.members.reinstate(id, options),
  )
}
