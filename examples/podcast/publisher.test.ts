import { createClient, member, type Backend } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { devSigner, localBackend } from 'content-directory-sdk/local'
import { startNode } from 'content-directory-sdk/node'
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { model, nextModel } from './model.js'
import { publisher, upgradeEpisodes, type Episode } from './publisher.js'

const [alice, bob, charlie] = [
  await devSigner('//Alice'),
  await devSigner('//Bob'),
  await devSigner('//Charlie'),
]
const overTheWire = <T>(value: T): T => JSON.parse(JSON.stringify(value)) as T

describe.each([
  ['the local backend', 'standard'],
  ['the local backend', 'joystream'],
  ['a node', 'standard'],
  ['a node', 'joystream'],
] as const)('on %s, under %s rules', (where, rules) => {
  async function open(): Promise<Backend> {
    if (where === 'the local backend') return localBackend({ rules })
    const node = await startNode({ port: 0, rules })
    const backend = await connect(node.url)
    onTestFinished(() => backend.close().then(node.close))
    return backend
  }

  let backend: Backend
  const asBob = () => createClient({ backend, model, signer: bob, persona: member(1) })
  const admin = () => createClient({ backend, model, signer: alice })
  const episode = (day: number, title: string, tags: string[] = []) => ({
    slug: `day-${day}`,
    title,
    tags,
    status: 'published' as const,
    publishedAt: new Date(Date.UTC(2021, 8, day)),
    seconds: 90 * day,
  })
  const read = async (slug: string) => (await asBob().find('Episode', { slug })) as Episode
  const titlesOf = ({ items }: { items: { values: { title: string } }[] }) =>
    items.map(({ values }) => values.title)
  let app: ReturnType<typeof publisher>

  beforeEach(async () => {
    backend = await open()
    await admin().deploy()
    app = publisher(asBob())
    await app.saveShow('tides', { title: 'Tides', price: '4.5' }, ['Ann'])
    await Promise.all([
      app.saveEpisode('tides', episode(1, 'Ebb', ['sea'])),
      app.saveEpisode('tides', {
        ...episode(2, 'Café by the Quay', ['sea', 'food']),
        guest: { existing: { name: 'Ann' } },
      }),
      app.saveEpisode('tides', { ...episode(3, 'Flood', ['sea']), chapters: [{ at: 0.5, title: 'Intro' }] }),
    ])
  })

  test('pages run newest first, hold while episodes are added, and can be sent as JSON', async () => {
    const first = await app.feed('tides', 2)
    await app.saveEpisode('tides', episode(4, 'Spring Tide'))
    const second = await app.feed('tides', 2, overTheWire(first).next)
    expect([titlesOf(first), titlesOf(second), second.next]).toEqual([
      ['Flood', 'Café by the Quay'],
      ['Ebb'],
      null,
    ])
    expect(overTheWire(first).items[0]?.values).toMatchObject({
      publishedAt: '2021-09-03T00:00:00.000Z',
      chapters: [{ at: 0.5, title: 'Intro' }],
      show: { id: expect.any(String), values: { price: '4.50' } },
    })
    expect((await app.frontPage()).items[0]?.values['Episode.show'][0]?.values.title).toBe('Spring Tide')
  })

  test('search ignores case and accents, and looks in tags', async () => {
    expect([titlesOf(await app.search('QUAY cafe')), titlesOf(await app.search('food'))]).toEqual([
      ['Café by the Quay'],
      ['Café by the Quay'],
    ])
  })

  test('drafts are published together, and then suggested, listed and counted', async () => {
    await app.saveEpisode('tides', { slug: 'new', title: 'Neap Tide', seconds: 60 })
    expect(await app.publishDrafts('tides')).toMatchObject({ updated: 1, skipped: [], nextId: null })
    await app.saveEpisode('tides', { slug: 'new', title: 'Neap Tides', seconds: 60 })
    const items = []
    for await (const each of app.archive('tides')) items.push(each)
    expect([titlesOf({ items }).at(-1), titlesOf(await app.suggest('neap ti'))]).toEqual([
      'Neap Tides',
      ['Neap Tides'],
    ])
    expect(await app.statistics()).toMatchObject([{ count: 4, sum: { seconds: 600n } }])
  })

  test('saving again updates, and tags and people are shared', async () => {
    await app.saveShow('tides', { title: 'Tides and Currents' }, ['Ann', 'Ben'])
    await publisher(asBob().with({ signer: charlie, persona: member(2) })).saveShow(
      'winds',
      { title: 'Winds' },
      ['Ann'],
    )
    expect([await asBob().count('Show'), await asBob().count('Tag'), await asBob().count('Person')]).toEqual([
      2, 2, 2,
    ])
    const ann = await asBob().find('Person', { name: 'Ann' })
    expect((await app.appearances(String(ann?.id))).map(({ property }) => property)).toEqual([
      'hosts',
      'hosts',
      'guest',
    ])
  })

  test('of two editors who save at once, one is told to look again', async () => {
    const seen = overTheWire(await read('day-1'))
    const results = await Promise.allSettled([
      app.edit(seen, { title: 'Mine' }),
      app.edit(seen, { title: 'Yours' }),
    ])
    const refusals = results.flatMap((result) => (result.status === 'rejected' ? [result.reason] : []))
    expect(refusals).toMatchObject([{ code: 'EntityChanged', message: expect.stringContaining('title') }])
    expect((await read('day-1')).values.title).toBe(results[0].status === 'fulfilled' ? 'Mine' : 'Yours')
  })

  test('a playlist is reordered, and deleting a show takes its episodes out of it', async () => {
    await app.saveShow('winds', { title: 'Winds' }, [])
    await app.saveEpisode('winds', episode(9, 'Gale'))
    const episodes = ['day-1', 'day-2', 'day-9'].map((slug) => ({ existing: { slug } }))
    await asBob().batch().create('Playlist', { name: 'Best', episodes }).submit()
    const playlist = async () => {
      const { items } = await asBob().query('Playlist', { include: { episodes: true } })
      return titlesOf({ items: items[0]?.values.episodes ?? [] })
    }
    await app.reorder('Best', 2, 0)
    expect((await app.deleteShow('tides', { dryRun: true })).removed).toHaveLength(4)
    expect(await playlist()).toEqual(['Gale', 'Ebb', 'Café by the Quay'])
    await app.deleteShow('tides')
    expect([await playlist(), await asBob().count('Episode'), await asBob().count('Show')]).toEqual([
      ['Gale'],
      1,
      1,
    ])
  })

  test('a show changes hands together with its episodes', async () => {
    const { transferred } = await admin().lead.transferEntity(
      'Show',
      { existing: { handle: 'tides' } },
      member(2),
      {},
      { cascade: true },
    )
    const theirs = { $controller: member(2), show: { is: { handle: 'tides', $controller: member(2) } } }
    expect([transferred.length, await asBob().count('Episode', { where: theirs })]).toEqual([4, 3])
  })

  test('the list of drafts is live', async () => {
    const lists: string[][] = []
    onTestFinished(await app.watchDrafts((titles) => lists.push(titles)))
    await app.edit(await read('day-3'), { status: 'draft' })
    await app.edit(await read('day-1'), { title: 'Low Water' })
    await app.edit(await read('day-2'), { status: 'draft' })
    await vi.waitFor(() => expect(lists).toEqual([[], ['Flood'], ['Café by the Quay', 'Flood']]), 10_000)
  })

  test('the model gains a schema, and the episodes are migrated to it', async () => {
    const next = createClient({ backend, model: nextModel, signer: bob, persona: member(1) })
    expect((await next.checkModel()).map(({ kind }) => kind)).toEqual([
      'missing',
      'missing',
      'missing',
      'warning',
      'warning',
      'warning',
    ])
    await next.with({ signer: alice }).deploy()
    expect(await next.checkModel()).toEqual([])
    expect(await upgradeEpisodes(next)).toMatchObject({
      migrated: 3,
      alreadyMigrated: 0,
      skipped: [],
      nextId: null,
    })
    expect([
      (await next.find('Episode', { slug: 'day-3' }))?.values.minutes,
      (await upgradeEpisodes(next)).migrated,
    ]).toEqual(['4.5', 0])
    expect(titlesOf(await app.feed('tides', 1))).toEqual(['Flood'])
  })
})
