import { createClient, curator, defineModel, draft, lead, member, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { cdir } from '../../support/cli.js'
import {
  alice,
  bob,
  codeOf,
  collect,
  dave,
  deployed,
  failure,
  RULES,
  valuesOf,
  watched,
} from '../../support/clients.js'
import { testBackend, testNode } from '../../support/nodes.js'

const permissions = { anyMember: true }
const model = defineModel({
  Show: { properties: { name: t.text(10), pilot: t.ref('Episode').optional() }, permissions },
  Episode: { properties: { show: t.ref('Show') }, permissions },
  Album: { properties: { tracks: t.vec(t.ref('Track').sameController(), 5) }, permissions },
  Track: { properties: { name: t.text(10), size: t.uint32() }, schemas: [['name'], ['size']], permissions },
})

/** Bob owns the content, and Dave maintains it. */
async function setUp(backend) {
  const client = await deployed(model, backend)
  const { groupId } = await client.lead.createGroup()
  await client.lead.addCurator(groupId, 1)
  for (const { name } of model.classes) await client.lead.addMaintainer(name, groupId)
  const asBob = client.with({ signer: bob, persona: member(1) })
  const [doomed, kept, album] = ['Show', 'Show', 'Album'].map((name) => draft(name))
  const [episodes, tracks] = ['Episode', 'Track'].map((name) => [draft(name), draft(name)])
  const batch = asBob
    .batch()
    .create(doomed, { name: 'doomed', pilot: episodes[0] })
    .create(kept, { name: 'kept' })
  for (const episode of episodes) batch.create(episode, { show: doomed })
  for (const [index, track] of tracks.entries()) batch.create(track, { name: 'ab'[index] })
  const { id } = await batch.create(album, { tracks }).submit()
  return {
    client,
    asBob,
    asDave: client.with({ signer: dave, persona: curator(groupId, 1) }),
    ids: {
      doomed: id(doomed),
      kept: id(kept),
      album: id(album),
      episodes: episodes.map(id),
      tracks: tracks.map(id),
    },
  }
}

const atSignature = (pair, at, act) => watched(pair, (count) => count === at && act())
const refusingAt = (pair, at) => atSignature(pair, at, () => Promise.reject(new Error('no')))
const CASCADE = { cascade: true }

describe.each(RULES)('under %s rules', (rules) => {
  const begin = () => setUp(localBackend({ rules }))

  test('an episode that is pointed at another show during a cascade is kept', async () => {
    const { asBob, asDave, ids } = await begin()
    const signer = atSignature(bob, 1, () =>
      asDave.batch().update('Episode', ids.episodes[1], { show: ids.kept }).submit(),
    )
    await asBob.with({ signer }).remove('Show', ids.doomed, CASCADE)
    expect([await valuesOf(asBob, 'Show', 'name'), await valuesOf(asBob, 'Episode', 'show')]).toEqual([
      ['kept'],
      [ids.kept],
    ])
  })

  test('the dry run of a cascade that clears a reference shows all, and warns of nothing', async () => {
    const { asBob, ids } = await begin()
    const foreseen = await asBob.remove('Show', ids.doomed, { ...CASCADE, dryRun: true })
    const { events, removed, cleared } = await asBob.remove('Show', ids.doomed, CASCADE)
    expect(foreseen).toMatchObject({ warnings: [], events, removed, cleared })
    expect([removed.length, cleared.length]).toEqual([3, 1])
  })

  test.each([1, 2, 5])(
    'an order that is changed at signature %i of a transfer is kept, or reported',
    async (at) => {
      const { client, asDave, ids } = await begin()
      const reversed = ids.tracks.toReversed()
      let isReordered = false
      const reorder = async () => {
        await asDave.batch().update('Album', ids.album, { tracks: reversed }).submit()
        isReordered = true
      }
      await client
        .with({ signer: atSignature(alice, at, reorder) })
        .lead.transferEntity('Album', ids.album, member(2), {}, CASCADE)
      expect(await client.get('Album', ids.album)).toMatchObject({
        controller: member(2),
        values: { tracks: isReordered ? reversed : ids.tracks },
      })
    },
  )

  test("an edit between a migration's dry run and its write is kept, or reported", async () => {
    const { asBob, asDave, ids } = await begin()
    const signer = atSignature(bob, 1, () =>
      asDave.batch().update('Track', ids.tracks[0], { name: 'theirs' }).submit(),
    )
    const { overwritten = [] } = await asBob
      .with({ signer })
      .migrate('Track', { to: 1, map: ({ values }) => ({ name: `${values.name}!`, size: 1 }) })
    expect([await valuesOf(asBob, 'Track', 'name'), overwritten.map(({ values }) => values)]).toEqual(
      rules === 'standard' ? [['theirs!', 'b!'], []] : [['a!', 'b!'], [{ name: 'theirs' }]],
    )
  })

  test('cdir shows all that a transfer would move', async () => {
    const node = await testNode({ rules })
    const { client, ids } = await setUp(await testBackend(node.url))
    const { stdout } = await cdir([
      'lead',
      'transfer-entity',
      `${ids.album}`,
      'member:2',
      '--cascade',
      '--dry-run',
      '--json',
      '--url',
      node.url,
    ])
    const moved = JSON.parse(stdout).events.filter(({ controller }) => controller?.value === '2')
    expect(moved.map(({ entityId }) => BigInt(entityId)).sort()).toEqual([ids.album, ...ids.tracks].sort())
    expect((await client.get('Album', ids.album)).controller).toEqual(member(1))
  })
})

describe('under joystream rules', () => {
  const begin = () => setUp(localBackend({ rules: 'joystream' }))

  test.each([
    ['another entity of the group', ({ tracks }) => ['Track', tracks[1], member(2)]],
    ['the old owner', ({ album }) => ['Album', album, member(1)]],
  ])('a transfer that was interrupted at any point is finished when asked for %s', async (_, request) => {
    const { client, ids } = await begin()
    const start = client.backend.snapshot()
    // The first three make and label the stand-ins.
    for (let at = 4; ; at++) {
      client.backend.revert(start)
      const first = client
        .with({ signer: refusingAt(alice, at) })
        .lead.transferEntity('Album', ids.album, member(2), {}, CASCADE)
      const error = await first.then(
        () => undefined,
        (reason) => reason,
      )
      if (!error) return expect(at).toBeGreaterThan(10)
      const [className, id, owner] = request(ids)
      // When only a spent stand-in was left to remove, there is nothing to finish.
      await client.lead
        .transferEntity(className, id, owner, {}, CASCADE)
        .catch(({ code }) => expect(code).toBe('ProvidedEntityControllerIsEqualToTheCurrentOne'))
      const tracks = (await collect(client.list('Track'))).filter(({ schemas }) => schemas.length > 0)
      expect([await client.get('Album', ids.album), ...tracks], `stopped at ${at}`).toMatchObject([
        { controller: owner, values: { tracks: ids.tracks } },
        ...ids.tracks.map((track) => ({ id: track, controller: owner })),
      ])
      expect(error.done).toHaveLength(at - 1)
    }
  })

  test('an entity in an interrupted transfer cannot be moved alone', async () => {
    const { client, ids } = await begin()
    await failure(
      client
        .with({ signer: refusingAt(alice, 7) })
        .lead.transferEntity('Album', ids.album, member(2), {}, CASCADE),
    )
    expect(await codeOf(client.lead.transferEntity('Album', ids.album, member(1), { tracks: [] }))).toBe(
      'TransferUnderWay',
    )
  })

  test('a deployment that is run again while its transaction is pooled makes one class', async () => {
    const node = await testNode({ rules: 'joystream', seal: 'manual' })
    const notes = defineModel({ Note: { properties: { text: t.text(10) } } })
    const open = async () =>
      createClient({ backend: await testBackend(node.url), model: notes, signer: alice, persona: lead() })
    const stop = new AbortController()
    await failure(
      (await open()).deploy({
        signal: stop.signal,
        onStatus: ({ type }) => type === 'ready' && stop.abort(),
      }),
    )
    const client = await open()
    const again = client.deploy()
    setTimeout(() => node.setSealing(50), 1000)
    await again
    expect((await client.classes()).map(({ name }) => name)).toEqual(['Note'])
  })

  test('a migration whose batch fails midway writes every value when it is run again', async () => {
    const { client, asBob } = await begin()
    const lock = (valuesLocked) => client.lead.setClassPermissions('Track', { valuesLocked })
    const options = { to: 1, map: ({ values }) => ({ name: `${values.name}!`, size: 1 }) }
    await failure(asBob.with({ signer: atSignature(bob, 1, () => lock(true)) }).migrate('Track', options))
    await lock(false)
    await asBob.migrate('Track', options)
    expect(await valuesOf(client, 'Track', 'name')).toEqual(['a!', 'b!'])
  })

  test('a migration whose entity got the schema from another run meanwhile keeps its values', async () => {
    const { asBob, asDave } = await begin()
    const ending = (mark) => ({ to: 1, map: ({ values }) => ({ name: values.name + mark, size: 1 }) })
    await asBob
      .with({ signer: atSignature(bob, 1, () => asDave.migrate('Track', ending('?'))) })
      .migrate('Track', ending('!'))
    expect(await valuesOf(asBob, 'Track', 'name')).toEqual(['a!', 'b?'])
  })
})
