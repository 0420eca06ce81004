import { curator, defineModel, inputSchema, lead, member, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import {
  alice,
  bob,
  codeOf,
  dave,
  deployed,
  failure,
  RULES,
  valuesOf,
  watched,
} from '../../support/clients.js'

const permissions = { anyMember: true }
const model = defineModel({
  Tag: { properties: { name: t.text(9).unique(), since: t.uint32() }, permissions },
  Track: {
    properties: {
      code: t.uint32().unique(),
      seconds: t.uint32(),
      tag: t.ref('Tag').optional(),
      extra: t.json(null, 99).optional(),
    },
    permissions,
  },
})
const longer = ({ values }) => ({ seconds: values.seconds + 1 })

describe.each(RULES)('under %s rules', (rules) => {
  /** Bob owns the tracks, and Dave maintains them. */
  async function setUp(count) {
    const client = await deployed(model, localBackend({ rules }))
    const { groupId } = await client.lead.createGroup()
    await client.lead.addCurator(groupId, 1)
    await client.lead.addMaintainer('Track', groupId)
    const asBob = client.with({ signer: bob, persona: member(1) })
    const ids = []
    for (let start = 0; start < count; start += 200) {
      const batch = asBob.batch()
      for (let code = start; code < Math.min(start + 200, count); code++)
        batch.create('Track', { code, seconds: 0 })
      ids.push(...(await batch.submit()).created)
    }
    return { client, asBob, ids, asDave: client.with({ signer: dave, persona: curator(groupId, 1) }) }
  }
  const seconds = (client) => valuesOf(client, 'Track', 'seconds')

  test('updateMany changes each entity once, over several batches, and its dry run changes none', async () => {
    const { asBob } = await setUp(400)
    const where = { code: { gte: 10 } }
    const result = { updated: 390, skipped: [], fee: 0n, nextId: null }
    const forecast = expect.objectContaining({ dryRun: true })
    expect(await asBob.updateMany('Track', { where, map: longer, dryRun: true })).toEqual({
      ...result,
      receipts: [forecast, forecast],
    })
    const receipt = expect.not.objectContaining({ dryRun: true })
    expect(await asBob.updateMany('Track', { where, map: longer })).toEqual({
      ...result,
      receipts: [receipt, receipt],
    })
    expect(await seconds(asBob)).toEqual(Array.from({ length: 400 }, (_, code) => Number(code >= 10)))
  })

  test('updateMany maps again what another writer changed first, or reports it', async () => {
    const { asBob, asDave, ids } = await setUp(3)
    const rival = () =>
      asDave
        .batch()
        .update('Track', ids[1], { seconds: 10 })
        .update('Track', ids[2], { seconds: 99 })
        .submit()
    const mapped = []
    const { updated, overwritten } = await asBob
      .with({ signer: watched(bob, (count) => count === 1 && rival()) })
      .updateMany('Track', {
        where: { seconds: { lt: 50 } },
        map: (track) => (mapped.push(track.values.code), longer(track)),
      })
    expect([await seconds(asBob), updated, mapped, overwritten?.length]).toEqual(
      rules === 'standard' ? [[1, 11, 99], 2, [0, 1, 2, 1], undefined] : [[1, 1, 1], 3, [0, 1, 2], 2],
    )
  })

  test('updateMany whose batch fails in its block maps nothing twice', async () => {
    const { asBob, ids } = await setUp(3)
    const signer = watched(
      bob,
      (count) =>
        count === 1 &&
        asBob.with({ signer: alice, persona: lead() }).lead.transferEntity('Track', ids[1], member(2)),
    )
    const { updated, skipped } = await asBob.with({ signer }).updateMany('Track', { map: longer })
    expect([await seconds(asBob), updated, skipped]).toEqual([
      [1, 0, 1],
      2,
      [{ id: ids[1], reason: 'it is controlled by member 2' }],
    ])
  })

  test('an interrupted updateMany says how to do the rest, and a misspelt option changes nothing', async () => {
    const { asBob } = await setUp(300)
    expect(await codeOf(asBob.updateMany('Track', { wher: { code: 1 }, map: longer }))).toBe('UnknownOption')
    const map = (track) => (track.values.code === 270 ? Promise.reject(new Error('no')) : longer(track))
    const { message } = await failure(asBob.updateMany('Track', { map }))
    await asBob.updateMany('Track', { where: { $id: { gte: /gte: (\d+)/.exec(message)[1] } }, map: longer })
    expect(new Set(await seconds(asBob))).toEqual(new Set([1]))
  })

  test('onCreate gives values to a new entity only, also in a saved batch', async () => {
    const { asBob } = await setUp(0)
    for (const since of [1, 2]) {
      const tag = { existingOrNew: { name: 'sea' }, onCreate: { since } }
      expect(inputSchema(model, 'Track').safeParse({ code: 1, seconds: 1, tag }).success).toBe(true)
      const batch = asBob.batch().upsert('Track', { code: 7 }, { tag }, { onCreate: { seconds: since } })
      await asBob.loadBatch(JSON.stringify(batch)).submit()
    }
    expect([await seconds(asBob), await valuesOf(asBob, 'Tag', 'since')]).toEqual([[1], [1]])
    const upsert = (values, onCreate) =>
      codeOf(asBob.batch().upsert('Track', { code: 7 }, values, { onCreate }).submit())
    expect([await upsert({}, { secs: 1 }), await upsert({ seconds: 1 }, { seconds: 2 })]).toEqual([
      'ClassPropertyNotFound',
      'InvalidValue',
    ])
  })

  test('a taken unique value has a path, as a mistake in a value has', async () => {
    const { asBob } = await setUp(1)
    await asBob.batch().create('Tag', { name: 'sea', since: 0 }).submit()
    const problemsOf = async (values) =>
      (await failure(asBob.batch().create('Track', values).submit())).problems
    expect([
      await problemsOf({ code: 0, seconds: 0 }),
      await problemsOf({ code: 1, seconds: 0, tag: { new: { name: 'sea', since: 0 } } }),
    ]).toMatchObject([[{ code: 'PropertyValueShouldBeUnique', path: ['code'] }], [{ path: ['tag', 'name'] }]])
  })

  test('removing an entity that was handed over warns exactly where it wraps a budget', async () => {
    const { client, asBob, ids } = await setUp(1)
    const [given] = (await client.batch().create('Tag', { name: 'a', since: 0 }).submit()).created
    await client.lead.transferEntity('Tag', given, member(1))
    expect((await asBob.remove('Track', ids[0])).warnings).toEqual([])
    const foreseen = await asBob.remove('Tag', given, { dryRun: true, cascade: true })
    const { warnings } = await asBob.remove('Tag', given)
    const isWrapped = (await asBob.budget('Tag')).remaining === 0n
    expect([foreseen.warnings, isWrapped]).toEqual([warnings, rules === 'joystream'])
    expect(warnings).toEqual(isWrapped ? [expect.stringContaining('can never create a Tag again')] : [])
  })

  test('JSON with a long number is stored from its bytes, and read with its text', async () => {
    const { asBob, ids } = await setUp(1)
    const text = '{"n":9007199254740993,"s":"12345678901234567890"}'
    await asBob
      .batch()
      .update('Track', ids[0], { extra: Buffer.from(text) })
      .submit()
    expect((await asBob.get('Track', ids[0])).rawJson).toEqual({ extra: text })
    expect(
      await codeOf(
        asBob
          .batch()
          .update('Track', ids[0], { extra: Buffer.from('{') })
          .submit(),
      ),
    ).toBe('PropertyValueDoNotMatchType')
  })
})
