import {
  createClient,
  curator,
  defineModel,
  draft,
  generatePhrase,
  lead,
  member,
  signerFrom,
  t,
} from 'content-directory-sdk'
import { describe, expect, test } from 'vitest'
import { alice, bob, charlie, codeOf, collect, dave, failure, valuesOf, watched } from './clients.js'

const permissions = { anyMember: true }
export const forum = defineModel({
  Topic: { properties: { title: t.text(80).unique(), pinned: t.ref('Reply').optional() }, permissions },
  Reply: { properties: { text: t.text(80), topic: t.ref('Topic').lockedFromController() }, permissions },
  Mention: {
    properties: { topic: t.ref('Topic').weak(), all: t.vec(t.ref('Topic').weak(), 9) },
    permissions,
  },
  Digest: { properties: { topics: t.vec(t.ref('Topic'), 9).lockedFromController() }, permissions },
})

export const newKey = async () => watched(await signerFrom(await generatePhrase()))
export const create = async (by, className, values) =>
  (await by.batch().create(className, values).submit()).created[0]
const namesIn = ({ events }) => events.map(({ name }) => name)

/** What the manual promises of people and moderation. `open` gives a backend with the development roles. */
export function peopleContract(open) {
  async function site() {
    const backend = await open()
    const owner = createClient({ backend, model: forum, signer: alice, persona: lead() })
    await owner.deploy()
    const as = (signer, memberId) => owner.with({ signer, persona: member(memberId) })
    const allowance = backend.token?.parse('0.5') ?? 500n
    return { backend, owner, as, allowance, asBob: as(bob, 1), asCharlie: as(charlie, 2) }
  }

  describe('people', () => {
    test('a stranger with no token is invited, writes, is suspended, and changes keys', async () => {
      const { backend, owner, as, allowance } = await site()
      const [server, signer, next, found] = [
        owner.with({ signer: dave }),
        await newKey(),
        await newKey(),
        await newKey(),
      ]
      await owner.lead.setJoining('invited')
      expect(await codeOf(owner.with({ signer: dave }).join())).toBe('JoiningClosed')
      expect(await codeOf(server.members.invite(signer.address))).toBe('InviterAuthFailed')
      expect(namesIn(await owner.lead.setInviter(dave.address, true))).toEqual(['InviterSet'])

      const forecast = await server.members.invite(signer.address, { allowance, dryRun: true })
      const { memberId, events } = await server.members.invite(signer.address, { allowance })
      expect([forecast.memberId, memberId]).toEqual([3n, 3n])
      expect(events).toEqual([
        { name: 'Joined', memberId, address: signer.address },
        { name: 'AllowanceSet', memberId, sponsor: dave.address, limit: allowance },
      ])
      expect(await codeOf(server.members.invite(signer.address))).toBe('AlreadyMember')

      const [author, before] = [as(signer, memberId), await server.balance()]
      const { fee, created } = await author.batch().create('Topic', { title: 'hello' }).submit()
      const standing = {
        sponsor: dave.address,
        limit: allowance,
        left: allowance - fee,
        resetsAt: expect.any(Date),
      }
      expect(await server.members.get(memberId)).toEqual({
        id: memberId,
        address: signer.address,
        suspended: false,
        allowance: standing,
      })
      expect([await author.balance(), await server.balance(), fee > 0n]).toEqual(
        backend.token ? [0n, before - fee, true] : [null, null, false],
      )
      expect(await author.personae()).toEqual([member(memberId)])

      expect(await codeOf(server.members.suspend(1))).toBe('NotInvitedBySigner')
      await owner.members.suspend(memberId)
      expect(await codeOf(create(author, 'Topic', { title: 'more' }))).toBe('MemberSuspended')
      expect(await codeOf(server.members.reinstate(memberId))).toBe('SuspendedByLead')
      await owner.members.reinstate(memberId)

      expect(await codeOf(author.changeKey(bob))).toBe('KeyHasRole')
      expect(signer.count).toBe(1)
      expect(namesIn(await author.changeKey(next))).toEqual(['KeyOffered', 'KeyChanged'])
      expect([await owner.members.get(signer.address), (await owner.members.get(next.address)).id]).toEqual([
        null,
        memberId,
      ])
      expect(await codeOf(create(author, 'Topic', { title: 'old key' }))).toBe('MemberAuthFailed')
      await as(next, memberId).batch().update('Topic', created[0], { title: 'new key' }).submit()

      await owner.lead.setMemberKey(memberId, found.address)
      await as(found, memberId).remove('Topic', created[0])
      await server.members.setAllowance(memberId, 0n)
      expect(
        (await collect(owner.members.list())).map(({ id, address, allowance }) => [id, address, allowance]),
      ).toEqual([alice, bob, charlie, found].map(({ address }, id) => [BigInt(id), address, null]))
    })

    test('the council replaces the lead, who stays no curator, and hands itself over', async () => {
      const { owner } = await site()
      const { groupId } = await owner.lead.createGroup()
      await owner.lead.addCurator(groupId, 0)
      expect(await codeOf(owner.with({ signer: bob }).council.setLead(bob.address))).toBe('CouncilAuthFailed')
      await owner.council.setLead(bob.address)
      expect([await owner.personae(), await owner.personae(bob.address)]).toEqual([
        [member(0)],
        [lead(), member(1)],
      ])
      expect(await owner.groups()).toMatchObject([{ curators: [], dismissed: [0n] }])
      await owner.council.handOver(charlie.address)
      expect(await owner.roles()).toMatchObject({ lead: bob.address, council: charlie.address })
      expect(await codeOf(owner.council.setLead(alice.address))).toBe('CouncilAuthFailed')
    })
  })

  describe('moderation', () => {
    test("a take-down passes locks, a cycle and a freeze, within what a curator's group maintains", async () => {
      const { owner, asBob, asCharlie } = await site()
      const [topic, own] = [draft('Topic'), draft('Reply')]
      const made = await asBob
        .batch()
        .create(topic, { title: 'spam', pinned: own })
        .create(own, { text: 'own', topic })
        .create('Topic', { title: 'fine' })
        .submit()
      const [spam, ownReply, fine] = made.created
      const theirs = await asCharlie
        .batch()
        .create('Reply', { text: 'hi', topic: spam })
        .create('Digest', { topics: [spam, fine, spam] })
        .submit()
      const [reply, digest] = theirs.created
      await owner.lead.setEntityPermissions(digest, { frozen: true })
      expect(await codeOf(asBob.takeDown('Topic', spam, { reason: 'mine' }))).toBe('TakeDownDenied')

      const { groupId } = await owner.lead.createGroup()
      await Promise.all([owner.lead.addCurator(groupId, 1), owner.lead.addMaintainer('Topic', groupId)])
      const moderator = owner.with({ signer: dave, persona: curator(groupId, 1) })
      expect((await failure(moderator.takeDown('Topic', spam, { reason: 'spam' }))).message).toContain(
        'does not maintain that class (TakeDownDenied); nothing was written',
      )
      await owner.lead.addMaintainer('Reply', groupId)

      const plan = await moderator.takeDown('Topic', spam, { reason: 'spam', dryRun: true })
      const done = await moderator.takeDown(
        'Topic',
        { where: { title: 'spam' } },
        { reason: 'spam', expect: plan },
      )
      expect(done.removed.map(({ id }) => id).sort()).toEqual([spam, ownReply, reply].sort())
      expect([done.removed, done.cleared]).toEqual([
        plan.removed,
        [{ className: 'Digest', id: digest, property: 'topics' }],
      ])
      expect(done.receipts[0].events[0]).toEqual({
        name: 'EntityTakenDown',
        actor: curator(groupId, 1),
        entityId: spam,
        reason: 'spam',
      })
      expect([
        await valuesOf(owner, 'Topic', 'title'),
        await valuesOf(owner, 'Digest', 'topics'),
        await owner.count('Reply'),
      ]).toEqual([['fine'], [[fine]], 0])
      expect((await asBob.budget('Topic')).used).toBe(1n)
      expect(await moderator.takeDown('Topic', spam, { reason: 'again' })).toMatchObject({
        removed: [],
        fee: 0n,
      })
    })

    test("taking a member down suspends, and stops before another's entity unless that is expected", async () => {
      const { owner, asBob, asCharlie } = await site()
      const topic = await create(asBob, 'Topic', { title: 'spam' })
      const reply = await create(asCharlie, 'Reply', { text: 'hi', topic })
      const refusal = await failure(owner.lead.takeDownMember(1, { reason: 'spam' }))
      expect([refusal.code, refusal.message]).toEqual([
        'PlanChanged',
        expect.stringContaining(`Reply ${reply} of member 2`),
      ])
      expect([(await owner.members.get(1)).suspended, await owner.count('Topic')]).toEqual([true, 1])
      const plan = await owner.lead.takeDownMember(1, { reason: 'spam', dryRun: true })
      expect((await owner.lead.takeDownMember(1, { reason: 'spam', expect: plan })).removed).toHaveLength(2)
      expect([await owner.count('Topic'), await owner.count('Reply')]).toEqual([0, 0])
    })

    test('a cascade is held to its plan, and weak references never block it', async () => {
      const { asBob, asCharlie } = await site()
      const [topic, other] = (
        await asBob.batch().create('Topic', { title: 'a' }).create('Topic', { title: 'b' }).submit()
      ).created
      const mention = await create(asCharlie, 'Mention', { topic, all: [topic, other] })
      const plan = await asBob.remove('Topic', topic, { cascade: true, dryRun: true })
      const reply = await create(asBob, 'Reply', { text: 'later', topic })
      expect(await failure(asBob.remove('Topic', topic, { cascade: true, expect: plan }))).toMatchObject({
        code: 'PlanChanged',
        message: expect.stringContaining(`also remove Reply ${reply}; nothing was written`),
      })
      await asBob.remove('Reply', reply)
      await asBob.remove('Topic', topic, { cascade: true, expect: plan })
      expect((await asCharlie.get('Mention', mention)).values).toEqual({ topic: null, all: [other] })
    })

    test("a full class's limits are raised, by a call or by the model", async () => {
      const { owner, asBob } = await site()
      await owner.lead.setClassLimits('Topic', { maxEntities: 1 })
      await create(asBob, 'Topic', { title: 'a' })
      expect(await codeOf(create(owner, 'Topic', { title: 'b' }))).toBe(
        'NumberOfEntitiesPerClassLimitReached',
      )
      const model = defineModel({
        Topic: { properties: { title: t.text(80).unique() }, maxEntities: 9, defaultBudget: 2 },
      })
      const { steps } = await createClient({ backend: owner.backend, model, signer: alice }).deploy()
      expect(steps.at(-1).summary).toBe(
        'set limits of Topic: maxEntities from 1 to 9, defaultBudget from 1 to 2',
      )
      await create(asBob, 'Topic', { title: 'b' })
      expect(await asBob.budget('Topic')).toEqual({ limit: 2n, used: 2n, remaining: 0n })
    })
  })
}
