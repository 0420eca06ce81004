import type { Hex } from '../codec/bytes.js'
import { isNull, uniqueHash } from '../codec/pallet/stored-values.js'
import type { StoredPropertyValue } from '../codec/pallet/values.js'
import type { Target } from './access.js'
import { ensure, type Context } from './context.js'

type Entry = [readonly [bigint, number], Hex]

/** The changes that one call makes to the entries of unique values. */
export class UniqueIndex {
  private readonly added: Entry[] = []
  private readonly removed: Entry[] = []

  constructor(
    private readonly context: Context,
    private readonly target: Target,
  ) {}

  /** Refuses `after` if it is taken. Either value may be absent. */
  replace(
    propertyId: number,
    before: StoredPropertyValue | undefined,
    after: StoredPropertyValue | undefined,
  ): void {
    const { state, rules } = this.context
    const [old, next] = [this.entry(propertyId, before), this.entry(propertyId, after)]
    if (rules.unchangedIgnoresNonce && old?.[1] === next?.[1]) return
    if (next) {
      ensure(
        state.get('UniquePropertyValueHashes', next) === undefined,
        'PropertyValueShouldBeUnique',
        propertyId,
      )
      this.added.push(next)
    }
    if (old) this.removed.push(old)
  }

  apply(): void {
    const { state, rules } = this.context
    for (const entry of this.added)
      state.set('UniquePropertyValueHashes', entry, rules.indexesEntities ? this.target.id : null)
    for (const entry of this.removed) state.set('UniquePropertyValueHashes', entry, undefined)
  }

  private entry(propertyId: number, value: StoredPropertyValue | undefined): Entry | undefined {
    const property = this.target.entityClass.properties[propertyId]
    if (!property?.unique || !value || value.type === 'Null') return undefined
    if (!property.required && isNull(this.context.rules, value)) return undefined
    return [[this.target.entity.class_id, propertyId], uniqueHash(propertyId, value)]
  }
}
