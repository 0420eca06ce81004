import type { Changes, Client, Entity, Input } from 'content-directory-sdk'
import type { model, nextModel } from './model.js'

type Podcasts = typeof model
export type Episode = Entity<Podcasts, 'Episode'>
export type NewEpisode = Omit<Input<Podcasts, 'Episode'>, 'show' | 'tags' | 'status'> & {
  tags?: string[]
  status?: Episode['values']['status']
}

const published = (handle: string) =>
  ({ show: { is: { handle } }, status: 'published', publishedAt: { lte: new Date() } }) as const

/** The back end of a podcast publisher. Ids come and go as strings, and every result can be sent as JSON. */
export function publisher(client: Client<Podcasts>) {
  return {
    /** Creates a show or brings it up to date. Hosts are found by name, or added. */
    async saveShow(handle: string, values: Omit<Changes<Podcasts, 'Show'>, 'hosts'>, hosts: string[]) {
      const people = hosts.map((name) => ({ existingOrNew: { name } }))
      await client
        .batch()
        .upsert('Show', { handle }, { ...values, hosts: people })
        .submit()
    },

    /** A new episode is a draft unless it says otherwise, and one that exists keeps its status. */
    async saveEpisode(handle: string, { slug, tags = [], ...values }: NewEpisode) {
      const links = {
        show: { existing: { handle } },
        tags: tags.map((name) => ({ existingOrNew: { name } })),
      }
      await client
        .batch()
        .upsert(
          'Episode',
          { slug },
          { ...values, ...links },
          { onCreate: { status: values.status ? undefined : 'draft' } },
        )
        .submit()
    },

    /** A show's episodes, newest first. */
    feed: (handle: string, limit: number, after?: string | null) =>
      client.query('Episode', {
        where: published(handle),
        orderBy: { publishedAt: 'desc' },
        include: { show: true, tags: true, guest: true },
        limit,
        after,
      }),

    search: (words: string) =>
      client.query('Episode', {
        where: { $or: [{ title: { search: words } }, { tags: { some: { name: { search: words } } } }] },
      }),

    suggest: (typed: string) =>
      client.query('Episode', { where: { title: { autocomplete: typed } }, limit: 5 }),

    /** All of a show's episodes, oldest first, however many there are. */
    archive: (handle: string) =>
      client.list('Episode', { where: published(handle), orderBy: { publishedAt: 'asc' } }),

    /** For each show: how many episodes it has, how long they last together, and when the last came out. */
    statistics: () => client.aggregate('Episode', { by: 'show', sum: ['seconds'], max: ['publishedAt'] }),

    publishDrafts: (handle: string) =>
      client.updateMany('Episode', {
        where: { show: { is: { handle } }, status: 'draft' },
        map: ({ values }) => ({ status: 'published', publishedAt: values.publishedAt ?? new Date() }),
      }),

    /** Every show, with its latest episode. */
    frontPage: () =>
      client.query('Show', {
        orderBy: { title: 'asc' },
        include: {
          'Episode.show': { where: { status: 'published' }, orderBy: { publishedAt: 'desc' }, limit: 1 },
        },
      }),

    appearances: (personId: string) => client.referrers(personId),

    /** `seen` is the episode as the editor's form got it. The edit is refused if someone else saved first. */
    edit: (seen: Episode, changes: Changes<Podcasts, 'Episode'>) =>
      client.batch().update(seen, changes, { ifUnchanged: true }).submit(),

    reorder: (playlist: string, from: number, to: number) =>
      client.vector('Playlist', { existing: { name: playlist } }, 'episodes').move(from, to),

    /** Removes the show's episodes too, and takes them out of playlists. */
    deleteShow: (handle: string, { dryRun = false } = {}) =>
      client.remove('Show', { existing: { handle } }, { cascade: true, dryRun }),

    /** Tells of the drafts' titles, now and after each change. */
    watchDrafts: (listener: (titles: string[]) => void) =>
      client.watch('Episode', { where: { status: 'draft' }, orderBy: { title: 'asc' } }, ({ items }) =>
        listener(items.map(({ values }) => values.title)),
      ),
  }
}

/** Gives the episodes their second schema, once `nextModel` is deployed. */
export const upgradeEpisodes = (client: Client<typeof nextModel>) =>
  client.migrate('Episode', {
    to: 1,
    map: ({ values }) => ({ minutes: ((values.seconds ?? 0) / 60).toFixed(1) }),
  })
