import type { VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { useStudio } from '../hooks.js'
import { linkTo, useRoute } from '../routes.js'
import { ClassTable } from './class-table.js'
import { Diagram } from './diagram.js'
import { EditPage, EntityForm } from './entity-form.js'
import { EntityPage } from './entity-page.js'
import { Header } from './header.js'
import { PendingPanel } from './pending-panel.js'

function Content({ route }: { route: ReturnType<typeof useRoute> }): VNode {
  const { classes, pending } = useStudio()
  if (!route) return <Diagram />
  const { view, id } = route
  if (view === 'entity') return <EntityPage id={id} />
  if (view === 'edit') return <EditPage id={id} />
  if (view === 'pending') {
    const entry = pending.entries.find(({ key }) => key === Number(id))
    return entry ? (
      <EntityForm info={entry.info} entry={entry} />
    ) : (
      <p class="soft">This change is no longer pending.</p>
    )
  }
  const info = classes.find((each) => each.id === id)
  if (!info) return <p class="soft">The directory has no such class.</p>
  return view === 'class' ? <ClassTable info={info} /> : <EntityForm info={info} />
}

export function App(): VNode {
  const studio = useStudio()
  const route = useRoute()
  const main = useRef<HTMLElement>(null)
  const place = route ? linkTo(route.view, route.id) : '#/'
  const first = useRef<string | undefined>(place)
  // As after loading a page, the keyboard goes on from the top of what is new.
  useLayoutEffect(() => {
    if (first.current === place) return
    first.current = undefined
    scrollTo(0, 0)
    main.current?.focus({ preventScroll: true })
  }, [place])
  const current = (link: string): 'page' | undefined =>
    link === place.replace('/new/', '/class/') ? 'page' : undefined
  return (
    <div class="layout">
      <button class="skip" onClick={() => main.current?.focus()}>
        Skip to the content
      </button>
      <Header />
      <nav aria-label="Classes">
        <a href="#/" aria-current={current('#/')}>
          Overview
        </a>
        {studio.classes.map(({ id, name, entityCount }) => (
          <a key={id} href={linkTo('class', id)} aria-current={current(linkTo('class', id))}>
            <span class="clipped">{name}</span> <span class="soft">{entityCount.toLocaleString('en')}</span>
          </a>
        ))}
      </nav>
      <main ref={main} tabIndex={-1}>
        <div role="status">
          {studio.notice && (
            <p class={`notice spread ${studio.notice.isBad ? 'bad' : 'good'}`}>
              {studio.notice.text}
              <button class="quiet" onClick={() => studio.tell(undefined)}>
                Dismiss
              </button>
            </p>
          )}
        </div>
        <Content key={place} route={route} />
      </main>
      <PendingPanel />
    </div>
  )
}
