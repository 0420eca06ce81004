import { join } from 'node:path'
import { createClient, defineModel, lead, t } from 'content-directory-sdk'
import { generateModel, importContent, loadModel } from 'content-directory-sdk/import'
import { localBackend } from 'content-directory-sdk/local'
import { expect, test } from 'vitest'
import * as z from 'zod'
import { alice, deployed, failure, RULES } from '../support/clients.js'
import { typeErrors } from '../support/compile.js'
import { catalogue, contentOf, fileWith, folderWith } from '../support/importing.js'
import { hasJoystreamInputs, recordedDirectory } from '../support/joystream.js'
import { library } from '../support/models.js'
import { joystreamInputs } from '../support/recordings.js'

const byName = async (client) =>
  (await client.classes())
    .map((info) => ({ ...info, id: undefined }))
    .sort((a, b) => a.name.localeCompare(b.name))

test.skipIf(!hasJoystreamInputs).each(RULES)(
  "under %s rules, Joystream's inputs give what its own tooling made of them",
  async (rules) => {
    const client = await deployed(await loadModel(joystreamInputs), localBackend({ rules }))
    await importContent(client, joystreamInputs)
    const recorded = createClient({ backend: await recordedDirectory() })
    expect(await byName(client)).toEqual(await byName(recorded))
    expect(await contentOf(client)).toEqual(await contentOf(recorded))
    expect(await contentOf(client)).toHaveLength(83)
  },
)

test("Joystream's formats with several schemas, vectors of references and any file order", async () => {
  const json = JSON.stringify
  const folder = folderWith({
    'classes/AlbumClass.json': json({
      name: 'Album',
      description: 'Songs',
      maximum_entities_count: 50,
      default_entity_creation_voucher_upper_bound: 5,
    }),
    'classes/SongClass.json': json({ name: 'Song', class_permissions: { any_member: true } }),
    'schemas/AlbumASchema.json': json({
      className: 'Album',
      existingProperties: [0],
      newProperties: [
        {
          name: 'songs',
          property_type: { Vector: { vec_type: { Reference: { className: 'Song' } }, max_length: 9 } },
        },
      ],
    }),
    'schemas/AlbumBSchema.json': json({
      className: 'Album',
      newProperties: [{ name: 'title', required: true, property_type: { Single: { Text: 9 } } }],
    }),
    'schemas/SongSchema.json': json({
      className: 'Song',
      newProperties: [
        {
          name: 'name',
          unique: true,
          property_type: { Single: { Text: 9 } },
          locking_policy: { is_locked_from_controller: true },
        },
      ],
    }),
    'entityBatches/AlbumBatch.json': json({
      className: 'Album',
      entries: [{ title: 'First', songs: [{ existing: { name: 'a' } }, { new: { name: 'b' } }] }],
    }),
    'entityBatches/SongBatch.json': json({ className: 'Song', entries: [{ name: 'a' }] }),
  })
  const client = await deployed(await loadModel(folder))
  const { classes } = await importContent(client, folder)
  expect(await client.classes()).toMatchObject([
    {
      schemas: [{ properties: ['title'] }, { properties: ['title', 'songs'] }],
      defaultBudget: 5n,
      entityCount: 1n,
    },
    { properties: [{ lockedFromController: true }], entityCount: 2n },
  ])
  expect(classes.map(({ className }) => className)).toEqual(['Song', 'Album'])

  folderWith(
    {
      'schemas/SongSchema.json': json({
        className: 'Song',
        newProperties: [{ name: 'name', property_type: { Single: 'Float' } }],
      }),
    },
    folder,
  )
  expect((await failure(loadModel(folder))).message).toContain(
    'SongSchema.json, newProperties[0].property_type.Single: expected "Bool"',
  )
})

const hostile = defineModel({
  ['__proto__']: { properties: { ['__proto__']: t.text(9), '7': t.bool().optional() } },
  "x'}) */ `${process.exit(9)}` \u2028\x1b[2J": {
    description: '*/ "\\\n',
    properties: { '"]): 1, //': t.vec(t.ref('__proto__'), 2).describe('</script>\u202e') },
  },
})

test.each([
  ['ts', library],
  ['json', library],
  ['ts', hostile],
  ['json', hostile],
])('a model generated as %s deploys to the same classes (%#)', async (format, model) => {
  const original = await deployed(model)
  const text = generateModel(await original.classes(), { format })
  expect(text.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u2028\u202e]/u)
  expect(await (await deployed(await loadModel(fileWith(`model.${format}`, text)))).classes()).toEqual(
    await original.classes(),
  )
  if (format === 'ts') expect(typeErrors({ 'generated.ts': text })).toEqual([])
})

test('the generated JSON Schema takes a right batch file and refuses wrong ones', async () => {
  const schema = JSON.parse(
    generateModel(await (await deployed(catalogue)).classes(), { format: 'json-schema' }),
  )
  const { if: condition, then } = schema.allOf[2]
  const entries = z.fromJSONSchema({
    $schema: schema.$schema,
    definitions: schema.definitions,
    ...then.properties.entries,
  })
  const passes = (entry) => entries.safeParse([entry]).success
  expect([
    condition.properties.className.const,
    passes({
      slug: 'a',
      offset: '5',
      title: null,
      channel: { existing: { handle: 'b' } },
      media: { new: { url: 'c' } },
    }),
  ]).toEqual(['Video', true])
  expect(
    [{}, { slug: 'a', views: -1 }, { slug: 'a', titel: 'b' }, { slug: 'a', media: { new: {} } }].map(passes),
  ).toEqual([false, false, false, false])
})

test.each([
  [
    'model.json',
    '{"classes":{"A":{"properties":{"b":{"type":"text","maxbytes":9}}}}}',
    'A.properties.b: Unrecognized key: "maxbytes"',
  ],
  ['model.json', '{"classes":', 'is not valid JSON'],
  ['model.js', 'export const nothing = 1', 'expected it to export what defineModel returns'],
  ['model.ts', 'export const = ', 'model.ts: '],
])('a wrong %s is explained (%#)', async (name, text, message) => {
  expect((await failure(loadModel(fileWith(name, text)))).message).toContain(message)
})

test('a JavaScript module may export its model as its default', async () => {
  const folder = folderWith({
    'model.mjs': `import { defineModel, t } from 'content-directory-sdk'\nexport default defineModel({ A: { properties: { b: t.bool() } } })`,
  })
  const client = createClient({
    backend: localBackend(),
    model: await loadModel(join(folder, 'model.mjs')),
    signer: alice,
    persona: lead(),
  })
  expect((await client.deploy()).steps).toHaveLength(2)
})
