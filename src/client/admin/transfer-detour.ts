import type { SubmitOptions } from '../../backend/backend.js'
import { toInput } from '../../batch/value-compiler.js'
import type { EntityController } from '../../codec/pallet/records.js'
import { UnsupportedError } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import { sameController } from '../../executor/access.js'
import type { ClientContext } from '../context.js'
import { Batch } from '../write/batch.js'
import { extended, type Receipt } from '../write/receipt.js'
import type { EntityName } from '../write/removal-plan.js'
import { remove } from '../write/remove.js'
import { afterwards, dryRunContext, together, write } from '../write/write.js'
import {
  holdingController,
  labelController,
  LARGEST_ID,
  relinked,
  targetsFirst,
  targetsOf,
  type Survey,
  type Tied,
} from './transfer-survey.js'

const LEAD = { type: 'Lead' } as const

/** The receipt of the last entity's move, with all that have moved. */
export interface Transfer extends Receipt {
  readonly transferred: readonly EntityName[]
}

type Named = Pick<Tied, 'id' | 'known'>

/** Takes a group from wherever a survey found it to its new controller. */
class GroupTransfer {
  /** For each target, the id of its stand-in. */
  private readonly standIns = new Map<bigint, Named>()
  private readonly controllers = new Map<bigint, EntityController>()
  private last: Receipt | undefined
  private fee = 0n

  constructor(
    private readonly context: ClientContext,
    private readonly root: bigint,
    private readonly options: SubmitOptions,
  ) {}

  async run({ group, standIns }: Survey, to: EntityController, place: string): Promise<Transfer> {
    const waves = targetsFirst(group, place)
    const holding = holdingController(this.root)
    for (const { id, controller } of [
      ...group,
      ...standIns.flatMap(({ label, entity }) => [label, entity ?? []].flat()),
    ])
      this.controllers.set(id, controller)
    for (const { target, label } of standIns)
      this.standIns.set(target, { id: label.id - 1n, known: label.known })

    // One that has arrived can only have been moved after all that refer to it had left.
    const moving = (wave: readonly Tied[]): Tied[] => wave.filter(({ id }) => !this.isWith(id, to))
    const targets = new Set(moving(group).flatMap(targetsOf))
    await this.makeStandIns(group.filter(({ id }) => targets.has(id) && !this.standIns.has(id)))
    await together([...targets], (target) => this.move(this.standInFor(target), holding))
    for (const wave of waves.slice(1).reverse())
      await together(moving(wave), (tied) =>
        this.move(tied, holding, tied.links, (id) => (id === tied.id ? id : this.standInFor(id).id)),
      )
    for (const wave of waves) await together(moving(wave), (tied) => this.move(tied, to, tied.links))
    const arrival = this.last

    const labels = [...this.standIns.values()].map(({ id, known }) => ({ id: id + 1n, known }))
    for (const spent of [[...this.standIns.values()], labels])
      await together(spent, (each) => this.discard(each))
    const transferred = group.map(({ id, known }) => ({ className: known.name, id }))
    return extended(present(arrival ?? this.last, 'a transfer'), { transferred, fee: this.fee })
  }

  private isWith(id: bigint, controller: EntityController): boolean {
    const current = this.controllers.get(id)
    return current !== undefined && sameController(current, controller)
  }

  private standInFor(target: bigint): Named {
    return present(this.standIns.get(target), 'a stand-in')
  }

  private async makeStandIns(targets: readonly Tied[]): Promise<void> {
    const pairs = Math.floor(
      (await (await this.context.reader({ timeout: this.options.timeout })).limits()).operations_per_batch /
        2,
    )
    for (let start = 0; start < targets.length; start += Math.max(pairs, 1)) {
      const part = targets.slice(start, start + Math.max(pairs, 1))
      const batch = new Batch(this.context, LEAD)
      for (const { known } of part) batch.create(known.name).create(known.name)
      const { created, fee } = await afterwards(
        'the lead makes two bare entities for each one that is referred to, and removes them afterwards',
        () => batch.submit(this.options),
      )
      this.fee += fee
      for (const id of created) this.controllers.set(id, LEAD)
      await together([...part.entries()], ([index, { id: target, known }]) => {
        const id = present(created[2 * index], "a stand-in's id")
        this.standIns.set(target, { id, known })
        return this.move({ id: id + 1n, known }, labelController(this.root, target))
      })
    }
  }

  private async move(
    { id, known }: Named,
    to: EntityController,
    links: Tied['links'] = new Map(),
    replace = (each: bigint): bigint => each,
  ): Promise<void> {
    if (this.isWith(id, to)) return
    const values = new Map(
      [...links].map(([property, value]) => [property.id, toInput(property, relinked(value, replace))]),
    )
    const value = {
      entity_id: id,
      new_controller: to,
      new_property_value_references_with_same_owner_flag_set: values,
    }
    this.last = await write(
      this.context,
      `transferEntity ${printable(known.name)} ${id}`,
      this.options,
      () => ({
        known,
        call: { type: 'transfer_entity_ownership', value },
      }),
    )
    this.fee += this.last.fee
    this.controllers.set(id, to)
  }

  private async discard(entity: Named): Promise<void> {
    if (!this.controllers.has(entity.id)) return
    await this.move(entity, LEAD)
    this.last = await remove(this.context, entity.known.name, entity.id, { ...this.options, persona: LEAD })
    this.fee += this.last.fee
  }
}

/** For where no one call can move the group. See `transfer-survey.ts` for the way that it takes. */
export async function transferByDetour(
  context: ClientContext,
  survey: Survey,
  root: EntityName,
  to: EntityController,
  place: string,
  options: SubmitOptions,
): Promise<Transfer> {
  if (survey.group.some(({ id }) => id > LARGEST_ID))
    throw new UnsupportedError(
      'UnsupportedTransfer',
      `entities with ids above ${LARGEST_ID} cannot be moved together`,
      { place },
    )
  const trial = await afterwards('nothing was written', async () =>
    new GroupTransfer(await dryRunContext(context, options), root.id, {}).run(survey, to, place),
  )
  if (options.dryRun) return extended(trial, { dryRun: true as const })
  return afterwards('part of the transfer may be done, and running it again finishes it', () =>
    new GroupTransfer(context, root.id, options).run(survey, to, place),
  )
}
