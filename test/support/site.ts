import { createClient, curator, defineModel, lead, member, t } from 'content-directory-sdk'
import { devSigner } from 'content-directory-sdk/local'
import { storageKey } from '../../src/codec/storage-keys.js'
import { alice, bob, collect } from './clients.js'
import { outsider } from './outsider.js'

const permissions = { anyMember: true }
export const model = defineModel({
  Author: { properties: { handle: t.text(40).unique() }, permissions },
  Post: {
    properties: {
      title: t.text(80),
      author: t.ref('Author').sameController(),
      related: t.vec(t.ref('Post'), 5).optional(),
    },
    permissions,
  },
})

/** Fills a development chain with some of every kind of record, as a program written for an earlier release would. */
export async function publishSite(backend) {
  const owner = createClient({ backend, model, signer: alice, persona: lead() })
  await owner.deploy()
  const [newcomer, dismissed] = await Promise.all(['//Newcomer', '//Dismissed'].map((uri) => devSigner(uri)))
  await owner.setUpRoles({ members: [newcomer.address], curators: [dismissed.address] })
  const { groupId } = await owner.lead.createGroup({ name: 'Editors' })
  await Promise.all([
    owner.lead.dismissCurator(4),
    owner.lead.addCurator(groupId, 1),
    owner.lead.addMaintainer('Author', groupId),
    owner.council.setLimits({ classes: 50 }),
  ])
  const writers = [
    owner.with({ signer: bob, persona: member(1) }),
    owner.with({ signer: newcomer, persona: member(3) }),
  ]
  for (const [index, writer] of writers.entries()) {
    const [author] = (
      await writer
        .batch()
        .create('Author', { handle: `writer ${index}` })
        .submit()
    ).created
    const posts = writer.batch().create('Post', { title: 'Crème brûlée', author, related: [] })
    const [first, second] = (await posts.create('Post', { title: 'Soup', author }).submit()).created
    await writer
      .batch()
      .update('Post', first, { related: null })
      .update('Post', second, { related: [first, second] })
      .submit()
  }
  const editor = owner.with({ signer: await devSigner('//Dave'), persona: curator(groupId, 1) })
  await editor.batch().create('Author', { handle: 'editors' }).submit()
  return owner
}

/** All that a reader can learn of the site. */
export async function answersOf(backend) {
  const client = createClient({ backend })
  return {
    classes: await client.classes(),
    entities: [await collect(client.list('Author')), await collect(client.list('Post'))],
    byHandle: await client.find('Author', { handle: 'writer 1' }),
    roles: await client.roles(),
    groups: await client.groups(),
    limits: await client.limits(),
    budget: await client.with({ persona: member(3) }).budget('Post'),
  }
}

/** The values under a prefix at a node's best block, by its plain RPC. */
export async function storageUnder(rpc, prefix) {
  const [block, entries] = [await rpc('chain_getBlockHash'), []]
  for (let after = prefix; ;) {
    const keys = await rpc('state_getKeysPaged', prefix, 1000, after, block)
    if (keys.length === 0) return new Map(entries)
    entries.push(...(await rpc('state_queryStorageAt', keys, block))[0].changes)
    after = keys.at(-1)
  }
}

export async function balancesOf(node) {
  const { registry } = outsider(node.rpc)
  const accounts = await storageUnder(
    node.rpc,
    storageKey({ prefix: 'System', name: 'Account', keys: [] }, []),
  )
  return [...accounts].map(([key, info]) => [
    key,
    registry.createType('FrameSystemAccountInfo', info).data.free.toString(),
  ])
}
