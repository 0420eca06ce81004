import type { Step } from '../../batch/steps.js'
import type { DirectoryReader } from '../../client/bulk.js'
import { isList, present } from '../../errors/guards.js'
import type { PropertyInfo } from '../../model/definitions.js'
import { Draft } from '../../model/draft.js'
import { Verbatim } from '../../model/rich-values.js'
import { isLink, type Write, type WriteValue } from '../plan/items.js'
import type { Planning } from '../plan/planning.js'
import { guardEdits } from './guard-edits.js'
import type { PlannedBatch } from './split.js'

/** A planned batch as a builder's steps, each with the item that it is for. */
export async function stepsOf(
  planning: Planning,
  reader: DirectoryReader,
  { creates, tasks }: PlannedBatch,
): Promise<[number, Step][]> {
  const { catalog, inventory, itemPlan } = planning
  const guards = await guardEdits(planning, reader, tasks)
  const drafts = new Map(
    creates.map((itemId) => [
      itemId,
      new Draft(present(catalog.withId(inventory.classIds[itemId] ?? -1n), 'a class').name),
    ]),
  )
  const targetOf = (itemId: number): Draft | bigint =>
    drafts.get(itemId) ?? present(itemPlan.id(itemId), 'the id of an earlier entity')
  const valueOf = (value: WriteValue): unknown =>
    isList(value) ? value.map(valueOf) : isLink(value) && 'itemId' in value ? targetOf(value.itemId) : value
  // The plan holds richer types in their stored form.
  const storedAs = ({ kind }: PropertyInfo, value: unknown): unknown => {
    if (value === null || !kind) return value
    return isList(value) ? value.map((element) => new Verbatim(element)) : new Verbatim(value)
  }
  const step = (
    kind: Step['kind'],
    { itemId, className, schemas }: Write,
    given: Write['added'],
  ): [number, Step] => {
    const { propertyNamed } = catalog.named(className)
    const values = Object.fromEntries(given)
    for (const [name, value] of given) {
      const property = present(propertyNamed.get(name), 'a property')
      if (property.kind || property.references !== null)
        values[name] = storedAs(property, valueOf(value)) as WriteValue
    }
    const expected = kind === 'update' ? guards.get(itemId) : undefined
    return [itemId, { kind, className, schemas, target: targetOf(itemId), values, expected }]
  }
  const steps = [...drafts].map(([itemId, draft]): [number, Step] => [
    itemId,
    { kind: 'create', className: draft.className, target: draft, values: {}, schemas: [] },
  ])
  for (const write of tasks.flatMap(({ writes }) => writes)) {
    if (write.schemas.length > 0) steps.push(step('addSchema', write, write.added))
    if (write.changed.length > 0) steps.push(step('update', write, write.changed))
  }
  return steps
}
