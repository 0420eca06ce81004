import type { SubmitOptions } from '../../backend/backend.js'
import { WRITE_OPTIONS } from '../../backend/options.js'
import { toAccountId } from '../../codec/address.js'
import type { Joining } from '../../codec/host/people.js'
import type { Call } from '../../codec/pallet/calls.js'
import type { InputPropertyValue } from '../../codec/pallet/values.js'
import { invalid, UnsupportedError } from '../../errors/errors.js'
import { checkWriteOptions } from '../../errors/unknown-options.js'
import { printable, show } from '../../errors/wording.js'
import type { ClassLimits, ClassOptions, Id, IdInput, PermissionsInput } from '../../model/definitions.js'
import type { FieldType } from '../../model/field.js'
import type { Changes, ClassName, EntityHandle, Existing } from '../../model/infer.js'
import { checkKeys, toProperties, type Model } from '../../model/model.js'
import { toId } from '../../model/scalars.js'
import * as compat from '../compat/index.js'
import type { ClientContext } from '../context.js'
import { writePeopleCall } from '../people/people-call.js'
import { toController, type Controller, type Persona } from '../personae.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import type { TakeDown } from '../take-down/action.js'
import { takeDownMember, type TakeDownOptions } from '../take-down/take-down.js'
import { runAction, type Action } from '../write/action.js'
import type { Write } from '../write/plan.js'
import { combined, eventOf, extended, type Receipt } from '../write/receipt.js'
import { write } from '../write/transact.js'
import { addingSchema, creating, settingLimits, settingPermissions } from './class-calls.js'
import { dismissCurator, hireCurator, type RoleChange } from './roles.js'
import { transferGroup, type Transfer } from './transfer-group.js'

export interface NewSchema {
  /** Names of properties that the class has. */
  existing?: readonly string[] | undefined
  /** Properties to add to the class. */
  properties?: Readonly<Record<string, FieldType>> | undefined
}

/** Editors offer the model's classes, and the directory may have others. */
type AnyClassName<M extends Model> = ClassName<M> | (string & {})

const group = (id: Id): { curator_group_id: bigint } => ({ curator_group_id: toId(id, 'group id') })

/** The pallet takes any member id, and would hand what is meant to whoever gets that id later. */
async function existingController(
  reader: DirectoryReader,
  holder: Persona | Controller,
  place: string,
): Promise<Controller> {
  const controller = toController(holder)
  if (controller.type !== 'Member' || (await reader.get('Members', [controller.value]))) return controller
  throw invalid('MemberNotFound', place, `there is no member ${controller.value}`)
}

/**
 * The calls that only the lead may sign. Each is dry-run first.
 *
 * @example
 * const { groupId } = await client.lead.createGroup({ name: 'Editors' })
 * await client.lead.addMaintainer('Video', groupId)
 */
export class LeadCalls<M extends Model = Model> {
  constructor(private readonly context: ClientContext) {}

  /** A class with no schema yet. `client.deploy()` does this for a whole model. */
  async createClass(
    name: string,
    settings: ClassOptions = {},
    options?: SubmitOptions,
  ): Promise<Receipt & { classId: bigint }> {
    let following: Write[] = []
    const first = creating(name, settings, (_, writes) => (following = writes))
    const receipt = await this.inTwoSteps(
      first,
      () => following,
      'the class was created, and not all of its maintainers were added',
      options,
    )
    return extended(receipt, { classId: eventOf(receipt, 'ClassCreated').classId })
  }

  async addSchema(
    className: AnyClassName<M>,
    schema: NewSchema,
    options?: SubmitOptions,
  ): Promise<Receipt & { schemaId: number }> {
    checkKeys('addSchema', schema, ['existing', 'properties'])
    const { place, plan } = addingSchema(
      className,
      schema.existing ?? [],
      toProperties(className, schema.properties ?? {}),
    )
    const receipt = await write(this.context, place, options, plan)
    return extended(receipt, { schemaId: eventOf(receipt, 'ClassSchemaAdded').schemaId })
  }

  /** An inactive schema can be added to no more entities. Those that have it keep it. */
  setSchemaActive(
    className: AnyClassName<M>,
    schemaId: number,
    active: boolean,
    options?: SubmitOptions,
  ): Promise<Receipt> {
    return this.onClass('setSchemaActive', className, options, (class_id) => ({
      type: 'update_class_schema_status',
      value: { class_id, schema_id: schemaId, schema_status: active },
    }))
  }

  /** Changes the permissions given, and leaves the others. */
  setClassPermissions(
    className: AnyClassName<M>,
    permissions: PermissionsInput,
    options?: SubmitOptions,
  ): Promise<Receipt> {
    const { place, plan } = settingPermissions(className, permissions)
    return write(this.context, place, options, plan)
  }

  /** Lowering a limit blocks growth and removes nothing. A new default holds for all who were granted no budget. */
  setClassLimits(className: AnyClassName<M>, limits: ClassLimits, options?: SubmitOptions): Promise<Receipt> {
    const { place, plan } = settingLimits(className, limits)
    return write(this.context, place, options, plan)
  }

