import { createClient, generatePhrase, member, signerFrom } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { model } from '../model.js'

let connecting: ReturnType<typeof connect> | undefined

export async function ownPhrase(): Promise<string> {
  const phrase = localStorage.getItem('phrase') ?? (await generatePhrase())
  localStorage.setItem('phrase', phrase)
  return phrase
}

/** A client that signs with the visitor's key. A reader who writes nothing never connects. */
export async function ownClient(phrase?: string) {
  const signer = await signerFrom(phrase ?? (await ownPhrase()))
  connecting ??= connect(document.documentElement.dataset.node ?? '')
  const backend = await connecting.catch((error: unknown) => {
    connecting = undefined
    throw error
  })
  const client = createClient({ backend, model, signer })
  const personae = await client.personae()
  const persona = personae.find(({ type }) => type === 'Curator') ?? personae[0]
  if (!persona && !phrase && ownRole()) {
    localStorage.removeItem('role')
    throw new Error('This site no longer knows your key. Reload the page, and join again.')
  }
  return { client: client.with({ persona }), persona, signer }
}

/** Asks our server, for an answer that is as new as the last final block. */
export async function ask(path: string, body?: BodyInit): Promise<Response> {
  const headers = { 'cache-control': 'no-cache' }
  const response = await fetch(path, { method: body ? 'POST' : 'GET', body, headers })
  if (!response.ok) throw new Error(await response.text())
  return response
}

/** The id of the visitor's Author, or `moderator`, or `null` for a guest. */
export const ownRole = () => localStorage.getItem('role')

async function authorOf(memberId: bigint | string): Promise<{ id: string } | null> {
  return (await ask(`/members/${memberId}/author`)).json()
}

/** Each step is skipped if it is done, so a visitor who is interrupted only has to ask again. */
export async function join(name: string): Promise<void> {
  const { client, persona, signer } = await ownClient()
  const memberId =
    persona?.type === 'Member' ? persona.value : await (await ask('/members', signer.address)).json()
  const author =
    (await authorOf(memberId)) ??
    (await client.with({ persona: member(memberId) }).create('Author', { name }))
  localStorage.setItem('role', String(author.id))
}

export async function signIn(phrase: string): Promise<void> {
  const { persona } = await ownClient(phrase)
  const author = persona?.type === 'Member' ? await authorOf(persona.value) : null
  const role = persona?.type === 'Curator' ? 'moderator' : author?.id
  if (!role) throw new Error('Nobody here has those words.')
  localStorage.setItem('phrase', phrase)
  localStorage.setItem('role', role)
}
