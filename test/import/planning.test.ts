import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createClient, defineModel, lead, member, t } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { alice, bob, collect, deployed, RULES, valuesOf } from '../support/clients.js'
import { catalogue, contentOf, fileWith, folderWith, problemsOf, stored } from '../support/importing.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'

describe.each(RULES)('under %s rules', (rules) => {
  const setUp = () => deployed(catalogue, localBackend({ rules }))
  const height = (client) => client.backend.dump().block.number

  test('references by unique value, id and key, nested entities and cycles, in any file order', async () => {
    const client = await setUp()
    const {
      created: [old],
    } = await client.batch().create('Video', { slug: 'old' }).submit()
    const folder = folderWith({
      'comments.csv': `$key,text,parent.$key,video.id\nreply,Me too,first,\nfirst,Hello,,${old}\n`,
      'videos.csv': 'slug,channel,related.slug,media.url,media.size\na,news,b|old|a,http://a,7\nb,news,,,\n',
      'zz.json': '{"className":"Channel","entries":[{"handle":"news","trailer":{"existing":{"slug":"b"}}}]}',
    })
    const result = await importContent(client, folder)
    const { values } = await client.find('Video', { slug: 'a' }, { depth: 2 })
    expect([
      values.related.map((video) => video.values.slug),
      values.media.values,
      values.channel.values.trailer.values.slug,
    ]).toEqual([['b', 'old', 'a'], { url: 'http://a', size: 7n }, 'b'])
    expect(
      (await client.get('Comment', result.id('Comment', 'reply'), { depth: 1 })).values.parent.values,
    ).toMatchObject({ text: 'Hello', video: old })
  })

  test('every problem is reported before anything is written, and all are in the report', async () => {
    const client = await setUp()
    const {
      created: [old, hidden],
    } = await client.batch().create('Video', { slug: 'old' }).create('Channel', { handle: 'hidden' }).submit()
    await client.lead.setEntityPermissions(hidden, { referenceable: false })
    const before = height(client)
    const folder = folderWith({
      'videos.csv':
        'slug,views,channel,tags,media.size\na,x,nowhere,ok|far too long,\na,1,hidden,,\nold,,,,\n,,,,5\n',
      'features.csv': `video\na\na\n`,
      'comments.csv': `text,parent.id\n=1+1,${old}\nb,999\n`,
    })
    const report = join(tempFolder(), 'report.csv')
    const problems = await problemsOf(importContent(client, folder, { report }))
    expect(problems).toEqual([
      `comments.csv:2:parent.id refers to entity ${old}, but that is no Comment`,
      'comments.csv:3:parent.id refers to entity 999, but there is none',
      'features.csv:3:video must be unique, but the same is also at features.csv, line 2',
      'videos.csv:2:views must be a whole number, got "x"',
      'videos.csv:2:tags element 2 is 12 bytes, the limit is 10',
      'videos.csv:2:channel matches nothing: no Channel has handle "nowhere", in the input or in the directory (--create-missing creates it)',
      'videos.csv:3:slug must be unique, but "a" is also at videos.csv, line 2',
      `videos.csv:3:channel refers to entity ${hidden}, but the referenced entity takes no new references`,
      `videos.csv:4:slug is already in the directory, as entity ${old}; to allow that, skip or update existing rows (--on-existing)`,
      'videos.csv:5:slug is required',
      'videos.csv:5:media.url is required',
    ])
    expect([height(client), readFileSync(report, 'utf8').trim().split('\n').length]).toEqual([
      before,
      1 + problems.length,
    ])
    await importContent(client, { rows: [{ slug: 'fine' }], className: 'Video' }, { report })
    expect(existsSync(report)).toBe(false)
  })

  test('permissions and budgets are checked for the whole input, and skipping does not get past them', async () => {
    const client = await setUp()
    await client.lead.setBudget('Channel', member(1), 25)
    await client.lead.setClassPermissions('Video', { anyMember: false })
    const channels = {
      className: 'Channel',
      rows: Array.from({ length: 26 }, (_, n) => ({ handle: `${n}` })),
    }
    expect(
      await problemsOf(
        importContent(
          client.with({ signer: bob, persona: member(1) }),
          [channels, { className: 'Video', rows: [{ slug: 'a' }] }],
          { skipInvalid: true },
        ),
      ),
    ).toEqual([
      'needs 26 Channel, member 1 has 25 left; the lead raises that with cdir lead set-budget',
      'member 1 cannot create Video: the persona may not create entities of the class',
    ])
    const small = await deployed(
      defineModel({ Channel: { properties: { handle: t.text(9) }, maxEntities: 3 } }),
      localBackend({ rules }),
    )
    expect(await problemsOf(importContent(small, channels))).toEqual([
      'needs 26 Channel, the class has room for 3 more',
    ])
  })

  test('skipping leaves out bad rows and all that depend on them; a dry run only tells', async () => {
    const client = await setUp()
    const folder = folderWith({
      'videos.csv': 'slug,views,related\nfar,,near\nnear,,bad\nbad,x,\ngood,,\n',
      'comments.csv': 'text,video\nlost,far\nkept,good\n',
    })
    const plan = await importContent(client, folder, { skipInvalid: true, dryRun: true })
    expect([
      plan.skipped,
      plan.batches,
      plan.classes.map(({ create }) => create),
      await stored(client, 'Video'),
    ]).toEqual([4, 1, [1, 1], []])
    expect(
      (await importContent(client, folder, { skipInvalid: true })).problems.filter(
        ({ code }) => code === 'DependsOnSkippedRow',
      ),
    ).toHaveLength(3)
    expect([await valuesOf(client, 'Video', 'slug'), await valuesOf(client, 'Comment', 'text')]).toEqual([
      ['good'],
      ['kept'],
    ])
  })

  test('existing rows are skipped, or updated in only what differs, nested entities in place', async () => {
    const client = await setUp()
    const header = 'slug,title,views,media.url,media.size\n'
    await importContent(
      client,
      fileWith('videos.csv', `${header}a,A,1,http://a,1\nb,B,2,http://b,2\nc,C,3,,\n`),
    )
    const changed = fileWith(
      'videos.csv',
      `${header}a,A,1,http://a,1\nb,,2,http://b,9\nc,C,3,http://c,\nd,D,4,,\n`,
    )
    expect((await importContent(client, changed, { onExisting: 'skip', dryRun: true })).classes).toEqual([
      { className: 'Video', create: 1, update: 0, existing: 3, done: 0 },
    ])
    const events = []
    await client.subscribe(({ name }) => events.push(name))
    await importContent(client, changed, { onExisting: 'update' })
    expect(events.filter((name) => name === 'EntityPropertyValuesUpdated')).toHaveLength(3)
    expect([await valuesOf(client, 'Video', 'title'), await stored(client, 'Media')]).toEqual([
      ['A', null, 'C', 'D'],
      [{ url: 'http://a', size: 1n }, { url: 'http://b', size: 9n }, { url: 'http://c' }],
    ])
    expect((await importContent(client, changed, { onExisting: 'update' })).batches).toBe(0)
    expect(
      await problemsOf(
        importContent(
          client.with({ signer: bob, persona: member(1) }),
          fileWith('videos.csv', 'slug,views\na,5\n'),
          { onExisting: 'update' },
        ),
      ),
    ).toEqual([expect.stringContaining('would change entity')])
  })

  test('a nested entity that others share is replaced, not changed; a unique reference finds its row', async () => {
    const client = await setUp()
    const {
      created: [media],
    } = await client.batch().create('Media', { url: 'shared' }).submit()
    await client
      .batch()
      .create('Video', { slug: 'a', media })
      .create('Feature', { video: { new: { slug: 'b', media } } })
      .submit()
    const { classes } = await importContent(
      client,
      folderWith({ 'videos.csv': 'slug,media.url\na,own\nb,shared\n', 'features.csv': 'video\nb\n' }),
      { onExisting: 'update' },
    )
    expect([await valuesOf(client, 'Media', 'url'), classes.at(-1)]).toMatchObject([
      ['shared', 'own'],
      { className: 'Feature', create: 0, existing: 1 },
    ])
  })

  test('updating adds schema support, which moves a directory to a new schema', async () => {
    const code = t.text(9).unique().optional()
    const { backend } = await deployed(
      defineModel({ Tag: { properties: { code } } }),
      localBackend({ rules }),
    )
    const client = createClient({ backend, signer: alice, persona: lead() })
    await importContent(client, fileWith('tags.csv', 'code\na\nb\n'))
    await deployed(
      defineModel({
        Tag: { properties: { code, label: t.text(9) }, schemas: [['code'], ['code', 'label']] },
      }),
      backend,
    )
    await importContent(client, fileWith('tags.csv', 'code,label\na,Alpha\nb,\nc,Gamma\n'), {
      onExisting: 'update',
    })
    expect((await collect(client.list('Tag'))).map(({ schemas, values }) => [schemas, values.label])).toEqual(
      [
        [[0, 1], 'Alpha'],
        [[0], null],
        [[1], 'Gamma'],
      ],
    )
  })

  test('a cycle through many batches, and a row with more references ahead than a batch holds', async () => {
    const client = await setUp()
    const slugs = (from, count) =>
      Array.from({ length: count }, (_, n) => ({ existing: { slug: `${from + n}` } }))
    const rows = Array.from({ length: 480 }, (_, n) => ({
      slug: `${n}`,
      related: n === 0 ? slugs(200, 200) : slugs((n + 1) % 480, 1),
    }))
    if (rules === 'standard') await client.council.setLimits({ operationsPerBatch: 50 })
    expect((await importContent(client, { className: 'Video', rows })).batches).toBeGreaterThan(1)
    const videos = await collect(client.list('Video', { depth: 1 }))
    expect(
      Object.fromEntries(
        videos.map(({ values }) => [values.slug, values.related.map((other) => other.values.slug)]),
      ),
    ).toEqual(
      Object.fromEntries(
        rows.map(({ slug, related }) => [slug, related.map(({ existing }) => existing.slug)]),
      ),
    )
  })
})

