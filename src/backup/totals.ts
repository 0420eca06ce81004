import { count } from '../errors/wording.js'
import type { Entry, Snapshot } from './snapshot.js'

/** How much a snapshot holds. */
export interface Totals {
  classes: number
  entities: number
  members: number
  curators: number
  balances: number
}

const COUNTED: Partial<Record<Entry[0], keyof Totals>> = {
  ClassById: 'classes',
  EntityById: 'entities',
  Members: 'members',
  Curators: 'curators',
  Balances: 'balances',
}

/** The same snapshot, with totals that grow as it is read. */
export function withTotals(
  { summary, pages }: Snapshot,
  onPage: (totals: Totals) => void,
): Snapshot & { totals: Totals } {
  const totals = { classes: 0, entities: 0, members: 0, curators: 0, balances: 0 }
  async function* counted(): AsyncGenerator<readonly Entry[]> {
    for await (const page of pages) {
      for (const [name] of page) {
        const field = COUNTED[name]
        if (field) totals[field]++
      }
      onPage(totals)
      yield page
    }
  }
  return { summary, pages: counted(), totals }
}

export function describeTotals({ classes, entities, members, curators }: Totals): string {
  const parts = [
    count(classes, 'class', 'classes'),
    count(entities, 'entity', 'entities'),
    count(members, 'member'),
  ]
  return `${parts.join(', ')} and ${count(curators, 'curator')}`
}
