import type { VNode } from 'preact'
import { useStudio } from '../hooks.js'
import { linkBackTo, type Route, type View } from '../routes.js'
import type { Studio } from '../state/studio.js'

const SITE = [
  ['moderation', 'Moderation'],
  ['people', 'People'],
  ['curators', 'Curators'],
  ['council', 'Council'],
] as const
/** The entry that stays marked on a page which has none of its own. */
const PART_OF: Partial<Record<View, View>> = { new: 'class', settings: 'class', member: 'people' }

/** A screen for running the site is only for a role that can use it. */
export function mayOpen({ isLead, moderates, persona, account }: Studio, view: View): boolean {
  if (view === 'people' || view === 'member') return moderates && (isLead || account?.isInviter === true)
  if (view === 'moderation') return moderates && (isLead || persona?.type === 'Curator')
  if (view === 'council') return account?.isCouncil === true
  return isLead || (view !== 'curators' && view !== 'settings')
}

export function Navigation({ route }: { route: Route }): VNode {
  const studio = useStudio()
  const link = (view: View, label: string, id?: bigint, amount?: bigint): VNode => {
    const isCurrent = view === (PART_OF[route.view] ?? route.view) && (id ?? route.id) === route.id
    return (
      <a key={`${view}${id}`} href={linkBackTo(view, id)} aria-current={isCurrent ? 'page' : undefined}>
        <span class="clipped">{label}</span>{' '}
        {amount !== undefined && <span class="soft">{amount.toLocaleString('en')}</span>}
      </a>
    )
  }
  const site = SITE.filter(([view]) => mayOpen(studio, view))
  return (
    <nav aria-label="Pages">
      {link('overview', 'Overview')}
      {studio.classes.map(({ id, name, entityCount }) => link('class', name, id, entityCount))}
      {site.length > 0 && <hr />}
      {site.map(([view, label]) => link(view, label))}
    </nav>
  )
}
