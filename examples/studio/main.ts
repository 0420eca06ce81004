import { createClient, type Backend, type Persona } from 'content-directory-sdk'
import { devSigner, localBackend } from 'content-directory-sdk/local'
import { nameOf, showDirectory } from './directory-view.js'
import { attempt, byId, element, say } from './dom.js'
import { entityForm } from './entity-form.js'
import { developmentKeys, extensionKeys } from './keys.js'
import { model } from './model.js'
import { PendingBatch } from './pending-batch.js'

const inPage = localBackend()
const [keySelect, personaSelect] = [byId<HTMLSelectElement>('key'), byId<HTMLSelectElement>('persona')]
let backend: Backend = inPage
let keys = await developmentKeys()
let personae: Persona[] = []

const pending = new PendingBatch(() => attempt(refresh))
const forms = (['StudioChannel', 'StudioVideo'] as const).map((className) =>
  entityForm(className, (values) => pending.add(className, values)),
)
byId('forms').append(...forms.map(({ node }) => node))

async function refresh(): Promise<void> {
  const client = createClient({
    backend,
    model,
    signer: keys[keySelect.selectedIndex]?.signer,
    persona: personae[personaSelect.selectedIndex],
  })
  const stored = await showDirectory(client)
  if (pending.isLocked) return
  for (const form of forms) form.offer([...pending.channels, ...stored])
  await pending.show(client, stored)
}

async function chooseKey(): Promise<void> {
  personae = await createClient({ backend, signer: keys[keySelect.selectedIndex]?.signer }).personae()
  personaSelect.replaceChildren(...personae.map((persona) => element('option', {}, nameOf(persona))))
  if (personae.length === 0)
    say(
      'notice',
      'This account has no role in the directory. On a development node, dev_setRoles gives it one.',
      'error',
    )
  await refresh()
}

function offerKeys(selectedIndex: number): void {
  keySelect.replaceChildren(
    ...keys.map(({ label }, index) => element('option', { selected: index === selectedIndex }, label)),
  )
}

async function open(url: string): Promise<void> {
  say('notice', 'Connecting…')
  // Loaded only when needed: it is the largest part.
  const next = url ? await (await import('content-directory-sdk/chain')).connect(url) : inPage
  const client = createClient({ backend: next, model, signer: await devSigner('//Alice') })
  // Sends nothing if the model is there. If not, this works where Alice is the lead, as on a development node.
  await client.deploy().catch(async (error: unknown) => {
    if (next !== backend) await next.close()
    throw error
  })
  await backend.close()
  backend = next
  await client.subscribe(({ name }) => name === 'TransactionCompleted' && attempt(refresh))
  say(
    'notice',
    url
      ? `Connected to ${url}, under ${await client.rules()} rules.`
      : 'Running on the executor in this page. Nothing leaves your browser.',
  )
  await chooseKey()
}

const connection = byId<HTMLFormElement>('connection')
connection.addEventListener('submit', (event) => {
  event.preventDefault()
  attempt(() => open(String(new FormData(connection).get('url')).trim()))
})
keySelect.addEventListener('change', () => attempt(chooseKey))
personaSelect.addEventListener('change', () => attempt(refresh))
byId('submit').addEventListener('click', () => attempt(() => pending.submit()))
byId('extension').addEventListener('click', () =>
  attempt(async () => {
    const added = await extensionKeys()
    keys = [...added, ...(await developmentKeys())]
    if (backend === inPage) for (const { signer } of added) inPage.addMember(signer.address)
    offerKeys(0)
    await chooseKey()
  }),
)

offerKeys(0)
attempt(() => open(''))
