import { defineModel, t } from 'content-directory-sdk'
import { expect, test } from 'vitest'
import { cdir } from '../support/cli.js'
import { collect, deployed } from '../support/clients.js'
import { fileWith } from '../support/importing.js'
import { testBackend, testNode } from '../support/nodes.js'

const model = defineModel({
  Artist: { properties: { name: t.text(20).unique() } },
  Track: {
    properties: {
      title: t.text(20),
      artist: t.ref('Artist').optional(),
      guests: t.vec(t.ref('Artist'), 3).optional(),
      tags: t.vec(t.text(9), 3).optional(),
      price: t.decimal(2).optional(),
      plays: t.uint64().optional(),
      at: t.timestamp().optional(),
      isLive: t.bool().optional(),
      extra: t.json(null, 99).optional(),
    },
  },
})

async function setUp() {
  const { url } = await testNode()
  const client = await deployed(model, await testBackend(url))
  const run = (...args) => cdir([...args, '--url', url])
  expect(await run('create', 'Artist', 'name=NA')).toEqual({
    code: 0,
    stdout: 'Created Artist 0\n',
    stderr: '',
  })
  return { client, run }
}

test('cdir create stores what an import of the same cells does, and cdir update changes only what it names', async () => {
  const { client, run } = await setUp()
  const cells = {
    Title: 'a = 007',
    'artist.name': 'NA',
    'guests.id': '0|0',
    tags: 'sea|sun',
    price: '1.5',
    plays: '9007199254740993',
    at: '2021-09-25 14:30Z',
    is_live: 'yes',
    extra: '{"n":[0.5]}',
  }
  const csv = [
    Object.keys(cells),
    Object.values(cells).map((cell) => `"${cell.replaceAll('"', '""')}"`),
  ].join('\n')
  expect(
    await run('import', fileWith('Track.csv', csv), '--journal', `${fileWith('x', '')}.journal`),
  ).toMatchObject({ code: 0 })
  const pairs = Object.entries(cells).map((pair) => pair.join('='))
  expect((await run('create', 'Track', ...pairs, '--dry-run')).stdout).toBe(
    'It would create Track 2; nothing was written\n',
  )
  expect(JSON.parse((await run('create', 'Track', ...pairs, '--json')).stdout).id).toBe('2')
  const [imported, created] = await collect(client.list('Track'))
  expect([created.values, created.values.plays]).toEqual([imported.values, 9007199254740993n])
  expect((await run('update', '2', 'price=', 'tags=a;b', '--list-separator', ';')).stdout).toBe(
    'Updated Track 2\n',
  )
  expect((await client.get('Track', 2)).values).toEqual({ ...imported.values, price: null, tags: ['a', 'b'] })
})

test.each([
  [['create', 'Track', 'titel=a'], 1, 'titel: is not a property of Track; did you mean "title"'],
  [['create', 'Track', 'title=a', 'plays=1.5'], 1, 'plays'],
  [['create', 'Track', 'title=a', 'title=b'], 1, 'gives the same value'],
  [['create', 'Track', 'title=a', 'tags=a,b'], 1, '--list-separator'],
  [['create', 'Track', 'title'], 2, 'expected name=value'],
  [['update', '9', 'title=a'], 1, 'there is no entity 9'],
])('%j is refused', async (args, code, message) => {
  const { client, run } = await setUp()
  expect([await run(...args), await client.count('Track')]).toEqual([
    { code, stdout: '', stderr: expect.stringContaining(message) },
    0,
  ])
})
