import { append } from '../../errors/collections.js'
import type { Catalog } from '../../model/catalog.js'
import type { Matches } from '../match/match-existing.js'
import type { Spool } from '../spool.js'
import { Handovers } from './handovers.js'
import { Action } from './item-plan.js'
import type { Row, Task } from './items.js'
import { checkCreation } from './permissions.js'
import { RowPlanner } from './plan-rows.js'
import type { Planning } from './planning.js'

/** How many entities of a class, nested ones included, meet each end. */
export interface ClassCounts {
  readonly className: string
  create: number
  update: number
  /** Already in the directory, and left as they are. */
  existing: number
  /** Written by an earlier run of this import. */
  done: number
}

const COUNTED_AS: Partial<Record<Action, Exclude<keyof ClassCounts, 'className'>>> = {
  [Action.Create]: 'create',
  [Action.Finish]: 'create',
  [Action.Update]: 'update',
  [Action.Keep]: 'existing',
  [Action.Done]: 'done',
}

/** Classes after those that they refer to, so that few references point ahead. A cycle is cut at an optional one. */
function inReferenceOrder(catalog: Catalog, classIds: readonly bigint[]): bigint[] {
  const seen = new Set<bigint>()
  const order: bigint[] = []
  const linksOf = (id: bigint): { target: bigint; optional: boolean }[] =>
    (catalog.withId(id)?.properties ?? []).flatMap(({ references, optional }) =>
      references === null ? [] : [{ target: catalog.named(references).id, optional }],
    )
  const leadsTo = (from: bigint, to: bigint): boolean => {
    const reached = new Set([from])
    for (const id of reached) for (const { target } of linksOf(id)) reached.add(target)
    return reached.has(to)
  }
  const visit = (id: bigint): void => {
    if (seen.has(id)) return
    seen.add(id)
    for (const { target, optional } of linksOf(id)) if (!optional || !leadsTo(target, id)) visit(target)
    order.push(id)
  }
  classIds.forEach(visit)
  return order
}

const hasNestedRows = ({ inventory }: Planning): boolean =>
  inventory.roots.some((root, itemId) => root !== itemId)

/** A row may name an entity that is nested in a row that is left alone, and so is never created. */
function refuseOrphans({ inventory, itemPlan }: Planning, tasks: Spool<null, Task>): void {
  for (const page of tasks.pages()) {
    for (const { root, needs } of page) {
      const orphan = needs.find(
        (itemId) =>
          itemPlan.action(itemId) === Action.None && !inventory.invalid.has(inventory.rootOf(itemId)),
      )
      if (orphan !== undefined)
        inventory.refuse(root, [], {
          code: 'EntityNotFound',
          message: `refers to an entity nested in ${inventory.placeOf(orphan)}, which exists already and is skipped`,
        })
    }
  }
}

function refuseDependents({ inventory }: Planning, tasks: Spool<null, Task>): void {
  const dependents = new Map<number, number[]>()
  for (const page of tasks.pages()) {
    for (const { root, needs } of page) {
      for (const needed of needs.map((itemId) => inventory.rootOf(itemId))) {
        if (needed !== root) append(dependents, needed, root)
      }
    }
  }
  // The set grows as it is walked.
  for (const skipped of inventory.invalid) {
    for (const root of dependents.get(skipped) ?? []) {
      if (!inventory.invalid.has(root))
        inventory.refuse(root, [], {
          code: 'DependsOnSkippedRow',
          message: `refers to ${inventory.placeOf(skipped)}, which is skipped`,
        })
    }
  }
}

/** Checks the spooled rows against the directory, and spools what is to be written. */
export async function planImport(
  planning: Planning,
  matches: Matches,
  rows: Spool<bigint, Row>,
  tasks: Spool<null, Task>,
  skipInvalid: boolean,
  onRows: (rows: number) => void,
): Promise<{ classes: ClassCounts[]; rowsToWrite: number }> {
  const { catalog, inventory, itemPlan } = planning
  const planner = new RowPlanner(planning, matches)
  const order = inReferenceOrder(catalog, rows.keys)
  const hasTask = new Uint8Array(inventory.size)
  let done = 0
  const handovers = new Handovers(planning, matches)
  const add = (task: Task): void => {
    tasks.add(null, task, task.bytes)
    hasTask[task.root] = 1
  }
  for (const page of rows.pages(order)) {
    for (const task of await planner.plan(page)) if (!handovers.holds(task)) add(task)
    onRows((done += page.length))
  }
  for (const task of handovers.ordered()) add(task)
  if (hasNestedRows(planning)) refuseOrphans(planning, tasks)
  if (skipInvalid && inventory.invalid.size > 0) refuseDependents(planning, tasks)

  const counts = new Map(
    order.map((id) => [
      id,
      { className: catalog.withId(id)?.name ?? '', create: 0, update: 0, existing: 0, done: 0 },
    ]),
  )
  const needed = new Map<bigint, number>()
  for (const [itemId, classId] of inventory.classIds.entries()) {
    const [action, ofClass] = [itemPlan.action(itemId), counts.get(classId)]
    const column = COUNTED_AS[action]
    if (!column || !ofClass || (skipInvalid && inventory.invalid.has(inventory.rootOf(itemId)))) continue
    ofClass[column]++
    if (action === Action.Create) needed.set(classId, (needed.get(classId) ?? 0) + 1)
  }
  await checkCreation(planning, needed)
  const classes = [...counts.values()].filter(
    ({ create, update, existing, done: earlier }) => create + update + existing + earlier > 0,
  )
  for (const root of inventory.invalid) hasTask[root] = 0
  return { classes, rowsToWrite: hasTask.reduce((sum, one) => sum + one, 0) }
}
