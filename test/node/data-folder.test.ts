import fs, { cpSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { join } from 'node:path'
import { ClassicLevel } from 'classic-level'
import { createClient } from 'content-directory-sdk'
import { createNode } from 'content-directory-sdk/node'
import { expect, test } from 'vitest'
import { endsAsTable, tableCheck } from '../../src/storage/table-checksums.js'
import { cdir } from '../support/cli.js'
import { codeOf, failure, valuesOf } from '../support/clients.js'
import { killNode, usedFolder } from '../support/data-folders.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'
import { startCdirNode } from '../support/processes.js'
import { fixture } from '../support/recordings.js'

const contents = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'hex')]))

test('a folder keeps its chain and its rule set', async () => {
  const data = await usedFolder('joystream')
  expect(await codeOf(createNode({ data, rules: 'standard' }))).toBe('WrongRules')
  const client = createClient({ backend: await testBackend((await testNode({ data })).url) })
  expect([await client.rules(), await valuesOf(client, 'Place', 'name')]).toEqual([
    'joystream',
    ['in a table', 'in the log'],
  ])
})

test('a second process on a folder is refused', async () => {
  const data = tempFolder()
  await startCdirNode('--data', data)
  expect(await cdir(['classes', '--data', data])).toMatchObject({
    code: 4,
    stderr: expect.stringContaining('another process is using it'),
  })
})

test('a damaged folder is refused, and no byte of it changes', async () => {
  const original = await usedFolder()
  const flip = (path) =>
    writeFileSync(
      path,
      readFileSync(path).map((byte, index) => (index === 50 ? ~byte : byte)),
    )
  const halve = (path) => truncateSync(path, statSync(path).size >> 1)
  const damages = [
    [/CURRENT/, rmSync],
    [/MANIFEST/, flip],
    [/\.log$/, flip],
    [/\.log$/, halve],
    [/\.log$/, rmSync],
    [/\.ldb$/, rmSync],
    [/\.ldb$/, halve],
  ]
  for (const [pattern, damage] of damages) {
    const data = tempFolder()
    cpSync(original, data, { recursive: true })
    const database = join(data, 'chain/db')
    damage(
      join(
        database,
        readdirSync(database).findLast((name) => pattern.test(name)),
      ),
    )
    const before = contents(database)
    expect(await failure(createNode({ data })), `${damage.name} ${pattern}`).toMatchObject({
      code: 'Damaged',
      message: expect.stringContaining(data),
    })
    expect(contents(database)).toEqual(before)
  }
})

/** Rewrites a record as LevelDB itself would, so that the table's checksums hold. */
async function rewrite(folder, isWanted, change) {
  const level = new ClassicLevel(join(folder, 'db'))
  const [key, value] = (await level.iterator().all()).find(([each, text]) => isWanted(each, text))
  await level.put(key, change(value))
  await level.close()
}

function version1() {
  const data = tempFolder()
  cpSync(fixture('formats/v1/data'), data, { recursive: true })
  return data
}

test('a folder or a chain of a later format is refused', async () => {
  const [data, old] = [await usedFolder(), version1()]
  await rewrite(
    join(data, 'chain'),
    (key) => key === '#version',
    () => '4',
  )
  await rewrite(
    join(old, 'chain'),
    (key) => key === 'summary',
    (text) => text.replace('"version":1', '"version":2'),
  )
  expect([await codeOf(createNode({ data })), await codeOf(createNode({ data: old }))]).toEqual([
    'UnknownVersion',
    'UnknownVersion',
  ])
})

test('a changed table is found by cdir verify, and in a folder of version 1 at its opening', async () => {
  const [data, old] = [await usedFolder(), version1()]
  for (const database of [data, old].map((folder) => join(folder, 'chain/db'))) {
    const table = join(
      database,
      readdirSync(database).findLast((name) => name.endsWith('.ldb')),
    )
    writeFileSync(
      table,
      readFileSync(table).map((byte, index) => (index === 50 ? ~byte : byte)),
    )
  }
  expect([(await cdir(['verify', '--data', data])).code, await codeOf(createNode({ data: old }))]).toEqual([
    4,
    'Damaged',
  ])
})