  addMaintainer(className: AnyClassName<M>, groupId: Id, options?: SubmitOptions): Promise<Receipt> {
    return this.onClass('addMaintainer', className, options, (class_id) => ({
      type: 'add_maintainer_to_class',
      value: { class_id, ...group(groupId) },
    }))
  }

  removeMaintainer(className: AnyClassName<M>, groupId: Id, options?: SubmitOptions): Promise<Receipt> {
    return this.onClass('removeMaintainer', className, options, (class_id) => ({
      type: 'remove_maintainer_from_class',
      value: { class_id, ...group(groupId) },
    }))
  }

  /** How many entities of the class a controller may have created, in all. */
  setBudget(
    className: AnyClassName<M>,
    controller: Persona | Controller,
    limit: Id,
    options?: SubmitOptions,
  ): Promise<Receipt> {
    return this.onClass('setBudget', className, options, async (class_id, reader) => ({
      type: 'update_entity_creation_voucher',
      value: {
        class_id,
        controller: await existingController(reader, controller, 'setBudget'),
        maximum_entities_count: toId(limit, 'budget'),
      },
    }))
  }

  /** An enabled group with no curators. Only `standard` rules have names. */
  async createGroup(
    label?: { name: string; description?: string | undefined },
    options?: SubmitOptions,
  ): Promise<Receipt & { groupId: bigint }> {
    checkWriteOptions('createGroup', label, ['name', 'description'])
    let startsEnabled = true
    let groupId = 0n
    const plan: Write['plan'] = ({ rules }) => {
      startsEnabled = rules.namedGroups
      if (!label) return { call: { type: 'add_curator_group', value: {} } }
      if (!rules.namedGroups)
        throw new UnsupportedError(
          'UnsupportedGroupName',
          `groups have no names under ${rules.name} rules; create it without one`,
          { place: 'createGroup' },
        )
      return {
        call: {
          type: 'add_named_curator_group',
          value: { name: label.name, description: label.description ?? label.name },
        },
      }
    }
    const place = 'createGroup'
    const first = {
      place,
      plan,
      onReceipt(receipt: Receipt): void {
        groupId = eventOf(receipt, 'CuratorGroupAdded').groupId
      },
    }
    const enable: Write = {
      place,
      plan: () => ({
        call: { type: 'set_curator_group_status', value: { ...group(groupId), is_active: true } },
      }),
    }
    const receipt = await this.inTwoSteps(
      first,
      () => (startsEnabled ? [] : [enable]),
      'the group was created, and is still disabled',
      options,
    )
    return extended(receipt, { groupId })
  }

  removeGroup(groupId: Id, options?: SubmitOptions): Promise<Receipt> {
    return this.call('removeGroup', options, () => ({ type: 'remove_curator_group', value: group(groupId) }))
  }

  setGroupActive(groupId: Id, active: boolean, options?: SubmitOptions): Promise<Receipt> {
    return this.call('setGroupActive', options, () => ({
      type: 'set_curator_group_status',
      value: { ...group(groupId), is_active: active },
    }))
  }

  /** Makes an account a curator, unless it is one, and gives its curator id. `addCurator` then puts it into a group. */
  hireCurator(address: string, options?: SubmitOptions): Promise<RoleChange & { curatorId: bigint }> {
    return hireCurator(this.context, address, options)
  }

  /** The curator can no longer act, in any group. */
  async dismissCurator(curatorId: Id, options?: SubmitOptions): Promise<{ receipt: Receipt }> {
    return dismissCurator(this.context, toId(curatorId, 'curator id'), options)
  }

  addCurator(groupId: Id, curatorId: Id, options?: SubmitOptions): Promise<Receipt> {
    return write(this.context, 'addCurator', options, async (reader) => {
      const curator_id = toId(curatorId, 'curator id')
      // Older runtimes would take it, and whoever is hired next would be in the group.
      if (!(await reader.get('Curators', [curator_id])))
        throw invalid('CuratorNotFound', 'addCurator', `there is no curator ${curator_id}`)
      return { call: { type: 'add_curator_to_group', value: { ...group(groupId), curator_id } } }
    })
  }

  removeCurator(groupId: Id, curatorId: Id, options?: SubmitOptions): Promise<Receipt> {
    return this.call('removeCurator', options, () => ({
      type: 'remove_curator_from_group',
      value: { ...group(groupId), curator_id: toId(curatorId, 'curator id') },
    }))
  }

  /** Whether any account may join, or only those that the lead or an inviter invites. */
  setJoining(policy: Joining, options?: SubmitOptions): Promise<Receipt> {
    return writePeopleCall(this.context, 'setJoining', options, () => {
      if (policy === 'open' || policy === 'invited') return { type: 'set_joining', value: { policy } }
      throw invalid('InvalidValue', 'setJoining', `expected 'open' or 'invited', got ${show(policy)}`)
    })
  }

