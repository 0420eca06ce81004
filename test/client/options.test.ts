import { createClient, member, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { expect, onTestFinished, test, vi } from 'vitest'
import { alice, codeOf, collect, deployed, RULES, watched } from '../support/clients.js'
import { library } from '../support/models.js'

test.each(RULES)('under %s rules, every write honours dryRun', async (rules) => {
  const real = await deployed(library, localBackend({ rules }))
  const [id] = (
    await real
      .batch()
      .create('Shelf', { name: 'a', tags: ['a'] })
      .submit()
  ).created
  const [{ groupId }, { groupId: idle }] = [await real.lead.createGroup(), await real.lead.createGroup()]
  await real.lead.addCurator(groupId, 1)
  await real.lead.addMaintainer('Book', groupId)
  const signed = await real.batch().create('Book').sign()
  const signer = watched(alice)
  const client = real.with({ signer })
  const { lead } = client
  const [tags, batch, dry] = [
    client.vector('Shelf', id, 'tags'),
    client.batch().create('Book'),
    { dryRun: true },
  ]
  const before = client.backend.dump()
  const receipts = await Promise.all([
    batch.submit(dry),
    client.send(signed, dry),
    client.settle(signed, dry),
    client.remove('Shelf', id, dry),
    tags.append('b', dry),
    tags.insert(0, 'b', dry),
    tags.update(0, 'b', dry),
    tags.remove(0, dry),
    tags.clear(dry),
    lead.createClass('New', { permissions: { maintainers: [groupId] } }, dry),
    lead.addSchema('Book', { properties: { more: t.bool() } }, dry),
    lead.setSchemaActive('Book', 0, false, dry),
    lead.setClassPermissions('Book', { anyMember: false }, dry),
    lead.addMaintainer('Shelf', groupId, dry),
    lead.removeMaintainer('Book', groupId, dry),
    lead.setBudget('Book', member(1), 1, dry),
    lead.createGroup(undefined, dry),
    lead.removeGroup(idle, dry),
    lead.setGroupActive(groupId, false, dry),
    lead.addCurator(groupId, 2, dry),
    lead.removeCurator(groupId, 1, dry),
    lead.setEntityPermissions(id, { frozen: true }, dry),
    lead.transferEntity('Shelf', id, member(1), {}, dry),
    ...(rules === 'standard' ? [client.council.setLimits({ classes: 5 }, dry)] : []),
  ])
  expect([signer.count, client.backend.dump()]).toEqual([0, before])
  for (const { dryRun, events } of receipts) expect([dryRun, events.length > 0]).toEqual([true, true])
  expect(await codeOf(client.batch().create('Shelf', { name: 'a' }).submit(dry))).toBe(
    'PropertyValueShouldBeUnique',
  )
  expect((await batch.submit()).created).toEqual(receipts[0].created)
})

test('an unknown option is reported by name, once, and the call goes on', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const client = await deployed(library)
  const { created } = await client.batch().create('Book').create('Book').submit({ waitUntil: 'inBlock' })
  await client.remove('Book', created[0], { force: true, persona: undefined })
  for (let n = 0; n < 2; n++) expect(await collect(client.list('Book', { limit: 0 }))).toHaveLength(1)
  await client.get('Book', 1, { dept: 1 })
  await client.groups({ page: 2 })
  createClient({ backend: client.backend, singer: alice })
  expect(
    warn.mock.calls.map(([text]) => text.replace(/^content-directory-sdk: | is ignored|; there are.*/g, '')),
  ).toEqual([
    'submit: the unknown option "waitUntil"',
    'remove: the unknown option "force"',
    'list: the unknown option "limit"',
    'get: the unknown option "dept"; did you mean "depth"?',
    'groups: the unknown option "page"',
    'createClient: the unknown option "singer"; did you mean "signer"?',
  ])
})
