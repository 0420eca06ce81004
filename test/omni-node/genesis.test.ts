import { ApiPromise, WsProvider } from '@polkadot/api'
import { createClient } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { expect, onTestFinished, test } from 'vitest'
import { metadataHash } from '../../scripts/runtime-build.js'
import { wasm } from '../runtime/wasm-chain.js'
import { cdir } from '../support/cli.js'
import { alice, collect, failure } from '../support/clients.js'
import { root } from '../support/compile.js'
import { tempFolder, testBackend } from '../support/nodes.js'
import { realNode } from './real-node.js'

const CLASSES = ['Channel', 'Media', 'Video', 'Playlist']
const listed = async (...target) => {
  const lists = []
  for (const name of CLASSES) lists.push((await cdir(['list', name, '--json', ...target])).stdout)
  return lists
}

async function importCatalogue(journal, ...target) {
  expect(await cdir(['deploy', `${root}examples/catalogue/model.ts`, ...target])).toMatchObject({ code: 0 })
  return cdir(['import', `${root}examples/catalogue`, '--signer', '//Bob', '--journal', journal, ...target])
}

test('the catalogue is the same whether it is imported, put into the genesis, or forked', async () => {
  const [data, journal] = [tempFolder(), tempFolder()]
  await importCatalogue(tempFolder(), '--data', data)
  const expected = await listed('--data', data)
  expect(expected.join()).toContain('Crème brûlée')

  const plain = await realNode({ specFlags: ['--dev'] })
  expect((await importCatalogue(journal, '--url', plain.url)).stdout).toMatch(
    /11 rows, 1 batch written; it cost 0\.\d+ DIR/,
  )
  expect(await listed('--url', plain.url)).toEqual(expected)
  const backend = await testBackend(plain.url)
  const [original, fork] = [backend, await localBackend({ fork: backend })].map((each) =>
    createClient({ backend: each }),
  )
  for (const name of CLASSES)
    expect(await collect(fork.list(name))).toEqual(await collect(original.list(name)))

  const filled = await realNode({ specFlags: ['--dev', '--with-content', '--data', data] })
  expect(await listed('--url', filled.url)).toEqual(expected)
  expect(await cdir(['remove', '0', '--cascade', '--signer', '//Bob', '--url', filled.url])).toMatchObject({
    code: 0,
  })

  // The node's own genesis from the plain spec is ours from the raw one. So the journal meets its chain again, but empty.
  const raw = await realNode()
  expect(await raw.rpc('chain_getBlockHash', 0)).toBe(await plain.rpc('chain_getBlockHash', 0))
  const again = await importCatalogue(journal, '--url', raw.url)
  expect(again.stdout).not.toContain('nothing to write')
  if (again.code !== 0) expect(again.stderr).toContain('--fresh')
})

test('plain polkadot.js, given no types, writes and reads, also with the hash of the metadata', async () => {
  const { url } = await realNode()
  const api = await ApiPromise.create({ provider: new WsProvider(url), noInitWarn: true })
  onTestFinished(() => api.disconnect())
  const send = (call, options = {}) =>
    new Promise((resolve, reject) =>
      call.signAndSend(alice, options, (result) => result.isFinalized && resolve(result)).catch(reject),
    )
  const { contentDirectory: calls } = api.tx
  await send(calls.createClass('Note', 'Notes', { anyMember: true }, 10, 10))
  const addSchema = () =>
    calls.addClassSchema(
      0,
      [],
      [{ propertyType: { Single: { Text: 20 } }, required: true, name: 'body', description: 'Text' }],
    )
  expect(
    (await failure(send(addSchema(), { mode: 1, metadataHash: `0x${'11'.repeat(32)}` }))).message,
  ).toContain('bad signature')
  await send(addSchema(), { mode: 1, metadataHash: metadataHash(wasm) })
  const values = [{ inClassIndex: 0, value: { InputPropertyValue: { Single: { Text: 'hello' } } } }]
  const operations = [
    { CreateEntity: { classId: 0 } },
    {
      AddSchemaSupportToEntity: {
        entityId: { InternalEntityJustAdded: 0 },
        schemaId: 0,
        parametrizedPropertyValues: values,
      },
    },
  ]

  const { dispatchError, events } = await send(
    calls.transaction('Lead', [...operations, { CreateEntity: { classId: 9 } }]),
  )
  expect(api.registry.findMetaError(dispatchError.asModule).name).toBe('ClassNotFound')
  expect(
    events
      .filter(({ event }) => event.section === 'contentDirectory')
      .map(({ event }) => event.data.toHuman()),
  ).toEqual([{ actor: 'Lead', operation: '2' }])
  expect((await api.query.contentDirectory.nextEntityId()).toNumber()).toBe(0)

  await send(calls.transaction('Lead', operations))
  expect((await api.query.contentDirectory.entityById(0)).toHuman().values).toEqual({
    0: { Single: { Text: 'hello' } },
  })
  const client = createClient({ backend: await testBackend(api) })
  expect((await collect(client.list('Note'))).map((note) => note.values)).toEqual([{ body: 'hello' }])
})
