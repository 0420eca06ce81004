import type { Command } from 'commander'
import type { Controller } from '../../client/personae.js'
import { invalid } from '../../errors/errors.js'
import { propertiesFromJson } from '../../model-files/json-model.js'
import type { ClassLimits, ClassOptions, PermissionsInput } from '../../model/definitions.js'
import { Field } from '../../model/field.js'
import { controller, jsonObject, smallNumber, wholeNumber, withExamples, yesOrNo } from '../flags.js'
import { submits } from '../submits.js'
import { addJoiningCalls } from './members.js'
import { addTakeDownMember } from './remove.js'
import { addHiringCalls } from './roles.js'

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

function withLimitFlags(command: Command): Command {
  return command
    .option('--max-entities <n>', 'the most that the class may hold', wholeNumber)
    .option('--default-budget <n>', 'how many each controller may create', wholeNumber)
}

function addClassCalls(lead: Command): void {
  const onClass = (name: string, description: string): Command =>
    lead.command(name).description(description).argument('<class>')
  submits(
    withLimitFlags(withPermissionFlags(onClass('create-class', 'create a class with no schema'))).option(
      '--description <text>',
    ),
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
    withLimitFlags(onClass('set-class-limits', 'change the limits given')),
    (client, options, name: string, limits: ClassLimits) => client.lead.setClassLimits(name, limits, options),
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

export function addLeadCommand(program: Command): void {
  const lead = program
    .command('lead')
    .description("the lead's calls: classes, groups, budgets, joining and entities")
  for (const add of [
    addClassCalls,
    addHiringCalls,
    addGroupCalls,
    addJoiningCalls,
    addEntityCalls,
    addTakeDownMember,
  ])
    add(lead)
  withExamples(
    lead,
    'cdir lead set-budget Video member:1 1000',
    'cdir lead create-group Editors',
    `cdir lead add-schema Video --existing title --properties '{"views":{"type":"uint64"}}'`,
  )
}
