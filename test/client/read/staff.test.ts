import { defineModel, t } from 'content-directory-sdk'
import { expect, test } from 'vitest'
import { alice, bob, deployed } from '../../support/clients.js'
import { testBackend, testRuntime } from '../../support/nodes.js'

const model = defineModel({
  Post: { properties: { text: t.text(20) } },
  List: { properties: { first: t.ref('Post').weak(), rest: t.vec(t.ref('Post').weak(), 5).optional() } },
})

test('staff gives the roles that roles gives, with the inviters, the joining and the collators', async () => {
  const client = await deployed(model, await testBackend(await (await testRuntime()).listen({ port: 0 })))
  await client.lead.setInviter(bob.address, true)
  await client.lead.setJoining('invited')
  const { lead, council, curators } = await client.roles()
  expect(await client.staff()).toEqual({
    lead,
    council,
    curators,
    inviters: [bob.address],
    joining: 'invited',
    collators: [alice.address],
  })
})

test('goneReferences names each weak reference whose target was removed, and no other', async () => {
  const client = await deployed(model)
  const [gone, kept] = [
    await client.create('Post', { text: 'Gone' }),
    await client.create('Post', { text: 'Kept' }),
  ]
  const list = await client.create('List', { first: gone, rest: [kept, gone] })
  expect(await client.goneReferences(list.id)).toEqual([])
  await client.remove('Post', gone.id)
  expect(await client.goneReferences(list.id)).toEqual([
    { property: 'first', id: gone.id },
    { property: 'rest', id: gone.id },
  ])
})
