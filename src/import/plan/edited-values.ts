import type { Entity } from '../../codec/pallet/values.js'
import type { Rules } from '../../codec/rules.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { jsonOf } from '../../model/json-values.js'
import { plainValue } from '../../model/plain-value.js'
import { digestOf } from '../journal/names.js'

const entryOf = (rules: Rules, entity: Entity, property: PropertyInfo): string =>
  ` ${property.id}=${digestOf(JSON.stringify(jsonOf(plainValue(rules, property, entity.values.get(property.id)))))}`

/** What the edited cells of an export replace. An edit is written only while the entity still has that value. */
export class EditedValues {
  /** One text for each entity, as there may be millions. */
  private readonly replaced = new Map<bigint, string>()
  /** A bit for each entity whose row holds only its edits. */
  private readonly compared = new Map<bigint, number>()

  addRow(id: bigint): void {
    this.compared.set(id >> 4n, (this.compared.get(id >> 4n) ?? 0) | (1 << Number(id & 15n)))
  }

  hasRow(id: bigint): boolean {
    return (((this.compared.get(id >> 4n) ?? 0) >> Number(id & 15n)) & 1) === 1
  }

  add(rules: Rules, id: bigint, entity: Entity, property: PropertyInfo): void {
    this.replaced.set(id, [this.replaced.get(id), entryOf(rules, entity, property)].join(''))
  }

  has(id: bigint): boolean {
    return this.replaced.has(id)
  }

  includes(id: bigint | undefined, property: PropertyInfo): boolean {
    return this.replaced.get(id ?? -1n)?.includes(` ${property.id}=`) ?? false
  }

  hasChanged(rules: Rules, id: bigint, entity: Entity, property: PropertyInfo): boolean {
    return this.includes(id, property) && !this.replaced.get(id)?.includes(entryOf(rules, entity, property))
  }
}
