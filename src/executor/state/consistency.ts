import { lossyString, type Hex } from '../../codec/bytes.js'
import type { Class, EntityController } from '../../codec/pallet/records.js'
import type { PalletRecords } from '../../codec/pallet/storage.js'
import { countedIn, demandsSameController, uniqueHash } from '../../codec/pallet/stored-values.js'
import type { Entity } from '../../codec/pallet/values.js'
import { count, printable } from '../../errors/wording.js'

// Recounts what the standard rules keep beside the entities. It reads each record once, and keeps 17 bytes for each id.

type Name = keyof PalletRecords

/** Every record of a kind, as its keys and its value. There are none of a kind that the pallet lacks. */
export type RecordSource = <N extends Name>(name: N) => AsyncIterable<PalletRecords[N]>

export interface Verdict {
  readonly records: number
  /** The first few. */
  readonly faults: readonly string[]
  readonly faultCount: number
}

const FAULTS_KEPT = 20
const EXISTS = 1
const INDEXED = 2

const budgetName = (classId: bigint, controller: EntityController): string =>
  `class ${classId} for ${controller.type === 'Member' ? `member ${controller.value}` : `the ${controller.type.toLowerCase()}`}`

/** Stands for a unique entry in a sum, which comes to zero only if an entity's values and entries agree. */
const fingerprint = (classId: bigint, hash: Hex): number => parseInt(hash.slice(2, 10), 16) ^ Number(classId)

function tally<K>(counts: Map<K, bigint>, key: K, step: bigint): void {
  counts.set(key, (counts.get(key) ?? 0n) + step)
}

function shift(numbers: Int32Array, id: bigint, step: number): void {
  numbers[Number(id)] = (numbers[Number(id)] ?? 0) + step
}

class Recount {
  records = 0
  faultCount = 0
  readonly faults: string[] = []
  private readonly classes = new Map<bigint, Class>()
  private readonly entitiesOfClass = new Map<bigint, bigint>()
  private readonly entitiesOfBudget = new Map<string, bigint>()
  private readonly flags: Uint8Array
  private readonly classIds: Int32Array
  /** For each id, what is stored less what was counted. */
  private readonly excess: Record<'references' | 'sameController' | 'uniqueEntries', Int32Array>

  constructor(
    private readonly source: RecordSource,
    private readonly nextEntityId: bigint,
  ) {
    const perEntity = (): Int32Array => new Int32Array(Number(nextEntityId))
    this.flags = new Uint8Array(Number(nextEntityId))
    this.classIds = perEntity()
    this.excess = { references: perEntity(), sameController: perEntity(), uniqueEntries: perEntity() }
  }

  async run(): Promise<void> {
    for await (const [[id], record] of this.read('ClassById')) this.classes.set(id, record)
    for await (const [[id], entity] of this.read('EntityById')) this.countEntity(id, entity)
    await this.checkIndexes()
    this.checkEntities()
    await this.checkClasses()
    await this.checkBudgets()
    await this.checkGroups()
  }

  private async *read<N extends Name>(name: N): AsyncGenerator<PalletRecords[N]> {
    for await (const record of this.source(name)) {
      this.records++
      yield record
    }
  }

  private fault(text: string): void {
    if (this.faultCount++ < FAULTS_KEPT) this.faults.push(text)
  }

  private exists(id: bigint): boolean {
    return Boolean((this.flags[Number(id)] ?? 0) & EXISTS)
  }

  private countEntity(id: bigint, entity: Entity): void {
    const { class_id: classId, reference_counter: counter } = entity
    const entityClass = this.classes.get(classId)
    if (id >= this.nextEntityId) return this.fault(`entity ${id} has an id that was not given out`)
    if (!entityClass) return this.fault(`entity ${id} is of class ${classId}, which does not exist`)
    const { references, sameController, uniqueEntries } = this.excess
    this.flags[Number(id)] = EXISTS
    this.classIds[Number(id)] = Number(classId)
    tally(this.entitiesOfClass, classId, 1n)
    tally(this.entitiesOfBudget, budgetName(classId, entity.entity_permissions.controller), 1n)
    shift(references, id, counter.total)
    shift(sameController, id, counter.same_owner)
    for (const [propertyId, value] of entity.values) {
      const property = entityClass.properties[propertyId]
      if (!property)
        return this.fault(`entity ${id} has a value for property ${propertyId}, which its class lacks`)
      // A take-down leaves an entity with no schema, and for a while with references that are in no index.
      if (property.unique && value.type !== 'Null' && entity.supported_schemas.length > 0)
        shift(uniqueEntries, id, -fingerprint(classId, uniqueHash(propertyId, value)))
      for (const target of countedIn(property, value).filter((other) => other !== id)) {
        if (target >= this.nextEntityId)
          this.fault(`entity ${id} refers to ${target}, which was never given out`)
        shift(references, target, -1)
        if (demandsSameController(property)) shift(sameController, target, -1)
      }
    }
  }