test('a flipped bit anywhere in a table stops every command with an error, before LevelDB reads it', async () => {
  const data = await usedFolder()
  const table = join(
    data,
    'chain/db',
    readdirSync(join(data, 'chain/db')).findLast((name) => name.endsWith('.ldb')),
  )
  const sound = readFileSync(table)
  for (let step = 0; step < 40; step++) {
    const at = Math.floor((step * (sound.length - 48)) / 40)
    writeFileSync(
      table,
      sound.map((byte, index) => (index === at ? byte ^ (1 << (step % 8)) : byte)),
    )
    expect(await cdir(['list', 'Place', '--data', data]), `byte ${at}`).toMatchObject({
      code: 4,
      stdout: '',
      stderr: expect.stringContaining('have changed'),
    })
  }
})

test('a table that a crash left unfinished, and that is not in use, is no damage', async () => {
  const data = await usedFolder()
  writeFileSync(join(data, 'chain/db/000999.ldb'), 'half a table')
  expect((await cdir(['list', 'Place', '--data', data])).stdout).toContain('in a table')
})

test('a folder stays sound where a string is written at the end whatever its position, as under Deno', async () => {
  const { writeSync } = fs
  fs.writeSync = (file, data, ...rest) =>
    typeof data === 'string' ? writeSync(file, data) : writeSync(file, data, ...rest)
  syncBuiltinESMExports()
  const data = await usedFolder().finally(() => {
    fs.writeSync = writeSync
    syncBuiltinESMExports()
  })
  expect((await cdir(['verify', '--data', data])).code).toBe(0)
})

test('a change to any byte of a table is noticed, but for the padding of its footer', async () => {
  const [table, isIntact] = [readFileSync(fixture('formats/v1/data/chain/db/000005.ldb')), await tableCheck()]
  const unnoticed = [...table.keys()].filter((at) => {
    const changed = Buffer.from(table)
    changed[at] ^= 1 << (at % 8)
    return endsAsTable(changed) && isIntact(changed)
  })
  expect([isIntact(table), unnoticed.filter((at) => at < table.length - 48 || table[at] !== 0)]).toEqual([
    true,
    [],
  ])
})

test('a record that has changed is never served, and cdir verify finds it', async () => {
  const data = await usedFolder()
  expect(await cdir(['verify', '--data', data])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/\d+ records, all sound/),
  })
  const [right, wrong] = ['table', 'fable'].map((text) => Buffer.from(text).toString('hex'))
  await rewrite(
    join(data, 'chain'),
    (key, text) => key.startsWith('S') && text.includes(right),
    (text) => text.replace(right, wrong),
  )
  const listing = await cdir(['list', 'Place', '--data', data])
  expect(listing).toMatchObject({
    code: 4,
    stdout: '',
    stderr: expect.stringContaining('does not match its checksum'),
  })
  expect(await cdir(['verify', '--data', data])).toMatchObject({
    code: 4,
    stdout: expect.stringContaining('does not match its checksum'),
  })
})

test('cdir verify checks a version 1 folder and its journal, by its blocks and its tables', async () => {
  const data = version1()
  const verdicts = async () =>
    JSON.parse((await cdir(['verify', '--json', '--data', data])).stdout).map(({ error }) => error)
  expect(await verdicts()).toEqual([undefined, undefined])
  await rewrite(
    join(data, 'chain'),
    (key) => key === 'X0000000002',
    (text) => text.replace(/.(?="\]$)/, (digit) => (digit === '0' ? '1' : '0')),
  )
  const table = join(data, 'imports/21453bec20932a70/db/000005.ldb')
  writeFileSync(table, readFileSync(table).fill(0, 20, 24))
  expect(await verdicts()).toEqual([
    expect.stringContaining('the extrinsics of block 2'),
    expect.stringContaining('000005.ldb have changed'),
  ])
})

test('after kill -9 during a stream of submits, every announced block is there', () =>
  killNode({ seed: 9, kills: 2 }))
