import type { VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { useStudio } from '../hooks.js'
import { useRoute, type Route } from '../routes.js'
import { ClassSettings } from './admin/class-settings.js'
import { Council } from './admin/council.js'
import { Curators } from './admin/curators.js'
import { MemberPage } from './admin/member-page.js'
import { Moderation } from './admin/moderation.js'
import { People } from './admin/people.js'
import { ClassTable } from './class-table.js'
import { Diagram } from './diagram.js'
import { EditPage, EntityForm } from './entity-form.js'
import { EntityPage } from './entity-page.js'
import { Header } from './header.js'
import { Heading } from './heading.js'
import { mayOpen, Navigation } from './navigation.js'
import { Notices } from './notice.js'
import { PendingPanel } from './pending-panel.js'
import { TaskDialog } from './task-dialog.js'

function Content({ route: { view, id } }: { route: Route }): VNode {
  const studio = useStudio()
  if (!mayOpen(studio, view))
    return <Heading title="Not for this role" about="Choose an account or a role that may use this page." />
  if (view === 'overview') return <Diagram />
  if (view === 'people') return <People />
  if (view === 'member') return <MemberPage id={id} />
  if (view === 'curators') return <Curators />
  if (view === 'moderation') return <Moderation />
  if (view === 'council') return <Council />
  if (view === 'entity') return <EntityPage id={id} />
  if (view === 'edit') return <EditPage id={id} />
  if (view === 'pending') {
    const entry = studio.pending.entries.find(({ key }) => key === Number(id))
    const info = entry && studio.classNamed(entry.target.className)
    return info ? (
      <EntityForm info={info} entry={entry} />
    ) : (
      <Heading title="No longer pending" about="This change was saved or discarded." />
    )
  }
  const info = studio.classes.find((each) => each.id === id)
  if (!info) return <Heading title="No such class" about="The directory has no class with this number." />
  if (view === 'settings') return <ClassSettings info={info} />
  return view === 'class' ? <ClassTable info={info} /> : <EntityForm info={info} />
}

export function App(): VNode {
  const studio = useStudio()
  const route = useRoute()
  const { place } = route
  const main = useRef<HTMLElement>(null)
  const first = useRef<string | undefined>(place)
  // As after loading a page, the keyboard goes on from the top of what is new.
  useLayoutEffect(() => {
    if (first.current === place) return
    first.current = undefined
    scrollTo(0, 0)
    main.current?.focus({ preventScroll: true })
  }, [place])
  return (
    <div class="layout">
      <button class="skip" onClick={() => main.current?.focus()}>
        Skip to the content
      </button>
      <Header />
      <Navigation route={route} />
      <main ref={main} tabIndex={-1}>
        <Notices />
        <Content key={place} route={route} />
      </main>
      <PendingPanel />
      {studio.task && <TaskDialog task={studio.task} />}
    </div>
  )
}
