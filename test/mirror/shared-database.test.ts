import { randomUUID } from 'node:crypto'
import { openMirror } from 'content-directory-sdk/mirror'
import pg from 'pg'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { databaseError } from '../../src/mirror/database/database.js'
import { mayPass } from '../../src/mirror/follow/follower.js'
import { deployed, failure } from '../support/clients.js'
import { newSchema, quoted, runSql, serverUrl, testMirror } from '../support/mirrors.js'
import { library } from '../support/models.js'

async function setUp() {
  const plain = await deployed(library)
  await plain.batch().create('Book', { title: 'a' }).submit()
  const [schema, onError] = [newSchema(), vi.fn()]
  const mirror = await testMirror(plain.backend, { schema, onError })
  return { client: plain.with({ mirror }), mirror, schema, onError, table: `${quoted(schema)}."Book"` }
}
const retitle = (client, title) => client.batch().update('Book', 0, { title }).submit()
const titleIn = async (client, options) => (await client.query('Book', options)).items[0].values.title
const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 20 })

test.each(['cascade', 'restrict'])(
  "an edit leaves the rows of a user's table whose foreign key has on delete %s",
  async (action) => {
    const { client, table } = await setUp()
    const own = `public.${quoted(randomUUID())}`
    await runSql(`create table ${own} (book bigint references ${table} on delete ${action})`)
    await runSql(`insert into ${own} values (0)`)
    await retitle(client, 'b')
    expect([await titleIn(client), await runSql(`select book::text from ${own}`)]).toEqual([
      'b',
      [{ book: '0' }],
    ])
  },
)

test.each([
  ['53100', 'a full disk', true],
  ['55P03', 'a lock', true],
  ['25006', 'a read-only spell', true],
  ['58030', 'a failed read', true],
  ['42501', 'a missing right', false],
  ['23503', 'a foreign key', false],
])('SQLSTATE %s, %s, may pass: %s', (code, message, passes) => {
  expect(
    mayPass(databaseError(Object.assign(new Error(message), { code, severity: 'ERROR' }), 'mirror')),
  ).toBe(passes)
})

describe.skipIf(!serverUrl)('on a server', () => {
  async function holding(statement) {
    const other = new pg.Client(serverUrl)
    await other.connect()
    onTestFinished(() => other.end())
    await other.query(`begin; ${statement}`)
    return () => other.query('rollback')
  }
  const waiting = (schema) =>
    runSql(
      `select 1 from pg_locks join pg_class on oid = relation where not granted and relnamespace = '${quoted(schema)}'::regnamespace`,
    )

  test('while a long report keeps the writer from altering a table, queries end with the cause, and it goes on after', async () => {
    const { client, table, onError } = await setUp()
    const release = await holding(`select from ${table}`)
    await retitle(client, 'b\0')
    expect((await failure(titleIn(client, { timeout: 2500 }))).message).toContain(
      'another session holds a lock',
    )
    await release()
    expect([await titleIn(client), onError.mock.calls.length]).toEqual(['b\0', 1])
  })

  test('a statement that times out is cancelled, and close does not wait for a lock', async () => {
    const { client, mirror, table, schema } = await setUp()
    await holding(`lock table ${table}`)
    expect((await failure(titleIn(client, { timeout: 300 }))).message).toContain('waited for a lock')
    await until(async () => expect(await waiting(schema)).toEqual([]))
    await retitle(client, 'b')
    const blocked = failure(titleIn(client))
    await until(async () => expect(await waiting(schema)).not.toEqual([]))
    await mirror.close()
    expect((await blocked).code).toBe('Closed')
  })

  test('it goes on after the disk was full', async () => {
    const { client, table, schema, onError } = await setUp()
    await runSql(
      `create function ${quoted(schema)}.full() returns trigger language plpgsql as 'begin raise disk_full; end'`,
    )
    await runSql(
      `create trigger "full" before insert or update on ${table} execute function ${quoted(schema)}.full()`,
    )
    await retitle(client, 'b')
    await until(() => expect(onError).toHaveBeenCalled())
    await runSql(`drop trigger "full" on ${table}`)
    expect(await titleIn(client)).toBe('b')
  })

  test('a user who may only select reads, and leaves the writing to one who may write', async () => {
    const { client, mirror, schema } = await setUp()
    await mirror.close()
    const role = `reader${randomUUID().slice(0, 8)}`
    await runSql(`create role ${role} login`)
    for (const right of ['usage on', 'select on all tables in'])
      await runSql(`grant ${right} schema ${quoted(schema)} to ${role}`)
    const reading = await openMirror(client.backend, {
      database: serverUrl.replace('postgres@', `${role}@`),
      schema,
    })
    onTestFinished(() => reading.close())
    const writing = await testMirror(client.backend, { schema })
    await retitle(client, 'b')
    expect([reading.isWriter, writing.isWriter, await titleIn(client.with({ mirror: reading }))]).toEqual([
      false,
      true,
      'b',
    ])
  })
})
