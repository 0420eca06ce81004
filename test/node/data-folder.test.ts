import { cpSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ClassicLevel } from 'classic-level'
import { createClient, lead } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { createNode } from 'content-directory-sdk/node'
import { expect, test } from 'vitest'
import { alice, codeOf, deployed, failure, valuesOf } from '../support/clients.js'
import { people } from '../support/models.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'
import { cdir, seededRandom, startCdirNode } from '../support/processes.js'

/** A folder with some blocks in a table and the latest in the log. */
async function usedFolder(rules) {
  const data = tempFolder()
  for (const name of ['in a table', 'in the log']) {
    const node = await createNode({ data, rules })
    const client = await deployed(people, await connect(node.provider()))
    await client.batch().create('Place', { name }).submit()
    await client.backend.close()
    await node.close()
  }
  return data
}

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

test(
  'after kill -9 during a stream of submits, 20 times over, every announced block is there',
  { timeout: 600_000 },
  async () => {
    const data = await usedFolder()
    const random = seededRandom(9)
    const announced = new Map()
    let written = 0
    for (let round = 0; round <= 20; round++) {
      const { child, url, done } = await startCdirNode('--data', data)
      const backend = await connect(url)
      const client = createClient({ backend, signer: alice, persona: lead() })
      for (const [number, hash] of announced)
        if (number > Math.max(...announced.keys()) - 50)
          expect((await backend.view({ at: number })).block.hash).toBe(hash)
      const names = await valuesOf(client, 'Place', 'name')
      // Each batch has two places, so half a block would show as an odd count.
      expect([names.length % 2, names.length >= written]).toEqual([0, true])
      if (round === 20) return backend.close()

      let left = 2 + Math.floor(random() * 8)
      const onStatus = ({ type, block }) => {
        if (type !== 'inBlock') return
        announced.set(block.number, block.hash)
        written += 2
        if (--left === 0) child.kill('SIGKILL')
      }
      const stream = Array.from({ length: 30 }, (_, n) =>
        client
          .batch()
          .create('Place', { name: `${round}/${n}a` })
          .create('Place', { name: `${round}/${n}b` })
          .submit({ onStatus })
          .catch(() => {}),
      )
      await done
      await backend.close()
      await Promise.all(stream)
    }
  },
)
