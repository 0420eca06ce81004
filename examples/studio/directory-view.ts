import type { Controller, Entity, Persona } from 'content-directory-sdk'
import { byId, element } from './dom.js'
import type { Choice } from './entity-form.js'
import type { model, StudioClient } from './model.js'

export function nameOf(holder: Persona | Controller): string {
  if (holder.type === 'Curator') return `curator ${holder.value[1]} of group ${holder.value[0]}`
  return holder.type === 'Member' ? `member ${holder.value}` : holder.type.toLowerCase()
}

async function all<T>(listing: AsyncIterable<T>): Promise<T[]> {
  const items: T[] = []
  for await (const item of listing) items.push(item)
  return items
}

function videoRow({
  values: { title, seconds, tags, isPublic },
}: Entity<typeof model, 'StudioVideo'>): HTMLElement {
  const length = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`
  return element(
    'li',
    {},
    element(
      'div',
      { className: 'row' },
      element('span', {}, title),
      element('span', { className: 'soft' }, isPublic ? length : `private, ${length}`),
    ),
    ...(tags ?? []).map((tag) => element('span', { className: 'chip' }, tag)),
  )
}

/** Shows every channel with its videos, and gives the channels. */
export async function showDirectory(client: StudioClient): Promise<Choice[]> {
  const [listed, videos] = await Promise.all([
    all(client.list('StudioChannel')),
    all(client.list('StudioVideo')),
  ])
  const channels = listed.filter(({ schemas }) => schemas.length > 0)
  const cards = channels.map(({ id, controller, values }) =>
    element(
      'article',
      { className: 'card' },
      element(
        'div',
        { className: 'row' },
        element('h3', {}, values.handle),
        element('span', { className: 'soft' }, `#${id}, ${nameOf(controller)}`),
      ),
      ...(values.about ? [element('p', { className: 'soft' }, values.about)] : []),
      element('ul', {}, ...videos.filter((video) => video.values.channel === id).map(videoRow)),
    ),
  )
  byId('directory').replaceChildren(
    ...(cards.length > 0 ? cards : [element('p', { className: 'card soft' }, 'No channels yet.')]),
  )
  return channels.map(({ id, values }) => ({ label: `${values.handle} (#${id})`, target: id }))
}
