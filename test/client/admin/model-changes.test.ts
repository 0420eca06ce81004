import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createClient, defineModel, lead, member, t } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { cdir } from '../../support/cli.js'
import { alice, bob, codeOf, collect, deployed, RULES } from '../../support/clients.js'
import { tempFolder } from '../../support/nodes.js'

const modelOf = (properties) => defineModel({ Track: { properties, permissions: { anyMember: true } } })
const title = t.text(20)

describe.each(RULES)('under %s rules', (rules) => {
  async function setUp(properties, ...rows) {
    const client = await deployed(modelOf(properties), localBackend({ rules }))
    const batch = client.with({ signer: bob, persona: member(1) }).batch()
    for (const row of rows) batch.create('Track', row)
    const { created } = await batch.submit()
    const withModel = (next) =>
      createClient({ backend: client.backend, model: modelOf(next), signer: alice, persona: lead() })
    return { created, withModel }
  }

  test('a required property warns of how many drop out, who can migrate them, and that it is for good', async () => {
    const { withModel } = await setUp({ title }, { title: 'a' }, { title: 'b' })
    const next = withModel({ title, year: t.uint16() })
    const { warnings, affected } = await next.deploy({ dryRun: true })
    expect([affected, warnings]).toEqual([
      2,
      [
        expect.stringMatching(
          /Track.year is required, so 2 of 2 entities.*migrate\('Track', \{ to: 1, map \}\).*member 1 has 2/,
        ),
        expect.stringContaining('Track.year is for good'),
      ],
    ])
    const checked = async () =>
      (await next.checkModel()).flatMap(({ kind, message }) => (kind === 'warning' ? message : []))
    expect([await checked(), (await next.deploy()).warnings, await checked()]).toEqual([
      warnings,
      warnings,
      warnings.slice(0, 1),
    ])
    expect(await codeOf(next.batch().create('Track', { title: 'c' }).submit())).toBe(
      'MissingRequiredProperty',
    )
    await next
      .with({ signer: bob, persona: member(1) })
      .migrate('Track', { to: 1, map: () => ({ year: 1999 }) })
    expect([await next.count('Track'), await checked()]).toEqual([2, []])
  })

  test("a second schema says beforehand that the lead cannot migrate members' entities, and who can", async () => {
    const { withModel } = await setUp({ title }, { title: 'a' })
    const model = defineModel({
      Track: { properties: { title, year: t.uint16() }, schemas: [['title'], ['year']] },
    })
    const next = createClient({
      backend: withModel({ title }).backend,
      model,
      signer: alice,
      persona: lead(),
    })
    const { affected, warnings } = await next.deploy()
    expect([affected, warnings[0]]).toEqual([
      0,
      expect.stringMatching(/1 of 1 entity.*to: 1.*Only its controller.*member 1 has 1.*curator/),
    ])
    expect((await next.migrate('Track', { to: 1, map: () => ({ year: 1 }) })).skipped).toHaveLength(1)
  })

  test('a tighter JSON schema warns, though there is nothing to deploy', async () => {
    const { withModel } = await setUp(
      { data: t.json(z.any(), 99) },
      { data: { n: 1 } },
      { data: { n: 'one' } },
    )
    expect(await withModel({ data: t.json(z.object({ n: z.number() }), 99) }).deploy()).toMatchObject({
      steps: [],
      affected: 1,
      warnings: [expect.stringMatching(/does not fit its JSON schema in 1 of 2 entities.*drop out/)],
    })
  })

  test('a stored entity takes an optional property that was added', async () => {
    const { withModel, created } = await setUp({ title }, { title: 'a' })
    const next = withModel({ title, year: t.uint16().optional() })
    expect((await next.deploy()).affected).toBe(0)
    await next
      .with({ signer: bob, persona: member(1) })
      .batch()
      .update('Track', created[0], { year: 1999 })
      .submit()
    expect([(await next.get('Track', created[0])).values, (await next.deploy()).steps]).toEqual([
      { title: 'a', year: 1999 },
      [],
    ])
  })

  test('changes of model, writes and migrations by old and new clients end as a plain model does', async () => {
    const step = fc.tuple(
      fc.constantFrom('add optional', 'add required', 'drop', 'create', 'create', 'update', 'migrate'),
      fc.nat(),
      fc.nat(),
    )
    const property = fc.asyncProperty(fc.array(step, { minLength: 6, maxLength: 14 }), async (steps) => {
      const backend = localBackend({ rules })
      const [versions, rows] = [[], new Map()]
      const lacking = (required, row) => required.filter((name) => !(name in row))
      async function release(names) {
        const required = names.filter((name) => name.startsWith('required'))
        const model = modelOf(
          Object.fromEntries(
            names.map((name) => [name, required.includes(name) ? t.uint32() : t.uint32().optional()]),
          ),
        )
        const client = createClient({ backend, model, signer: alice, persona: lead() })
        expect((await client.deploy()).affected).toBe(
          [...rows.values()].filter((row) => lacking(required, row).length > 0).length,
        )
        expect((await client.deploy()).steps).toEqual([])
        versions.push({ client, names, required })
      }
      await release(['required'])
      for (const [serial, [kind, first, second]] of steps.entries()) {
        const { client, names, required } = versions[first % versions.length]
        const latest = versions.at(-1).names
        const given = (some) => Object.fromEntries(some.map((name) => [name, serial]))
        if (kind.startsWith('add')) await release([...latest, kind.slice(4) + serial])
        else if (kind === 'drop' && latest.length > 1)
          await release(latest.toSpliced(1 + (second % (latest.length - 1)), 1))
        else if (kind === 'create') {
          const values = given(
            names.filter((name, index) => required.includes(name) || (second >> index) % 2),
          )
          rows.set((await client.batch().create('Track', values).submit()).created[0], values)
        } else if (kind === 'update') {
          const values = given([names[second % names.length]])
          await client.updateMany('Track', { map: () => values })
          for (const row of rows.values()) if (lacking(required, row).length === 0) Object.assign(row, values)
        } else if (kind === 'migrate') {
          // As the warnings advise.
          for (const [, name, to] of (await client.deploy()).warnings
            .join()
            .matchAll(/Track\.(\w+) is required.*?to: (\d+)/g)) {
            const { properties } = (await client.classes())[0].schemas[to]
            const map = ({ id }) => {
              const values = given(
                lacking(
                  required.filter((each) => properties.includes(each)),
                  rows.get(id),
                ),
              )
              return (Object.assign(rows.get(id), values), values)
            }
            expect([name, (await client.migrate('Track', { to: Number(to), map })).skipped]).toEqual([
              name,
              [],
            ])
          }
          expect(await client.count('Track')).toBe(rows.size)
        }
      }
      for (const { client, names, required } of versions) {
        const shown = (row) => names.map((name) => row[name] ?? null)
        expect(
          (await collect(client.list('Track', { where: {} }))).map(({ id, values }) => [id, shown(values)]),
        ).toEqual(
          [...rows].flatMap(([id, row]) => (lacking(required, row).length > 0 ? [] : [[id, shown(row)]])),
        )
      }
    })
    await fc.assert(property, { seed: 20, numRuns: Number(process.env.RUNS ?? 60) })
  })
})

