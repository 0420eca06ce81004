import { expect, test, vi } from 'vitest'
import { codeOf, collect, deployed, RULES } from '../../support/clients.js'
import { library } from '../../support/models.js'
import { testBackend, testNode } from '../../support/nodes.js'

test.each(RULES)(
  'under %s rules, a listing outlives the pruning of its block, unless that block was named',
  async (rules) => {
    const node = await testNode({ rules })
    const client = await deployed(library, await testBackend(node.url))
    const batch = client.batch()
    for (let n = 0; n < 5; n++) batch.create('Book', { title: `${n}` })
    const { block, created } = await batch.submit()
    const named = client.list('Book', { at: block, pageSize: 2 })
    await named.next()
    const seen = []
    for await (const book of client.list('Book', { pageSize: 2 })) {
      await client.batch().update(book, { price: 1 }).create('Book', { title: 'new' }).submit()
      if (seen.push(book.id) % 2 === 1 && seen.length < 4) await node.newBlock({ count: 260 })
    }
    expect([seen, await codeOf(collect(named))]).toEqual([created, 'UnknownBlock'])
  },
)

test('after a revert to before it began, a subscription reports the new blocks', async () => {
  const node = await testNode()
  const client = await deployed(library, await testBackend(node.url))
  const add = async () => (await client.batch().create('Book').submit()).block.hash
  const snapshot = await node.snapshot()
  for (let n = 0; n < 4; n++) await add()
  const seen = []
  await client.subscribe(({ name }, { hash }) => name === 'EntityCreated' && seen.push(hash))
  await node.revert(snapshot)
  const expected = [await add(), await add()]
  await vi.waitFor(() => expect(seen).toEqual(expected), 10_000)
})