  /** An inviter invites, and sponsors and suspends those whom it invited. Removing it ends that for good. */
  setInviter(address: string, isInviter: boolean, options?: SubmitOptions): Promise<Receipt> {
    return writePeopleCall(this.context, 'setInviter', options, () => ({
      type: 'set_inviter',
      value: { account: toAccountId(address), is_inviter: isInviter },
    }))
  }

  /** Moves a membership to another account, for a member whose key is lost. No other role moves. */
  setMemberKey(memberId: IdInput, address: string, options?: SubmitOptions): Promise<Receipt> {
    return writePeopleCall(this.context, 'setMemberKey', options, () => ({
      type: 'set_member_key',
      value: { member_id: toId(memberId, 'member id'), account: toAccountId(address) },
    }))
  }

  /**
   * Suspends a member, and takes down all that the member controls. Without `expect`, it fails as `PlanChanged`
   * before it would remove another's entity.
   */
  takeDownMember(memberId: IdInput, options: TakeDownOptions): Promise<TakeDown> {
    return takeDownMember(this.context, memberId, options)
  }

  /** A frozen entity cannot be changed. One that is not referenceable takes no new references. */
  setEntityPermissions(
    id: IdInput,
    permissions: { frozen?: boolean | undefined; referenceable?: boolean | undefined },
    options?: SubmitOptions,
  ): Promise<Receipt> {
    return this.call('setEntityPermissions', options, () => {
      checkKeys('setEntityPermissions', permissions, ['frozen', 'referenceable'])
      const value = {
        entity_id: toId(id, 'entity id'),
        updated_frozen: permissions.frozen ?? null,
        updated_referenceable: permissions.referenceable ?? null,
      }
      return { type: 'update_entity_permissions', value }
    })
  }

  /**
   * Gives an entity another controller. Its same-controller references take `references`, or become null.
   * With `cascade`, all that such references tie it to move with it, and keep their references.
   */
  async transferEntity<C extends ClassName<M>>(
    className: C,
    target: IdInput | Existing<M, NoInfer<C>> | EntityHandle<NoInfer<C>>,
    controller: Persona | Controller,
    references?: Changes<M, NoInfer<C>>,
    { cascade, ...options }: SubmitOptions & { cascade?: boolean | undefined } = {},
  ): Promise<Transfer> {
    const place = `transferEntity ${printable(className)}`
    checkWriteOptions(place, options, [...WRITE_OPTIONS, 'cascade'])
    if (cascade) {
      if (Object.keys(references ?? {}).length > 0)
        throw invalid('InvalidValue', place, 'with cascade every reference is kept, so give none')
      const reader = await this.context.reader({ timeout: options.timeout, signal: options.signal })
      const { id } = await reader.target(className, target, place)
      return transferGroup(
        this.context,
        { className, id },
        await existingController(reader, controller, place),
        options,
      )
    }
    const receipt = await write(this.context, place, options, async (reader) => {
      const { id, known, entity } = await reader.target(className, target, place)
      if (compat.isParked(entity.entity_permissions.controller))
        throw invalid(
          'TransferUnderWay',
          place,
          `entity ${id} is in an interrupted transfer; finish that by transferring it with cascade`,
        )
      const given = Object.entries(references ?? {}).filter(([, value]) => value !== undefined)
      const values = await reader.checked(className, place, (compiler) =>
        given.flatMap(([name, value]): [number, InputPropertyValue][] => {
          const property = compiler.property(known, name, [])
          return property ? [[property.id, compiler.value(property, value, []) as InputPropertyValue]] : []
        }),
      )
      const value = {
        entity_id: id,
        new_controller: await existingController(reader, controller, place),
        new_property_value_references_with_same_owner_flag_set: new Map(values),
      }
      return { known, call: { type: 'transfer_entity_ownership', value } }
    })
    return extended(receipt, {
      transferred: [{ className, id: eventOf(receipt, 'EntityOwnershipTransfered').entityId }],
    })
  }

  private async inTwoSteps(
    first: Write,
    then: () => Write[],
    between: string,
    options: SubmitOptions | undefined,
  ): Promise<Receipt> {
    checkWriteOptions(first.place, options, WRITE_OPTIONS)
    const action: Action = {
      isOneShot: true,
      advice: ({ receipts }) => (receipts.length > 0 ? between : 'settle it before you try again'),
      async run(runner) {
        await runner.send([first])
        await runner.send(then())
      },
    }
    return combined(await runAction(this.context, action, options))
  }

  private call(place: string, options: SubmitOptions | undefined, call: () => Call): Promise<Receipt> {
    return write(this.context, place, options, () => ({ call: call() }))
  }

  private onClass(
    action: string,
    className: string,
    options: SubmitOptions | undefined,
    call: (classId: bigint, reader: DirectoryReader) => Call | Promise<Call>,
  ): Promise<Receipt> {
    return write(this.context, `${action} ${printable(String(className))}`, options, async (reader) => ({
      call: await call((await reader.classNamed(className)).id, reader),
    }))
  }
}
