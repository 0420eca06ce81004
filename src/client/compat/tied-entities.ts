import type { EntityController } from '../../codec/pallet/records.js'
import { append } from '../../errors/collections.js'
import { invalid } from '../../errors/errors.js'
import { isList } from '../../errors/guards.js'
import { printable } from '../../errors/wording.js'
import { sameController } from '../../executor/access.js'
import type { Catalog, KnownClass } from '../../model/catalog.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { elementsIn, plainValue, type PlainValue } from '../../model/plain-value.js'
import type { DirectoryReader } from '../read/directory-reader.js'
import { entityPages } from '../read/entity-pages.js'

// The pallet moves an entity only while no same-controller reference points at it, and only with references that
// suit its new controller. So entities that are tied together go by way of a holding controller, whose id no member
// has, and there they point at stand-ins: bare entities that the lead makes and removes again.
//
// The entity after each stand-in is its label, whose controller's id says whom the stand-in stands for.
// So an interrupted transfer has lost nothing, and running it again finishes it.

const ID_BITS = 31n
export const LARGEST_ID = 2n ** ID_BITS - 1n

const holderFor = (root: bigint, isLabel: boolean, target: bigint): EntityController => ({
  type: 'Member',
  value: ((isLabel ? 3n : 2n) << (2n * ID_BITS)) | (root << ID_BITS) | target,
})

/** Whether a controller is one of those that nobody is. */
export const isParked = (controller: EntityController): boolean =>
  controller.type === 'Member' && controller.value >> (2n * ID_BITS) >= 2n

export const holdingController = (root: bigint): EntityController => holderFor(root, false, 0n)
export const labelController = (root: bigint, target: bigint): EntityController =>
  holderFor(root, true, target)

/** An entity, with the values of its same-controller references. */
export interface Tied {
  readonly id: bigint
  readonly known: KnownClass
  readonly controller: EntityController
  readonly isBare: boolean
  readonly links: ReadonlyMap<PropertyInfo, PlainValue>
}

export interface StandIn {
  /** The entity that the transfer was first asked for. */
  readonly root: bigint
  readonly target: bigint
  readonly label: Tied
  /** Absent once it has been removed. */
  readonly entity: Tied | undefined
}

export interface TiedGroup {
  /** All that must move, with stand-ins in their links replaced by what they stand for. */
  readonly group: readonly Tied[]
  /** Those of an interrupted transfer. */
  readonly standIns: readonly StandIn[]
}

export const targetsOf = ({ id, links }: Tied): bigint[] =>
  [...links.values()].flatMap((value) => elementsIn(value) as bigint[]).filter((target) => target !== id)

export const relinked = (value: PlainValue, replace: (id: bigint) => bigint): PlainValue =>
  isList(value) ? value.map((id) => replace(id as bigint)) : value === null ? null : replace(value as bigint)

function tiedClasses(catalog: Catalog, className: string): KnownClass[] {
  const names = new Set([className])
  for (const name of names) {
    for (const { name: from, properties } of catalog.all())
      for (const { references, sameController } of properties)
        if (sameController && references !== null && (from === name || references === name))
          names.add(from).add(references)
  }
  return [...names].map((name) => catalog.named(name))
}

async function readTied(reader: DirectoryReader, className: string): Promise<Map<bigint, Tied>> {
  const all = new Map<bigint, Tied>()
  for (const known of tiedClasses(await reader.catalog(), className)) {
    const bound = known.properties.filter(({ sameController }) => sameController)
    for await (const page of entityPages(reader, known.id)) {
      for (const [id, { values, supported_schemas, entity_permissions }] of page) {
        const links = bound.map(
          (property) => [property, plainValue(reader.rules, property, values.get(property.id))] as const,
        )
        const isBare = supported_schemas.length === 0
        all.set(id, {
          id,
          known,
          isBare,
          controller: entity_permissions.controller,
          links: new Map(links.filter(([, value]) => value !== null)),
        })
      }
    }
  }
  return all
}

export async function findTiedGroup(
  reader: DirectoryReader,
  className: string,
  root: bigint,
): Promise<TiedGroup> {
  const all = await readTied(reader, className)
  const standIns = [...all.values()].flatMap((label): StandIn[] => {
    const bits = label.controller.type === 'Member' ? label.controller.value : 0n
    const [first, target] = [(bits >> ID_BITS) & LARGEST_ID, bits & LARGEST_ID]
    const isLabel = label.isBare && sameController(label.controller, labelController(first, target))
    return isLabel ? [{ root: first, target, label, entity: all.get(label.id - 1n) }] : []
  })
  const standsFor = new Map(standIns.map(({ label, target }) => [label.id - 1n, target]))
  const neighbours = new Map<bigint, bigint[]>()
  for (const [id, tied] of all) {
    const links = new Map(
      [...tied.links].map(([property, value]) => [
        property,
        relinked(value, (each) => standsFor.get(each) ?? each),
      ]),
    )
    all.set(id, { ...tied, links })
    for (const target of targetsOf({ ...tied, links })) {
      append(neighbours, id, target)
      append(neighbours, target, id)
    }
  }
  const members = new Set([root])
  for (const id of members) for (const other of neighbours.get(id) ?? []) members.add(other)
  // A transfer is finished whichever of its entities is asked for.
  return {
    standIns: standIns.filter(({ target }) => members.has(target)),
    group: [...members].flatMap((id) => all.get(id) ?? []),
  }
}

/** Levels in which each entity comes after all that it refers to. */
export function targetsFirst(group: readonly Tied[], place: string): Tied[][] {
  const levels: Tied[][] = []
  const left = new Map(group.map((tied) => [tied.id, tied]))
  while (left.size > 0) {
    const level = [...left.values()].filter((tied) => !targetsOf(tied).some((target) => left.has(target)))
    if (level.length === 0) {
      const names = [...left.values()].slice(0, 4).map(({ known, id }) => `${known.name} ${id}`)
      const message = `same-controller references among ${names.join(', ')} form a cycle, in which the pallet lets none move first; their controller must clear one of them`
      throw invalid('SameControllerCycle', place, printable(message))
    }
    for (const { id } of level) left.delete(id)
    levels.push(level)
  }
  return levels
}
