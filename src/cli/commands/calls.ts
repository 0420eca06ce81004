import type { Command } from 'commander'
import type { SubmitOptions } from '../../backend/backend.js'
import type { Client } from '../../client/client.js'
import type { Controller } from '../../client/personae.js'
import type { Receipt } from '../../client/write/receipt.js'
import { invalid } from '../../errors/errors.js'
import { count, printable, toJsonText } from '../../errors/wording.js'
import { propertiesFromJson } from '../../model-files/json-model.js'
import type { ClassOptions, PermissionsInput } from '../../model/definitions.js'
import { Field } from '../../model/field.js'
import { addressOf } from '../accounts.js'
import { withCallData } from '../call-data.js'
import { personaOf, writing } from '../directory.js'
import {
  controller,
  jsonObject,
  smallNumber,
  wholeNumber,
  withExamples,
  yesOrNo,
  type SharedFlags,
} from '../flags.js'
import { feeClause, print, printJson, tell } from '../output.js'
import { addHiringCalls } from './roles.js'

/** Makes a command submit a call. `args` are its arguments, then its own options. */
function submits<Args extends unknown[]>(
  command: Command,
  call: (client: Client, options: SubmitOptions, ...args: Args) => Promise<Receipt>,
): void {
  withCallData(command).action((...args: unknown[]) => {
    const flags = command.optsWithGlobals<SharedFlags>()
    const run = async (client: Client): Promise<void> => {
      // The flag is no option of the call.
      delete command.opts<SharedFlags>().callData
      const { hash, block, events, fee, warnings } = await call(
        client,
        { dryRun: flags.dryRun },
        ...(args as Args),
      )
      for (const warning of warnings) tell(`warning: ${warning}`)
      if (flags.json)
        return printJson(
          flags.dryRun ? { dryRun: true, events, fee } : { dryRun: false, hash, block, events, fee },
        )
      for (const { name, ...fields } of events) await print(`${name} ${toJsonText(fields, undefined, 0)}`)
      await print(
        (flags.dryRun ? 'It would succeed; nothing was written' : `In block ${block.number}`) +
          feeClause(client.backend, fee, flags.dryRun),
      )
    }
    return writing(flags, run, { sender: command.parent?.name() === 'council' ? 'council' : 'lead' })
  })
}

const names = (text: string): string[] =>
  text
    .split(',')
    .map((name) => name.trim())
    .filter(Boolean)

function withPermissionFlags(command: Command): Command {
  return command
    .option('--any-member <bool>', 'members may create entities', yesOrNo)
    .option('--creation-blocked <bool>', 'nobody may create entities', yesOrNo)
    .option('--values-locked <bool>', 'nobody may change values', yesOrNo)
    .option('--maintainers <ids>', 'group ids, with commas', (text) => names(text).map(wholeNumber))
}

function addClassCalls(lead: Command): void {
  const onClass = (name: string, description: string): Command =>
    lead.command(name).description(description).argument('<class>')
  submits(
    withPermissionFlags(onClass('create-class', 'create a class with no schema'))
      .option('--description <text>')
      .option('--max-entities <n>', 'the most that the class may hold', wholeNumber)
      .option('--default-budget <n>', 'how many each controller may create', wholeNumber),
    (
      client,
      options,
      name: string,
      { description, maxEntities, defaultBudget, ...permissions }: ClassOptions & PermissionsInput,
    ) => client.lead.createClass(name, { description, maxEntities, defaultBudget, permissions }, options),
  )
  submits(
    onClass('add-schema', 'add a schema to a class')
      .option('--existing <names>', 'properties that the class has, with commas', names)
      .option('--properties <json>', 'new properties, as in a JSON model', jsonObject),
    (
      client,
      options,
      name: string,
      { existing = [], properties = {} }: { existing?: string[]; properties?: object },
    ) =>
      client.lead.addSchema(
        name,
        {
          existing,
          properties: Object.fromEntries(
            propertiesFromJson('--properties', properties).map((property) => [
              property.name,
              new Field(property),
            ]),
          ),
        },
        options,
      ),
  )
  submits(
    onClass('set-schema-active', 'allow or stop new uses of a schema')
      .argument('<schema>', 'its id', smallNumber)
      .argument('<bool>', 'true or false', yesOrNo),
    (client, options, name: string, id: number, active: boolean) =>
      client.lead.setSchemaActive(name, id, active, options),
  )
  submits(
    withPermissionFlags(onClass('set-class-permissions', 'change the permissions given')),
    (client, options, name: string, permissions: PermissionsInput) =>
      client.lead.setClassPermissions(name, permissions, options),
  )
  submits(
    onClass('add-maintainer', 'let a group maintain a class').argument('<group>', 'its id', wholeNumber),
    (client, options, name: string, group: bigint) => client.lead.addMaintainer(name, group, options),
  )
  submits(
    onClass('remove-maintainer', 'stop a group maintaining a class').argument(
      '<group>',
      'its id',
      wholeNumber,
    ),
    (client, options, name: string, group: bigint) => client.lead.removeMaintainer(name, group, options),
  )
  submits(
    onClass('set-budget', 'set how many entities a controller may create')
      .argument('<controller>', 'lead, member:ID or maintainers', controller)
      .argument('<limit>', 'in all', wholeNumber),
    (client, options, name: string, holder: Controller, limit: bigint) =>
      client.lead.setBudget(name, holder, limit, options),
  )
}

