import { ValidationError } from 'content-directory-sdk'
import { ask, join, ownClient, ownPhrase, ownRole, signIn } from './account.js'
import { publish, showPending } from './pending.js'

const role = ownRole()
const isModerator = role === 'moderator'
const author = role ?? ''

type Form = { text(name: string): string; file(name: string): File }

/** What each form does, by its name. */
const actions: Record<string, (form: Form) => Promise<void>> = {
  async join({ text }) {
    await join(text('name'))
    location.assign('/')
  },
  async signIn({ text }) {
    await signIn(text('phrase').trim())
    location.assign('/')
  },
  async write({ text, file }) {
    const { client } = await ownClient()
    const cover = await (await ask('/pictures', file('cover'))).json()
    const [title, summary, body] = [text('title'), text('summary'), text('body')]
    const batch = client.batch().create('Article', { author, title, summary, body, cover })
    await publish(batch, `${title}\n\n${body}`, '/')
  },
  async comment({ text }) {
    const { client } = await ownClient()
    const batch = client.batch().create('Comment', { author, article: text('article'), text: text('text') })
    await publish(batch, text('text'), location.pathname)
  },
  async remove({ text }) {
    const className = text('className') === 'Article' ? 'Article' : 'Comment'
    const reason = isModerator ? prompt('Why? The reason is public.') : confirm('Remove it for good?')
    if (!reason) return
    const { client } = await ownClient()
    if (typeof reason === 'string') await client.takeDown(className, text('id'), { reason })
    else await client.remove(className, text('id'))
    const next = className === 'Article' ? '/' : location.pathname
    await ask(next)
    location.assign(next)
  },
}

document.addEventListener('submit', async (event) => {
  const form = event.target as HTMLFormElement
  const action = actions[form.getAttribute('name') ?? '']
  const [button, output] = [form.querySelector('button'), form.querySelector('output')]
  if (!action || !button || !output) return
  event.preventDefault()
  const data = new FormData(form, button)
  button.disabled = true
  output.value = 'One moment…'
  try {
    await action({ text: (name) => String(data.get(name)), file: (name) => data.get(name) as File })
    output.value = ''
  } catch (error) {
    const problems = error instanceof ValidationError ? error.problems : [error as Error]
    output.value = problems.map(({ message }) => message).join('; ')
  }
  button.disabled = false
})

function showRemovals(): void {
  for (const form of document.querySelectorAll<HTMLElement>('.removal'))
    form.hidden = !isModerator && form.dataset.author !== role
}

document.body.className = isModerator ? 'moderator' : role ? 'author' : 'guest'
showRemovals()
showPending(showRemovals)
const phrase = document.querySelector('#phrase')
if (phrase) phrase.textContent = await ownPhrase()
