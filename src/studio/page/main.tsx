import { connect } from 'content-directory-sdk/chain'
import { render } from 'preact'
import type { StudioSettings } from '../settings.js'
import { StudioContext } from './hooks.js'
import { Studio } from './state/studio.js'
import { App } from './views/app.js'
import { explain } from './wording.js'

const root = document.getElementById('studio') as HTMLElement

async function start(): Promise<void> {
  const settings = (await (await fetch('settings.json')).json()) as StudioSettings
  const studio = await Studio.open(await connect(settings.urls), settings)
  addEventListener(
    'beforeunload',
    (event) => studio.pending.entries.length + studio.pending.unfinished.size > 0 && event.preventDefault(),
  )
  root.replaceChildren()
  render(
    <StudioContext.Provider value={studio}>
      <App />
    </StudioContext.Provider>,
    root,
  )
}

start().catch((error: unknown) => {
  root.replaceChildren()
  render(
    <p class="starting bad" role="alert">
      The directory cannot be opened. {explain(error)}
    </p>,
    root,
  )
})
