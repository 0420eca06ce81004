import { defineModel, hashText, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { codeOf, deployed, RULES } from '../../support/clients.js'
import { BACKENDS } from '../../support/nodes.js'

const model = defineModel({
  Item: {
    properties: {
      title: t.text(9),
      digest: t.hashedText().optional(),
      digests: t.vec(t.hashedText(), 4).optional(),
      raw: t.text(9).optional(),
      raws: t.vec(t.text(9), 4).optional(),
      codes: t.vec(t.uint64(), 4).unique().optional(),
      flag: t.bool().optional(),
      peer: t.ref('Item').optional(),
    },
  },
})
const [ff, fe] = [0xff, 0xfe].map((byte) => Uint8Array.of(0x61, byte))

async function setUp(backend) {
  const client = await deployed(model, backend)
  const values = {
    digest: 'x',
    digests: ['y', 'z'],
    raw: ff,
    raws: [ff, 'b', fe],
    codes: [1, 2, 3],
    peer: { new: { title: 'peer' } },
  }
  const id = (
    await client
      .batch()
      .create('Item', { title: 'old', ...values })
      .submit()
  ).created.at(-1)
  await client.vector('Item', id, 'codes').remove(0)
  return { client, id, read: (options) => client.get('Item', id, options) }
}

describe.each(RULES)('under %s rules', (rules) => {
  test.each(['the entity', 'its id'])(
    'writing back what was read, to %s, changes only what was changed',
    async (target) => {
      const { client, id, read } = await setUp(localBackend({ rules }))
      const [before, entity] = [await read(), await read({ depth: 1 })]
      await client
        .batch()
        .update(...(target === 'its id' ? ['Item', id] : [entity]), { ...entity.values, title: 'new' })
        .submit()
      expect(await read()).toEqual({ ...before, values: { ...before.values, title: 'new' } })
    },
  )

  test('a hash that another editor has changed since the read is left as they made it', async () => {
    const { client, id, read } = await setUp(localBackend({ rules }))
    const entity = await read()
    await client.batch().update('Item', id, { digest: 'theirs' }).submit()
    await client
      .batch()
      .update(entity, { ...entity.values, title: 'new' })
      .submit()
    expect((await read()).values.digest).toBe(hashText('theirs'))
    entity.values.digest = 'mine'
    await client.batch().update(entity, entity.values).submit()
    expect((await read()).values.digest).toBe(hashText('mine'))
  })

  test('an edited vector keeps its bytes; one of hashes is refused, and a hash given elsewhere is warned of', async () => {
    const { client, id, read } = await setUp(localBackend({ rules }))
    const { values } = await read()
    await client
      .batch()
      .update('Item', id, { raws: [...values.raws, 'c'] })
      .submit()
    await client.vector('Item', id, 'raws').update(1, values.raws[0])
    expect((await read()).rawText.raws).toEqual([ff, ff, fe, 'c'])
    expect([
      await codeOf(
        client
          .batch()
          .update('Item', id, { digests: [...values.digests, 'more'] })
          .submit(),
      ),
      await codeOf(client.vector('Item', id, 'digests').insert(0, values.digests[1])),
    ]).toEqual(['HashGivenAsText', 'HashGivenAsText'])
    expect(
      (await client.batch().create('Item', { title: 'copy', digest: values.digest }).submit()).warnings,
    ).toEqual([expect.stringContaining('Item.digest was given text that looks like a hash')])
  })
})

test.each(BACKENDS.filter(({ rules }) => rules === 'standard'))(
  "on $name, a vector's nonce never repeats, even through null",
  async ({ open }) => {
    const { client, id, read } = await setUp(await open())
    const { nonces } = await read()
    const raws = client.vector('Item', id, 'raws')
    await client.batch().update('Item', id, { raws: null }).submit()
    expect(await codeOf(raws.append('a', { nonce: nonces.raws }))).toBe('PropertyValueVecNoncesDoesNotMatch')
    await client
      .batch()
      .update('Item', id, { raws: ['other'] })
      .submit()
    expect(await codeOf(raws.remove(0, { nonce: nonces.raws }))).toBe('PropertyValueVecNoncesDoesNotMatch')
    expect((await read()).nonces.raws).toBe(2n)
  },
)

test("a nulled vector's nonce is kept by a dump, and goes with its entity", async () => {
  const { client, id } = await setUp(localBackend())
  await client.batch().update('Item', id, { raws: null }).submit()
  const loaded = client.with({ backend: localBackend({ load: JSON.stringify(client.backend.dump()) }) })
  await loaded.batch().update('Item', id, { raws: [] }).submit()
  expect([client.backend.dump().version, (await loaded.get('Item', id)).nonces.raws]).toEqual([2, 2n])
  await client.remove('Item', id)
  expect(client.backend.dump().version).toBe(1)
})
