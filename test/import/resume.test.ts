import { copyFileSync, cpSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { defineModel, member, t } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { alice, bob, codeOf, deployed, failure, RULES, valuesOf, watched } from '../support/clients.js'
import { catalogue, contentOf, fileWith, problemsOf } from '../support/importing.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'
import { faultProxy, SUBMIT } from '../support/proxy.js'
import { useVirtualClock } from '../support/virtual-clock.js'

/** Comments have no unique property, and each refers to one far ahead. */
const comments = (count) =>
  `$key,text,parent.$key\n${Array.from({ length: count }, (_, n) => `${n},text ${n},${(n + 200) % count}\n`).join('')}`

async function undisturbed(file, rules) {
  const client = await deployed(catalogue, localBackend({ rules }))
  await importContent(client, file)
  return contentOf(client)
}

/** Stops an import once its first batch has landed. */
function interrupt(client, input, options) {
  const stop = new AbortController()
  return failure(
    importContent(client, input, {
      ...options,
      concurrency: 1,
      signal: stop.signal,
      onProgress: ({ phase, done }) => phase === 'writing' && done > 0 && stop.abort(),
    }),
  )
}

test.each(RULES)(
  'under %s rules an interrupted import continues, and a finished one adds nothing, even from a copy',
  async (rules) => {
    const client = await deployed(catalogue, localBackend({ rules }))
    const [file, journal] = [fileWith('comments.csv', comments(480)), tempFolder()]
    await interrupt(client, file, { journal })
    const [{ create, done }] = (await importContent(client, file, { journal, dryRun: true })).classes
    expect([done > 0, create + done]).toEqual([true, 480])
    await importContent(client, file, { journal })
    const copy = join(tempFolder(), 'Comment.csv')
    copyFileSync(file, copy)
    for (const again of [file, copy])
      expect((await importContent(client, again, { journal })).batches).toBe(0)
    expect(await contentOf(client)).toEqual(await undisturbed(file, rules))
  },
)

test.each(['the request', 'the reply'])('the connection is lost with %s of a submit', async (lost) => {
  useVirtualClock()
  const node = await testNode()
  const proxy = await faultProxy(node.url)
  const client = await deployed(catalogue, await testBackend(proxy.url))
  const [file, journal] = [fileWith('comments.csv', comments(600)), tempFolder()]
  const cut = () => ((proxy.isDown = true), proxy.cut(), null)
  proxy.requests.length = 0
  if (lost === 'the request')
    proxy.onRequest = (request) =>
      request.method === SUBMIT && proxy.sent(SUBMIT).length === 2 ? cut() : request
  else
    proxy.onReply = (reply, { method }) =>
      method === SUBMIT && proxy.sent(SUBMIT).length === 2 ? cut() : reply
  expect(await codeOf(importContent(client, file, { journal, timeout: 4000, concurrency: 1 }))).toBe(
    'OutcomeUnknown',
  )
  // Long enough for a batch that never arrived to expire, and for the state of one that did to be discarded.
  await node.newBlock({ count: 300 })
  const direct = client.with({ backend: await testBackend(node.url) })
  await importContent(direct, file, { journal })
  expect(await contentOf(direct)).toEqual(await undisturbed(file))
})

test('a partly applied joystream batch is finished, not repeated', async () => {
  const client = await deployed(catalogue, localBackend({ rules: 'joystream' }))
  const asBob = client.with({ signer: bob, persona: member(1) })
  const [file, journal] = [fileWith('videos.csv', 'slug,media.url\na,1\nb,2\nc,3\n'), tempFolder()]
  const signer = watched(alice, () => asBob.batch().create('Video', { slug: 'b' }).submit())
  expect(await failure(importContent(client.with({ signer }), file, { journal }))).toMatchObject({
    code: 'PropertyValueShouldBeUnique',
    place: `${file}, line 3`,
  })
  expect(await problemsOf(importContent(client, file, { journal }))).toEqual([
    expect.stringMatching(/^videos.csv:3:slug is already in the directory/),
  ])
  await asBob.remove('Video', { existing: { slug: 'b' } })
  await importContent(client, file, { journal })
  expect(await contentOf(client)).toEqual(await undisturbed(file, 'joystream'))
})

test('a nested entity that a failed batch began is finished after its file is renamed, and that import stops too', async () => {
  const model = defineModel({
    Media: { properties: { url: t.text(9) } },
    Clip: { properties: { media: t.ref('Media') } },
  })
  const client = await deployed(model, localBackend({ rules: 'joystream' }))
  const [rows, options] = ['media.url\na\nb\n', { journal: tempFolder(), className: 'Clip' }]
  const allow = (isActive) => client.with({ signer: alice }).lead.setSchemaActive('Media', 0, isActive)
  const submit = client.backend.submit.bind(client.backend)
  client.backend.submit = async (...call) => (
    (client.backend.submit = submit),
    await allow(false),
    submit(...call)
  )
  await failure(importContent(client, fileWith('first.csv', rows), options))
  await allow(true)
  const renamed = fileWith('second.csv', rows)
  await failure(
    importContent(
      client.with({ signer: watched(alice, () => Promise.reject(new Error('no'))) }),
      renamed,
      options,
    ),
  )
  await importContent(client, renamed, options)
  expect([await valuesOf(client, 'Media', 'url'), (await valuesOf(client, 'Clip', 'media')).length]).toEqual([
    ['a', 'b'],
    2,
  ])
})

test("under joystream rules an import goes on after another writer has taken a row's unique value", async () => {
  const client = await deployed(catalogue, localBackend({ rules: 'joystream' }))
  const [file, journal] = [fileWith('videos.csv', 'slug\na\nb\nc\n'), tempFolder()]
  const signer = watched(alice, () =>
    client
      .with({ signer: bob, persona: member(1) })
      .batch()
      .create('Video', { slug: 'b' })
      .submit(),
  )
  await failure(importContent(client.with({ signer }), file, { journal }))
  await importContent(client, file, { journal, onExisting: 'skip' })
  expect((await valuesOf(client, 'Video', 'slug')).filter(Boolean).sort()).toEqual(['a', 'b', 'c'])
})

describe('under joystream rules, when another writer takes the unique value of a row that others refer to', () => {
  /** The rival goes just before the import's signature of that number. */
  async function overtaken(signature, options) {
    const client = await deployed(catalogue, localBackend({ rules: 'joystream' }))
    const [file, journal] = [fileWith('videos.csv', 'slug,related\na,b\nb,\n'), tempFolder()]
    const rival = client.with({ signer: bob, persona: member(1) })
    const signer = watched(alice, async (count) => {
      if (count === signature) await rival.batch().create('Video', { slug: 'b' }).submit()
    })
    const error = await failure(importContent(client.with({ signer }), file, { journal, ...options }))
    expect(error.message).toContain('the directory has changed since the plan was made')
    const again = () => importContent(client, file, { journal, onExisting: 'skip' })
    const [a, b] = await Promise.all(['a', 'b'].map((slug) => client.find('Video', { slug })))
    return { client, again, a, b }
  }

  test('rows of the failed batch are pointed at the entity that has it', async () => {
    const { client, again, a, b } = await overtaken(1)
    await again()
    expect((await client.get('Video', a.id)).values.related).toEqual([b.id])
  })

  test('rows of an earlier batch stop it, with a remedy that works', async () => {
    const { client, again, a, b } = await overtaken(2, { batchSize: 3 })
    expect((await failure(again())).message).toContain(`has 1 reference; point those at entity ${b.id}`)
    await client
      .batch()
      .update(a, { related: [b.id] })
      .submit()
    expect((await again()).notes.join()).toContain('the bare one can be removed')
  })
})

test('an import does not link to an id that a fork could give to another entity', async () => {
  const client = await deployed(catalogue)
  const { backend } = client
  const [start, { block }] = [backend.snapshot(), await backend.finalHead()]
  await client.batch().create('Channel', { handle: 'wanted' }).submit()
  const fork = async () => {
    backend.revert(start)
    await client
      .batch()
      .create('Channel', { handle: 'other' })
      .create('Channel', { handle: 'wanted' })
      .submit()
  }
  // The channel's block is not final, and is gone by the second look for a final one, or by the signature.
  let [looks, forked] = [0]
  const unsure = Object.assign(Object.create(backend), {
    async view(options) {
      if (options?.at !== 'finalized') return backend.view(options)
      return looks++ === 0 ? backend.view({ at: block }) : (await (forked ??= fork()), backend.view())
    },
    submit: async (...call) => (await (forked ??= fork()), backend.submit(...call)),
  })
  await importContent(client.with({ backend: unsure }), fileWith('videos.csv', 'slug,channel\na,wanted\n'))
  const { id } = await client.find('Channel', { handle: 'wanted' })
  expect(await valuesOf(client, 'Video', 'channel')).toEqual([id])
})

test('a batch whose block was pruned before the import came back is settled by the directory', async () => {
  useVirtualClock()
  const node = await testNode()
  const proxy = await faultProxy(node.url)
  const client = await deployed(catalogue, await testBackend(proxy.url))
  const [file, journal] = [fileWith('videos.csv', 'slug,media.url\na,1\nb,2\n'), tempFolder()]
  proxy.onReply = (reply, { method }) =>
    method === SUBMIT ? ((proxy.isDown = true), proxy.cut(), null) : reply
  await failure(importContent(client, file, { journal, timeout: 1000 }))
  const pruning = await faultProxy(node.url)
  const provider = node.provider()
  const pruned = await provider.send('chain_getFinalizedHead', [])
  await node.newBlock({ count: 3 })
  pruning.onRequest = (request, { answer }) =>
    request.method.startsWith('state_') && request.params.includes(pruned)
      ? (answer(request, {
          error: {
            code: 4003,
            message: 'Client error: UnknownBlock: State already discarded for BlockId::Hash',
          },
        }),
        null)
      : request
  const again = client.with({ backend: await testBackend(pruning.url) })
  expect((await importContent(again, file, { journal })).batches).toBe(0)
  expect(await contentOf(again)).toEqual(await undisturbed(file))
})

test('a key that is a property finds its entities with no journal, however many there are', async () => {
  const client = await deployed(catalogue)
  const file = fileWith('comments.csv', `text\n${Array.from({ length: 2100 }, (_, n) => `${n}\n`).join('')}`)
  await importContent(client, file)
  expect((await importContent(client, file, { key: 'text', onExisting: 'skip' })).classes).toMatchObject([
    { create: 0, existing: 2100 },
  ])
})

test('an unfinished file may grow or be saved differently, and an edit that nothing identifies is refused', async () => {
  const client = await deployed(catalogue)
  const [file, journal] = [fileWith('comments.csv', comments(600)), tempFolder()]
  await interrupt(client, file, { journal })
  const longer = `${comments(600)}600,more,0\n`
  writeFileSync(file, `\uFEFF${longer.replaceAll(',', ';').replaceAll('\n', '\r\n')}`)
  await importContent(client, file, { journal })
  expect(await contentOf(client)).toEqual(await undisturbed(file))
  writeFileSync(file, longer.replace('text 7,', 'edited,'))
  expect(await failure(importContent(client, file, { journal }))).toMatchObject({
    code: 'ChangedInput',
    place: `${file}, line 9`,
    message: expect.stringContaining('--key'),
  })
  await importContent(client, file, { journal, fresh: true })
  expect(await valuesOf(client, 'Comment', 'text')).toHaveLength(1202)

  const videos = fileWith('videos.csv', '')
  for (const title of ['one', 'two', 'one']) {
    writeFileSync(videos, `slug,title\na,${title}\n`)
    await importContent(client, videos, { journal, onExisting: 'update' })
    expect(await valuesOf(client, 'Video', 'title')).toEqual([title])
  }
})

test('an input may change freely while nothing of it has been signed', async () => {
  const client = await deployed(catalogue)
  const [file, journal] = [fileWith('comments.csv', 'text\na\n'), tempFolder()]
  const signer = watched(alice, () => Promise.reject(new Error('no')))
  expect(await codeOf(importContent(client.with({ signer }), file, { journal }))).toBe('SignerRefused')
  writeFileSync(file, 'text\nb\n')
  await importContent(client, file, { journal })
  expect(await valuesOf(client, 'Comment', 'text')).toEqual(['b'])
})

test('rows from code may differ each time, and the same rows are still imported once', async () => {
  const [client, journal] = [await deployed(catalogue), tempFolder()]
  for (const text of ['a', 'b', 'b', 'a'])
    await importContent(client, { className: 'Comment', rows: [{ text }] }, { journal })
  expect(await valuesOf(client, 'Comment', 'text')).toEqual(['a', 'b'])
})

test('another chain, and a chain that was reverted, are explained', async () => {
  const [client, other] = [await deployed(catalogue), await deployed(catalogue)]
  const [file, journal] = [fileWith('comments.csv', comments(600)), tempFolder()]
  const empty = client.backend.snapshot()
  await interrupt(client, file, { journal })
  expect(await codeOf(importContent(other, file, { journal }))).toBe('WrongChain')
  await importContent(client, file, { journal })
  expect((await importContent(other, file, { journal })).notes).toEqual([
    expect.stringContaining('into another chain'),
    expect.stringContaining('only their content identifies them'),
  ])
  expect((await importContent(client, file, { journal })).batches).toBe(0)
  client.backend.revert(empty)
  expect(await codeOf(importContent(client, file, { journal }))).toBe('ChainRewound')
})

test('an outcome that can no longer be looked up is explained, not guessed', async () => {
  const node = await testNode()
  const proxy = await faultProxy(node.url)
  const client = await deployed(catalogue, await testBackend(proxy.url))
  const [file, journal] = [fileWith('comments.csv', 'text\nonce\n'), tempFolder()]
  const deployments = proxy.sent(SUBMIT).length
  proxy.onReply = (reply, { method }) =>
    method === 'state_getStorage' && proxy.sent(SUBMIT).length > deployments
      ? { jsonrpc: '2.0', id: reply.id, error: { code: 4003, message: 'State already discarded' } }
      : reply
  await failure(importContent(client, file, { journal }))
  expect(await failure(importContent(client, file, { journal }))).toMatchObject({
    code: 'OutcomeUnknown',
    message: expect.stringContaining('on a node that still has those blocks'),
  })
  writeFileSync(file, 'text\nedited\n')
  const sent = proxy.sent(SUBMIT).length
  expect([await codeOf(importContent(client, file, { journal })), proxy.sent(SUBMIT).length]).toEqual([
    'OutcomeUnknown',
    sent,
  ])
  writeFileSync(file, 'text\nonce\n')
  proxy.onReply = undefined
  await importContent(client, file, { journal })
  expect(await valuesOf(client, 'Comment', 'text')).toEqual(['once'])
})

test('after a reset of the chain, rows are not reported as done, even where their block is pruned', async () => {
  const [data, copy] = [tempFolder(), tempFolder()]
  const open = async (folder) => {
    const node = await testNode({ data: folder })
    const proxy = await faultProxy(node.url)
    return { node, proxy, client: await deployed(catalogue, await testBackend(proxy.url)) }
  }
  await (await open(data)).node.close()
  cpSync(data, copy, { recursive: true })
  const [file, journal] = [fileWith('comments.csv', 'text\nonce\n'), tempFolder()]
  await importContent((await open(data)).client, file, { journal })

  const { node, proxy, client } = await open(copy)
  const { hash } = await node.newBlock({ count: 5 })
  const pruned = {
    code: -32603,
    message: 'Unknown error occurred',
    data: 'Client(UnknownBlock("State already discarded"))',
  }
  proxy.onReply = (reply, { method, params }) =>
    method === 'state_getRuntimeVersion' && params[0] !== hash
      ? { jsonrpc: '2.0', id: reply.id, error: pruned }
      : reply
  expect(await codeOf(importContent(client, file, { journal }))).toBe('ChainRewound')
})
