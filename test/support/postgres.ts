import { execFileSync } from 'node:child_process'
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const DEBIAN = '/usr/lib/postgresql'

const freePort = (): Promise<number> =>
  new Promise((resolve) => {
    const server = createServer().listen(0, '127.0.0.1', () => {
      const { port } = server.address() as { port: number }
      server.close(() => resolve(port))
    })
  })

/** A new PostgreSQL server on loopback, from the programs that are installed. Its collation is not ours, on purpose. */
export async function startPostgres(): Promise<{ url: string; stop(): void }> {
  const programs = existsSync(DEBIAN) ? join(DEBIAN, readdirSync(DEBIAN).sort().at(-1) ?? '', 'bin') : ''
  const folder = mkdtempSync(join(tmpdir(), 'cdir-postgres-'))
  // It refuses to run as root.
  const idOf = (flag: string): number => Number(execFileSync('id', [flag, 'postgres']))
  const user = process.getuid?.() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined
  if (user) chownSync(folder, user.uid, user.gid)
  const run = (name: string, ...args: string[]): void =>
    void execFileSync(join(programs, name), ['-D', folder, ...args], { ...user, cwd: folder })
  const port = await freePort()
  run(
    'initdb',
    '-U',
    'postgres',
    '-A',
    'trust',
    '-E',
    'UTF8',
    '--no-locale',
    '--locale-provider=icu',
    '--icu-locale=en',
    '--no-sync',
  )
  run(
    'pg_ctl',
    'start',
    '-w',
    '-l',
    join(folder, 'log'),
    '-o',
    `-h 127.0.0.1 -p ${port} -k ${folder} -c timezone=Asia/Kathmandu`,
  )
  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    stop() {
      run('pg_ctl', 'stop', '-m', 'immediate')
      rmSync(folder, { recursive: true, force: true })
    },
  }
}

/** As vitest's global set-up. */
export default async function setUp(project: {
  provide(key: string, value: string): void
}): Promise<() => void> {
  const { url, stop } = await startPostgres()
  project.provide('postgres', url)
  return stop
}