test('a report never overwrites another kind of file', async () => {
  const file = fileWith('videos.csv', 'slug,views\na,x\n')
  await expect(importContent(await deployed(catalogue), file, { report: file })).rejects.toThrow(
    'exists and is not a report',
  )
  expect(readFileSync(file, 'utf8')).toBe('slug,views\na,x\n')
})

test('batches are split by bytes, and a row that fits none is refused', async () => {
  const client = await deployed(
    defineModel({
      Wide: { properties: { texts: t.vec(t.text(5000), 200), next: t.ref('Wide').optional() } },
    }),
  )
  const texts = Array(200).fill('x'.repeat(5000))
  expect((await importContent(client, { className: 'Wide', rows: Array(4).fill({ texts }) })).batches).toBe(2)
  const nested = [1, 2, 3].reduce((inner) => ({ texts, next: { new: inner } }), { texts })
  expect(await problemsOf(importContent(client, { className: 'Wide', rows: [nested] }))).toEqual([
    expect.stringContaining('a batch holds'),
  ])
})

test('independent batches are in flight together, and the result is the same as one by one', async () => {
  const node = await testNode()
  const [remote, local] = [await deployed(catalogue, await testBackend(node.url)), await deployed(catalogue)]
  const source = { className: 'Video', rows: Array.from({ length: 700 }, (_, n) => ({ slug: `${n}` })) }
  await node.setSealing('manual')
  const progress = []
  const importing = importContent(remote, source, { onProgress: (step) => progress.push(step) })
  await expect
    .poll(() => node.provider().send('author_pendingExtrinsics', []), { timeout: 30_000 })
    .toHaveLength(3)
  await node.newBlock()
  await Promise.all([importing, importContent(local, source, { concurrency: 1 })])
  expect([progress.at(-1), await contentOf(remote)]).toEqual([
    { phase: 'writing', done: 700, total: 700 },
    await contentOf(local),
  ])
})