test('cdir deploy prints the warnings, and asks a person before stored entities are affected', async () => {
  const cwd = tempFolder()
  const deploy = (properties, options, ...flags) => {
    writeFileSync(join(cwd, 'model.json'), JSON.stringify({ classes: { Track: { properties } } }))
    return cdir(['deploy', 'model.json', ...flags], { cwd, ...options })
  }
  const number = { type: 'uint16' }
  await deploy({ a: number })
  await cdir(['create', 'Track', 'a=1'], { cwd })
  const [asked, warned] = [/1 of 1 entity[^]*Deploy\?/, /1 of 1 entity(?![^]*Deploy\?)/].map((text) =>
    expect.stringMatching(text),
  )
  expect([
    await deploy({ a: number, b: number }, { isTerminal: true, input: 'n\n' }),
    await deploy({ a: number, b: number }, { isTerminal: true, input: 'y\n' }),
    await deploy({ a: number, b: number, c: number }, { isTerminal: true }, '--yes'),
    await deploy({ a: number, b: number, c: number, d: number }),
  ]).toMatchObject([
    { code: 1, stdout: '', stderr: asked },
    { code: 0, stdout: expect.stringContaining('1 step done'), stderr: asked },
    { code: 0, stderr: warned },
    { code: 0, stderr: warned },
  ])
})
