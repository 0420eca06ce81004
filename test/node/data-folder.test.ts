import { cpSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ClassicLevel } from 'classic-level'
import { createClient } from 'content-directory-sdk'
import { createNode } from 'content-directory-sdk/node'
import { expect, test } from 'vitest'
import { cdir } from '../support/cli.js'
import { codeOf, failure, valuesOf } from '../support/clients.js'
import { killNode, usedFolder } from '../support/data-folders.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'
import { startCdirNode } from '../support/processes.js'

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

test('a folder of a later format is refused', async () => {
  const data = await usedFolder()
  const level = new ClassicLevel(join(data, 'chain/db'))
  await level.put('summary', (await level.get('summary')).replace('"version":1', '"version":2'))
  await level.close()
  expect(await codeOf(createNode({ data }))).toBe('UnknownVersion')
})

test('after kill -9 during a stream of submits, every announced block is there', () =>
  killNode({ seed: 9, kills: 2 }))
