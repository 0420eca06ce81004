import { toInput } from '../../batch/value-compiler.js'
import type { Call } from '../../codec/pallet/calls.js'
import type { EntityController } from '../../codec/pallet/records.js'
import { chunks } from '../../errors/collections.js'
import { UnsupportedError } from '../../errors/errors.js'
import { present } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import { sameController } from '../../executor/access.js'
import { sameData } from '../../model/json-values.js'
import { plainValue } from '../../model/plain-value.js'
import { changedMeanwhile, type Write } from '../write/plan.js'
import {
  holdingController,
  labelController,
  LARGEST_ID,
  relinked,
  targetsFirst,
  targetsOf,
  type TiedGroup,
  type Tied,
} from './tied-entities.js'

const LEAD = { type: 'Lead' } as const

type Named = Pick<Tied, 'id' | 'known'>

const placeOf = ({ known, id }: Named): string => `transferEntity ${printable(known.name)} ${id}`
const labelOf = ({ id, known }: Named): Named => ({ id: id + 1n, known })

/**
 * The writes that take a group to its new controller one entity at a time, by the way that `tied-entities.ts` describes.
 * Each list is made once the one before has its receipts. `standard` rules need it only for a group too large for one call.
 */
export function transferOneByOne(
  tied: TiedGroup,
  transfer: { root: bigint; to: EntityController; place: string },
  maxOperations: number,
): Iterable<Write[]> {
  return new Detour(tied, transfer.root, transfer.place).writes(transfer.to, maxOperations)
}

class Detour {
  /** For each target, its stand-in. */
  private readonly standIns = new Map<bigint, Named>()
  private readonly controllers = new Map<bigint, EntityController>()
  private readonly root: bigint

  constructor(
    private readonly tied: TiedGroup,
    asked: bigint,
    private readonly place: string,
  ) {
    const { group, standIns } = tied
    if (group.some(({ id }) => id > LARGEST_ID))
      throw new UnsupportedError(
        'UnsupportedTransfer',
        `entities with ids above ${LARGEST_ID} cannot be moved together`,
        { place },
      )
    this.root = standIns[0]?.root ?? asked
    for (const { id, controller } of [
      ...group,
      ...standIns.flatMap(({ label, entity }) => [label, entity ?? []].flat()),
    ])
      this.controllers.set(id, controller)
    for (const { target, entity } of standIns) if (entity) this.standIns.set(target, entity)
  }

  *writes(to: EntityController, maxOperations: number): Generator<Write[], void, undefined> {
    const { group, standIns } = this.tied
    const levels = targetsFirst(group, this.place)
    const holding = holdingController(this.root)
    // One that has arrived refers only to others that have.
    const moving = (level: readonly Tied[]): Tied[] => level.filter(({ id }) => !this.isWith(id, to))
    const targets = new Set(moving(group).flatMap(targetsOf))
    const lacking = group.filter(({ id }) => targets.has(id) && !this.standIns.has(id))
    for (const part of chunks(lacking, Math.max(Math.floor(maxOperations / 2), 1))) {
      yield [this.makeStandIns(part)]
      yield part.flatMap(({ id }) => this.move(labelOf(this.standInFor(id)), labelController(this.root, id)))
    }
    yield [...targets].flatMap((target) => this.move(this.standInFor(target), holding))
    for (const level of levels.slice(1).reverse())
      yield moving(level).flatMap((tied) =>
        this.move(tied, holding, tied.links, (id) => (id === tied.id ? id : this.standInFor(id).id)),
      )
    for (const level of levels) yield moving(level).flatMap((tied) => this.move(tied, to, tied.links))

    const spent = [...this.standIns.values()]
    const labels = [...spent.map(labelOf), ...standIns.flatMap(({ label, entity }) => (entity ? [] : label))]
    for (const bare of [spent, labels]) {
      yield bare.flatMap((each) => this.move(each, LEAD))
      yield bare.map((each) => ({
        place: placeOf(each),
        plan: () => ({ call: { type: 'remove_entity', value: { actor: LEAD, entity_id: each.id } } }),
      }))
    }
  }

  private isWith(id: bigint, controller: EntityController): boolean {
    const current = this.controllers.get(id)
    return current !== undefined && sameController(current, controller)
  }

  private standInFor(target: bigint): Named {
    return present(this.standIns.get(target), 'a stand-in')
  }

  private makeStandIns(targets: readonly Tied[]): Write {
    const operations = targets.flatMap(({ known }) =>
      [known, known].map(({ id }) => ({ type: 'CreateEntity', value: { class_id: id } }) as const),
    )
    return {
      place: `${this.place} (the lead makes two bare entities for each one that is referred to, and removes them afterwards)`,
      plan: () => ({ call: { type: 'transaction', value: { actor: LEAD, operations } } }),
      onReceipt: ({ created }) => {
        for (const id of created) this.controllers.set(id, LEAD)
        for (const [index, { id, known }] of targets.entries())
          this.standIns.set(id, { id: created[2 * index] ?? -1n, known })
      },
    }
  }

  /** The pallet makes a transfer state the entity's references, so they must still be those that were planned on. */
  private move(
    named: Named,
    to: EntityController,
    links: Tied['links'] = new Map(),
    replace = (each: bigint): bigint => each,
  ): Write[] {
    const { id, known } = named
    if (this.isWith(id, to)) return []
    const plan: Write['plan'] = async (reader) => {
      const entity = await reader.get('EntityById', [id])
      const real = (each: bigint): bigint =>
        [...this.standIns].find(([, standIn]) => standIn.id === each)?.[0] ?? each
      const bound = known.properties.filter((property) => property.sameController)
      const isUnchanged = bound.every((property) =>
        sameData(
          relinked(plainValue(reader.rules, property, entity?.values.get(property.id)), real),
          links.get(property) ?? null,
        ),
      )
      if (!entity || !isUnchanged) throw changedMeanwhile(placeOf(named), `entity ${id}`)
      const values = new Map(
        [...links].map(([property, value]) => [property.id, toInput(property, relinked(value, replace))]),
      )
      const call: Call = {
        type: 'transfer_entity_ownership',
        value: {
          entity_id: id,
          new_controller: to,
          new_property_value_references_with_same_owner_flag_set: values,
        },
      }
      return {
        known,
        call,
        guards:
          entity.values.size > 0 && bound.length > 0
            ? [{ id, known, entity, written: bound.map(({ name }) => name) }]
            : [],
      }
    }
    return [{ place: placeOf(named), plan, onReceipt: () => void this.controllers.set(id, to) }]
  }
}
