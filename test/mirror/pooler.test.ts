import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { openMirror } from 'content-directory-sdk/mirror'
import pg from 'pg'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { codeOf, deployed, failure } from '../support/clients.js'
import { newSchema, quoted, runSql, serverUrl, testMirror } from '../support/mirrors.js'
import { library } from '../support/models.js'
import { freePort, serverFolder } from '../support/postgres.js'

const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 20 })

async function connected(url) {
  const client = new pg.Client(url).on('error', () => {})
  await client.connect()
  onTestFinished(() => client.end())
  return client
}

/** The URL of a new PgBouncer in front of the tests' server. */
async function startPooler(mode) {
  const [{ folder, user }, port] = [serverFolder(), await freePort()]
  writeFileSync(join(folder, 'users'), '"postgres" ""\n')
  const settings = [
    '[databases]',
    `postgres = host=127.0.0.1 port=${new URL(serverUrl).port}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    `unix_socket_dir = ${folder}`,
    'auth_type = trust',
    'auth_file = users',
    `pool_mode = ${mode}`,
  ]
  writeFileSync(join(folder, 'settings'), settings.join('\n'))
  const env = { PATH: `${process.env.PATH}:/usr/sbin` }
  const pooler = spawn('pgbouncer', ['settings'], { ...user, env, cwd: folder, stdio: 'ignore' })
  await once(pooler, 'spawn')
  onTestFinished(() => {
    pooler.kill('SIGKILL')
    rmSync(folder, { recursive: true })
  })
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`
  await until(() => connected(url))
  return url
}

describe.skipIf(!serverUrl)('behind PgBouncer', () => {
  test.each(['session', 'transaction'])(
    'in %s mode, a statement that times out ends on the server',
    async (mode) => {
      const [plain, schema, database] = [await deployed(library), newSchema(), await startPooler(mode)]
      await testMirror(plain.backend, { schema })
      const mirror = await openMirror(plain.backend, { database, schema, readOnly: true })
      onTestFinished(() => mirror.close())
      await (await connected(serverUrl)).query(`begin; lock table ${quoted(schema)}."Book"`)
      await failure(plain.with({ mirror }).query('Book', { timeout: 300 }))
      const waiting = `select 1 from pg_locks join pg_class on oid = relation where not granted and relnamespace = '${quoted(schema)}'::regnamespace`
      await until(async () => expect(await runSql(waiting)).toEqual([]))
    },
  )

  test('a writer is refused where sessions are shared, and works where they are not', async () => {
    const { backend } = await deployed(library)
    const open = async (mode) =>
      openMirror(backend, { database: await startPooler(mode), schema: newSchema() })
    expect(await codeOf(open('transaction'))).toBe('UnsupportedPooler')
    const mirror = await open('session')
    expect(mirror.isWriter).toBe(true)
    await mirror.close()
  })
})
