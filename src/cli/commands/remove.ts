import { readFileSync } from 'node:fs'
import type { Command } from 'commander'
import type { Client } from '../../client/client.js'
import type { TakeDown } from '../../client/take-down/action.js'
import type { TakeDownOptions } from '../../client/take-down/take-down.js'
import type { ExpectedPlan, Touched } from '../../client/write/expected.js'
import { invalid } from '../../errors/errors.js'
import { count, printable } from '../../errors/wording.js'
import { withCallData } from '../call-data.js'
import { parseWhere, WHERE_HELP } from '../conditions.js'
import { personaOf, writing } from '../directory.js'
import { jsonObject, repeated, UsageError, wholeNumber, withExamples, type SharedFlags } from '../flags.js'
import { feeClause, print, printJson, tell } from '../output.js'
import { ProgressView } from '../progress.js'

type RemoveFlags = SharedFlags & { cascade?: boolean; expect?: ExpectedPlan }
type TakeDownFlags = RemoveFlags & { reason: string; where?: string[] }

const withExpect = (command: Command): Command =>
  command.option(
    '--expect <file>',
    'what --dry-run --json printed; it stops before it touches more',
    (path) => jsonObject(readFileSync(path, 'utf8').trim()),
  )

const withTakeDownFlags = (command: Command): Command =>
  withExpect(command.requiredOption('--reason <text>', 'public, and kept for good'))

async function printRemoval(
  client: Client,
  { removed, cleared, fee }: Touched & { fee: bigint },
  flags: SharedFlags,
): Promise<void> {
  const { json, dryRun = false } = flags
  if (json) return printJson({ dryRun, removed, cleared, fee })
  for (const each of cleared) await print(printable(`clear ${each.property} of ${each.className} ${each.id}`))
  for (const each of removed) await print(printable(`remove ${each.className} ${each.id}`))
  await print(
    `${count(removed.length, 'entity', 'entities')} ${dryRun ? 'to remove; nothing was written' : 'removed'}${feeClause(client.backend, fee, dryRun)}`,
  )
}

function runRemove(id: bigint, flags: RemoveFlags): Promise<void> {
  const { cascade, expect, dryRun } = flags
  const run = async (client: Client): Promise<void> => {
    const entity = await client.entity(id)
    if (!entity) throw invalid('EntityNotFound', 'remove', `there is no entity ${id}`)
    const persona = await personaOf(client, flags)
    const removal = await client.remove(entity.className, id, { persona, cascade, expect, dryRun })
    for (const warning of removal.warnings) tell(`warning: ${warning}`)
    await printRemoval(client, removal, flags)
  }
  return writing(flags, run, { mayCreate: false })
}

function runTakeDown(
  flags: TakeDownFlags,
  takeDown: (client: Client, options: TakeDownOptions) => Promise<TakeDown>,
): Promise<void> {
  const { reason, expect, dryRun } = flags
  const progress = new ProgressView()
  const onProgress: TakeDownOptions['onProgress'] = (step) =>
    progress.update({ phase: 'removing', ...step }, 'entities')
  const run = async (client: Client): Promise<void> => {
    const done = await takeDown(client, { reason, expect, dryRun, onProgress }).finally(() =>
      progress.clear(),
    )
    await printRemoval(client, done, flags)
  }
  return writing(flags, run, { mayCreate: false })
}

function takeDownEntities(className: string, id: bigint | undefined, flags: TakeDownFlags): Promise<void> {
  const { where } = flags
  if ((id === undefined) === (where === undefined))
    throw new UsageError('take-down needs either an id or --where')
  return runTakeDown(flags, async (client, options) => {
    const target = id ?? { where: parseWhere(await client.classes(), className, where ?? []) }
    return client.takeDown(className, target, { ...options, persona: await personaOf(client, flags) })
  })
}

export function addTakeDownMember(lead: Command): void {
  withTakeDownFlags(lead.command('take-down-member'))
    .description('suspend a member, and take down all that the member controls')
    .argument('<member>', 'its id', wholeNumber)
    .action((id: bigint, _, command: Command) =>
      runTakeDown(command.optsWithGlobals(), (client, options) => client.lead.takeDownMember(id, options)),
    )
}

export function addRemoveCommands(program: Command): void {
  const remove = program
    .command('remove')
    .description('remove an entity')
    .argument('<id>', 'an entity id', wholeNumber)
    .option('--cascade', 'also remove what requires it, and clear the other references to it')
    .action((id: bigint, _, command: Command) => runRemove(id, command.optsWithGlobals()))
  withExamples(withCallData(withExpect(remove)), 'cdir remove 7 --cascade --dry-run')

  const takeDown = withTakeDownFlags(program.command('take-down'))
    .description('as the lead or a curator, remove entities whoever controls them')
    .argument('<class>')
    .argument('[id]', 'an entity id', wholeNumber)
    .option('--where <condition>', WHERE_HELP, repeated)
    .action((className: string, id: bigint | undefined, _, command: Command) =>
      takeDownEntities(className, id, command.optsWithGlobals()),
    )
  withExamples(
    takeDown,
    'cdir take-down Post 7 --reason spam',
    "cdir take-down Comment --where 'text*=casino' --reason spam --dry-run --json > plan.json",
    "cdir take-down Comment --where 'text*=casino' --reason spam --expect plan.json",
  )
}
