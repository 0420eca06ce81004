import { execFileSync } from 'node:child_process'
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const DEBIAN = '/usr/lib/postgresql'

export const freePort = (): Promise<number> =>
  new Promise((resolve) => {
    const server = createServer().listen(0, '127.0.0.1', () => {
      const { port } = server.address() as { port: number }
      server.close(() => resolve(port))
    })
  })

/** A new folder, and whom to run a server as: PostgreSQL and PgBouncer refuse to run as root. */
export function serverFolder(): { folder: string; user: { uid: number; gid: number } | undefined } {
  const folder = mkdtempSync(join(tmpdir(), 'cdir-postgres-'))
  const idOf = (flag: string): number => Number(execFileSync('id', [flag, 'postgres']))
  const user = process.getuid?.() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined
  if (user) chownSync(folder, user.uid, user.gid)
  return { folder, user }
}

/**
 * A new PostgreSQL server on loopback, from the programs that are installed. Its collation is not ours, on purpose.
 * With `primary`, it is a read-only replica of that server.
 */
export async function startPostgres(primary?: string): Promise<{ url: string; stop(): void }> {
  const programs = existsSync(DEBIAN) ? join(DEBIAN, readdirSync(DEBIAN).sort().at(-1) ?? '', 'bin') : ''
  const { folder, user } = serverFolder()
  const run = (name: string, ...args: string[]): void =>
    void execFileSync(join(programs, name), ['-D', folder, ...args], { ...user, cwd: folder })
  const port = await freePort()
  const locale = ['-E', 'UTF8', '--no-locale', '--locale-provider=icu', '--icu-locale=en']
  if (primary) run('pg_basebackup', '-d', primary, '--write-recovery-conf', '--checkpoint=fast', '--no-sync')
  else run('initdb', '-U', 'postgres', '-A', 'trust', ...locale, '--no-sync')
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