function addGroupCalls(lead: Command): void {
  const onGroup = (name: string, description: string): Command =>
    lead.command(name).description(description).argument('<group>', 'its id', wholeNumber)
  submits(
    lead
      .command('create-group')
      .description('create an enabled curator group')
      .argument('[name]')
      .option('--description <text>'),
    (client, options, name: string | undefined, { description }: { description?: string }) =>
      client.lead.createGroup(name === undefined ? undefined : { name, description }, options),
  )
  submits(
    onGroup('remove-group', 'remove a group that maintains no class'),
    (client, options, group: bigint) => client.lead.removeGroup(group, options),
  )
  submits(
    onGroup('set-group-active', 'enable or disable a group').argument('<bool>', 'true or false', yesOrNo),
    (client, options, group: bigint, active: boolean) => client.lead.setGroupActive(group, active, options),
  )
  submits(
    onGroup('add-curator', 'add a curator to a group').argument('<curator>', 'its id', wholeNumber),
    (client, options, group: bigint, id: bigint) => client.lead.addCurator(group, id, options),
  )
  submits(
    onGroup('remove-curator', 'remove a curator from a group').argument('<curator>', 'its id', wholeNumber),
    (client, options, group: bigint, id: bigint) => client.lead.removeCurator(group, id, options),
  )
}

function addEntityCalls(lead: Command): void {
  const onEntity = (name: string, description: string): Command =>
    lead.command(name).description(description).argument('<id>', 'an entity id', wholeNumber)
  submits(
    onEntity('set-entity-permissions', 'freeze an entity, or stop new references to it')
      .option('--frozen <bool>', 'it cannot be changed', yesOrNo)
      .option('--referenceable <bool>', 'it takes new references', yesOrNo),
    (client, options, id: bigint, permissions: { frozen?: boolean; referenceable?: boolean }) =>
      client.lead.setEntityPermissions(id, permissions, options),
  )
  submits(
    onEntity('transfer-entity', 'give an entity another controller')
      .argument('<controller>', 'lead, member:ID or maintainers', controller)
      .option('--references <json>', 'new values of its same-controller references', jsonObject)
      .option('--cascade', 'also move all that same-controller references tie it to'),
    async (
      client,
      options,
      id: bigint,
      holder: Controller,
      { references, cascade }: { references?: Record<string, unknown>; cascade?: boolean },
    ) => {
      const entity = await client.entity(id)
      if (!entity) throw invalid('EntityNotFound', 'transfer-entity', `there is no entity ${id}`)
      return client.lead.transferEntity(entity.className, id, holder, references, { ...options, cascade })
    },
  )
}

async function runRemove(id: bigint, flags: SharedFlags & { cascade?: boolean }): Promise<void> {
  const { cascade, json, dryRun = false } = flags
  const run = async (client: Client): Promise<void> => {
    const entity = await client.entity(id)
    if (!entity) throw invalid('EntityNotFound', 'remove', `there is no entity ${id}`)
    const persona = await personaOf(client, flags)
    const { removed, cleared, warnings, fee } = await client.remove(entity.className, id, {
      persona,
      cascade,
      dryRun,
    })
    for (const warning of warnings) tell(`warning: ${warning}`)
    if (json) return printJson({ dryRun, removed, cleared, fee })
    for (const each of cleared)
      await print(printable(`clear ${each.property} of ${each.className} ${each.id}`))
    for (const each of removed) await print(printable(`remove ${each.className} ${each.id}`))
    await print(
      `${count(removed.length, 'entity', 'entities')} ${dryRun ? 'to remove; nothing was written' : 'removed'}${feeClause(client.backend, fee, dryRun)}`,
    )
  }
  await writing(flags, run, { mayCreate: false })
}

export function addCallCommands(program: Command): void {
  const remove = program
    .command('remove')
    .description('remove an entity')
    .argument('<id>', 'an entity id', wholeNumber)
    .option('--cascade', 'also remove what requires it, and clear the other references to it')
    .action((id: bigint, _, command: Command) => runRemove(id, command.optsWithGlobals()))
  withExamples(withCallData(remove), 'cdir remove 7 --cascade --dry-run')

  const lead = program.command('lead').description("the lead's calls: classes, groups, budgets and entities")
  for (const add of [addClassCalls, addHiringCalls, addGroupCalls, addEntityCalls]) add(lead)
  withExamples(
    lead,
    'cdir lead set-budget Video member:1 1000',
    'cdir lead create-group Editors',
    `cdir lead add-schema Video --existing title --properties '{"views":{"type":"uint64"}}'`,
  )

  const council = withExamples(
    program.command('council').description("the council's calls: limits and collators"),
    'cdir council set-limits --operations-per-batch 2000',
    'cdir council add-collator 5FHneW46xGXgs5mUiveU4sbTyGBzmstUspZC92UhjJM694ty',
  )
  const setLimits = council.command('set-limits').description('change the general limits given')
  for (const limit of [
    'operations-per-batch',
    'classes',
    'schemas-per-class',
    'curator-groups',
    'entities-per-controller',
  ])
    setLimits.option(`--${limit} <n>`, 'at most', wholeNumber)
  submits(setLimits, (client, options, limits: Record<string, bigint>) =>
    client.council.setLimits(limits, options),
  )
  for (const [name, method, description] of [
    ['add-collator', 'addCollator', 'let an account that has a session key make blocks'],
    ['remove-collator', 'removeCollator', 'stop an account making blocks'],
  ] as const) {
    const command = council.command(name).description(description).argument('<address>')
    submits(command, async (client, options, account: string) =>
      client.council[method](await addressOf(account, `${name} takes`, command.optsWithGlobals()), options),
    )
  }
}
