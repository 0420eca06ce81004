import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { cdir } from '../support/cli.js'
import { dave } from '../support/clients.js'
import { tempFolder } from '../support/nodes.js'
import { specOf } from '../support/specs.js'
import { urlOf, wasmNode } from '../support/wasm-node.js'

function shell(...shared) {
  const cwd = tempFolder()
  const attempt = (line, env) => cdir([...line.split(' '), ...shared], { cwd, env })
  const run = async (line, env) => {
    const { code, stdout, stderr } = await attempt(line, env)
    expect(code, `${line}: ${stderr}`).toBe(0)
    return stdout
  }
  return { cwd, attempt, run }
}

async function deployPosts(run) {
  await run('lead create-class Post --any-member true')
  await run(
    'lead add-schema Post --properties {"text":{"type":"text","maxBytes":20},"own":{"type":"ref","references":"Post","sameController":true,"optional":true}}',
  )
}

test("a new key's file is its owner's alone, is never replaced, and no output holds a secret", async () => {
  const { cwd, attempt, run } = shell()
  const env = { CDIR_PASSWORD: 'sesame' }
  const { stdout, stderr } = await attempt('key new', env)
  const file = readFileSync(join(cwd, 'key.json'), 'utf8')
  expect([stdout, statSync(join(cwd, 'key.json')).mode & 0o777]).toEqual([
    `${JSON.parse(file).address}\n`,
    0o600,
  ])
  expect(stderr).toBe('wrote key.json, which is the only copy of the key; use it with --keystore\n')
  expect(await run('key show --keystore key.json', env)).toBe(stdout)
  expect([(await attempt('key new', env)).code, readFileSync(join(cwd, 'key.json'), 'utf8')]).toEqual([
    4,
    file,
  ])
  const wrong = await attempt('key show --keystore key.json', { CDIR_PASSWORD: 'guess' })
  expect([wrong.code, wrong.stderr.includes('guess')]).toEqual([1, false])
  expect((await attempt('key new --out open.json')).stderr).toContain('CDIR_PASSWORD is not set')
})

test('on a fresh data folder, the refusal of an own key names the command that makes it the lead', async () => {
  const { attempt, run } = shell()
  const address = (await run('key new')).trim()
  const { stderr } = await attempt('lead create-group --keystore key.json')
  await run(/`cdir (.*)`/.exec(stderr)[1].replace('ADDRESS', address))
  await run('lead create-group --keystore key.json')
  await run('lead add-curator 0 1 --keystore key.json')
  await run('lead dismiss-curator 1 --keystore key.json')
  expect(JSON.parse(await run('groups --json'))).toMatchObject([{ curators: [] }])
  expect(await run('balance')).toBe('This chain has no token.\n')
})

test('a site with fees is run from the command line', async () => {
  const { attempt, run } = shell('--url', await urlOf(await wasmNode(await specOf('--dev', '--raw'))))
  await deployPosts(run)
  const [first, second] = [
    (await run('key new --out a.json')).trim(),
    (await run('key new --out b.json')).trim(),
  ]
  await run('lead set-joining invited')
  await run('lead set-inviter //Dave true')
  expect((await attempt(`members invite ${first} --allowance 0.0000000000001`)).stderr).toContain(
    'has 13 decimals',
  )
  expect(await run(`members invite ${first} --allowance 0.5 --signer //Dave`)).toContain('"memberId":"3"')
  await run('create Post text=hello --keystore a.json')
  await run('key change b.json --keystore a.json')
  expect(await run('members get 3')).toMatch(
    new RegExp(`3 +${second} +0.5 DIR +0.4\\d+ DIR +${dave.address}`),
  )
  await run('members suspend 3 --signer //Dave')
  expect((await attempt('create Post text=more --keystore b.json')).stderr).toContain('MemberSuspended')
  await run('members reinstate 3 --signer //Dave')
  await run('members set-allowance 3 0 --signer //Dave')
  await run(`lead set-member-key 3 ${first}`)
  expect(
    (await run('members list --json'))
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
      .at(-1),
  ).toEqual({ id: '3', address: first, suspended: false, allowance: null })
  await run(`transfer-tokens ${first} 2.5`)
  expect(await run('balance --keystore a.json')).toBe('2.5 DIR\n')
})

test('take-downs and transfers show their entities, and keep to a plan from a file', async () => {
  const { cwd, attempt, run } = shell()
  await deployPosts(run)
  for (const values of ['text=casino', 'text=fine own.id=0'])
    await run(`create Post ${values} --signer //Bob`)
  expect(await run('lead transfer-entity 0 member:2 --cascade --dry-run')).toBe(
    'transfer Post 0\ntransfer Post 1\nIt would succeed; nothing was written\n',
  )

  const takeDown = 'take-down Post --where text*=casino --reason spam'
  writeFileSync(join(cwd, 'plan.json'), await run(`${takeDown} --dry-run --json`))
  await run('create Post text=casinos --signer //Charlie')
  expect((await attempt(`${takeDown} --expect plan.json`)).stderr).toContain(
    'it would now also remove Post 2',
  )
  expect(await run('lead take-down-member 2 --reason spam')).toBe('remove Post 2\n1 entity removed\n')
  expect(await run(`${takeDown} --expect plan.json`)).toBe(
    'clear own of Post 1\nremove Post 0\n1 entity removed\n',
  )
  expect((await attempt('take-down Post --reason spam')).code).toBe(2)
  await run('lead set-class-limits Post --max-entities 1')
  expect((await attempt('create Post text=full')).stderr).toContain('NumberOfEntitiesPerClassLimitReached')
})
