// An integration test as a user of the SDK would write it.
import {
  createClient,
  curator,
  DirectoryError,
  draft,
  lead,
  member,
  type Client,
  type Persona,
} from 'content-directory-sdk'
import { devSigner, localBackend } from 'content-directory-sdk/local'
import { beforeAll, beforeEach, expect, test } from 'vitest'
import { model } from './catalogue/model.js'

const base = localBackend()
let editors: bigint
let as: (key: string, persona: Persona) => Promise<Client<typeof model>>

// Once: the model, and a group of curators who maintain videos.
beforeAll(async () => {
  const admin = createClient({ backend: base, model, signer: await devSigner('//Alice') })
  await admin.deploy()
  editors = (await admin.lead.createGroup({ name: 'Editors' })).groupId
  await admin.lead.addCurator(editors, 1)
  await admin.lead.addMaintainer('Video', editors)
})

// For each test: a fork, so that none sees another's writes.
beforeEach(() => {
  const backend = base.fork()
  as = async (key, persona) => createClient({ backend, model, signer: await devSigner(key), persona })
})

/** The code under test. */
async function publish(client: Client<typeof model>, slug: string): Promise<bigint> {
  const video = draft('Video')
  const channel = { new: { handle: `${slug}-channel`, title: 'A channel' } }
  const receipt = await client
    .batch()
    .create(video, { slug, title: 'A video', channel, seconds: 60, isPublic: true })
    .submit()
  return receipt.id(video)
}

test('a member publishes a video with its channel', async () => {
  const bob = await as('//Bob', member(1))
  const video = await bob.get('Video', await publish(bob, 'intro'), { depth: 1 })
  expect(video?.values.channel.values.handle).toBe('intro-channel')
})

test('a curator may hide it, and another member may not', async () => {
  const id = await publish(await as('//Bob', member(1)), 'intro')
  const hide = (client: Client<typeof model>): Promise<unknown> =>
    client.batch().update('Video', id, { isPublic: false }).submit()
  await expect(hide(await as('//Charlie', member(2)))).rejects.toMatchObject({ code: 'EntityAccessDenied' })

  const dave = await as('//Dave', curator(editors, 1))
  await hide(dave)
  expect((await dave.get('Video', id))?.values.isPublic).toBe(false)
})

test('publishing past a budget fails, and leaves no channel behind', async () => {
  await (await as('//Alice', lead())).lead.setBudget('Video', member(1), 0)
  const bob = await as('//Bob', member(1))
  const error = await publish(bob, 'intro').catch((failure: unknown) => failure)
  expect(error instanceof DirectoryError && error.code).toBe('VoucherLimitReached')
  expect(await bob.find('Channel', { handle: 'intro-channel' })).toBeNull()
})
