// Passes things between the ES module build and the CommonJS one. It throws at the first that fails.
import assert from 'node:assert/strict'
import { createRequire } from 'node:module'

const require = createRequire(import.meta.url)
const load = async (how) =>
  Object.assign(
    {},
    ...(await Promise.all(['', '/local', '/import'].map((path) => how(`content-directory-sdk${path}`)))),
  )
const builds = [await load((name) => import(name)), await load(require)]
assert.notEqual(builds[0].createClient, builds[1].createClient)

for (const [one, other] of [builds, builds.toReversed()]) {
  const model = other.defineModel({
    Note: {
      properties: {
        text: one.t.text(9).unique(),
        secret: other.t.hashedText().optional(),
        next: other.t.ref('Note').optional(),
      },
    },
  })
  const options = {
    backend: other.localBackend(),
    model,
    signer: await other.devSigner('//Alice'),
    persona: other.lead(),
  }
  const [client, otherClient] = [one.createClient(options), other.createClient(options)]
  await client.deploy()
  const note = other.draft('Note')
  const receipt = await otherClient.send(
    await client.batch().create(note, { text: 'a', secret: 's', next: note }).sign(),
  )
  const read = await otherClient.get('Note', receipt.id(note))
  await client.batch().update('Note', read.id, { secret: 't' }).submit()
  // The hash that was read is not written back as text.
  await client
    .batch()
    .update(read, { ...read.values, text: 'b' })
    .submit()
  assert.equal((await client.get('Note', read.id)).values.secret, one.hashText('t'))
  await other.importContent(client, { className: 'Note', rows: [{ text: 'c' }] })
  assert.equal(await client.count('Note'), 2)

  const caught = (promise) => promise.then(assert.fail, (error) => error)
  const tooLong = await caught(client.batch().create('Note', { text: 'far too long' }).submit())
  const taken = await caught(client.batch().create('Note', { text: 'c' }).submit())
  class Mine extends other.DispatchError {}
  const classesOf = (error) =>
    ['DirectoryError', 'ValidationError', 'DispatchError', 'PartialBatchError'].filter(
      (name) => error instanceof other[name],
    )
  assert.deepEqual([tooLong, taken].map(classesOf), [
    ['DirectoryError', 'ValidationError'],
    ['DirectoryError', 'DispatchError'],
  ])
  assert.deepEqual(
    [
      taken instanceof Mine,
      new Mine('A', 'a') instanceof Mine,
      new Mine('A', 'a') instanceof one.DispatchError,
    ],
    [false, true, true],
  )
}
