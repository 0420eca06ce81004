import { connect } from 'content-directory-sdk/chain'
import { render } from 'preact'
import { StudioContext } from './hooks.js'
import { fetchSettings } from './state/connection.js'
import { Studio } from './state/studio.js'
import { App } from './views/app.js'
import { explain } from './wording.js'

const RETRY_PAUSE = 2000
const root = document.getElementById('studio') as HTMLElement

async function start(): Promise<void> {
  const settings = await fetchSettings()
  const backend = await connect(settings.urls)
  const studio = await Studio.open(backend, settings).catch(async (error: unknown) => {
    await backend.close()
    throw error
  })
  addEventListener('beforeunload', (event) => {
    const { pending } = studio
    if (pending.stored?.trouble && !pending.isEmpty) event.preventDefault()
  })
  root.replaceChildren()
  render(
    <StudioContext.Provider value={studio}>
      <App />
    </StudioContext.Provider>,
    root,
  )
}

function keepStarting(): void {
  start().catch((error: unknown) => {
    const message = Object.assign(document.createElement('p'), { className: 'starting bad', role: 'alert' })
    message.textContent = `The directory cannot be opened. ${explain(error)} Trying again…`
    root.replaceChildren(message)
    setTimeout(keepStarting, RETRY_PAUSE)
  })
}

keepStarting()