  private async checkIndexes(): Promise<void> {
    for await (const [[classId, id], stored] of this.read('EntitiesByClass')) {
      const isRight = this.exists(id) && stored === id && this.classIds[Number(id)] === Number(classId)
      if (isRight) this.flags[Number(id)] = EXISTS | INDEXED
      else this.fault(`the index of class ${classId} lists entity ${id}, which is not of that class`)
    }
    for await (const [[[classId], hash], id] of this.read('UniquePropertyValueHashes')) {
      if (id !== null && this.exists(id)) shift(this.excess.uniqueEntries, id, fingerprint(classId, hash))
      else this.fault(`a unique value of class ${classId} belongs to entity ${id}, which does not exist`)
    }
    for await (const [[id]] of this.read('NulledVectorNonces'))
      if (!this.exists(id)) this.fault(`a vector's nonce is kept for entity ${id}, which does not exist`)
    for await (const [[id]] of this.read('TakeDownMarks'))
      if (!this.exists(id)) this.fault(`a take-down has marked entity ${id}, which does not exist`)
  }

  private checkEntities(): void {
    const { references, sameController, uniqueEntries } = this.excess
    for (const [id, flags] of this.flags.entries()) {
      if (flags === EXISTS) this.fault(`entity ${id} is missing from the index of its class`)
      if (uniqueEntries[id] !== 0) this.fault(`the unique values of entity ${id} are not those in the index`)
      if (references[id] === 0 && sameController[id] === 0) continue
      this.fault(
        flags === 0
          ? `entity ${id} is referred to, and does not exist`
          : `entity ${id} does not have the references that it counts`,
      )
    }
  }

  private async checkClasses(): Promise<void> {
    const idsByName = new Map<string, bigint>()
    for await (const [[name], id] of this.read('ClassIdByName')) idsByName.set(lossyString(name), id)
    if (idsByName.size > this.classes.size) this.fault('there are more names of classes than classes')
    for (const [id, { name, current_number_of_entities: counted }] of this.classes) {
      const found = this.entitiesOfClass.get(id) ?? 0n
      if (counted !== found)
        this.fault(`class ${id} counts ${count(Number(counted), 'entity', 'entities')}, and has ${found}`)
      if (idsByName.get(lossyString(name)) !== id)
        this.fault(`class ${id} is not found by its name, ${printable(lossyString(name))}`)
    }
  }

  private async checkBudgets(): Promise<void> {
    const counted = new Map<string, bigint>()
    for await (const [[classId, controller], voucher] of this.read('EntityCreationVouchers'))
      counted.set(budgetName(classId, controller), voucher.entities_created)
    for (const name of new Set([...counted.keys(), ...this.entitiesOfBudget.keys()])) {
      const [used, found] = [counted.get(name) ?? 0n, this.entitiesOfBudget.get(name) ?? 0n]
      if (used !== found) this.fault(`the budget of ${name} has ${used} used, and should have ${found}`)
    }
  }

  private async checkGroups(): Promise<void> {
    const maintained = new Map<bigint, bigint>()
    for (const { class_permissions } of this.classes.values())
      for (const id of class_permissions.maintainers) tally(maintained, id, 1n)
    let groups = 0
    for await (const [[id], group] of this.read('CuratorGroupById')) {
      groups++
      tally(maintained, id, -BigInt(group.number_of_classes_maintained))
    }
    for (const [id, difference] of maintained)
      if (difference !== 0n) this.fault(`group ${id} does not maintain the classes that it counts`)
    for await (const [, counted] of this.read('CuratorGroupCount')) groups -= counted
    if (groups !== 0) this.fault('the directory does not have the groups that it counts')
  }
}

/** Checks a directory's counts, indexes and budgets against its entities. */
export async function checkConsistency(source: RecordSource): Promise<Verdict> {
  let nextEntityId = 0n
  for await (const [, id] of source('NextEntityId')) nextEntityId = id
  const recount = new Recount(source, nextEntityId)
  await recount.run()
  const { records, faults, faultCount } = recount
  return { records, faults, faultCount }
}
