import { execFileSync, spawnSync } from 'node:child_process'
import { readdirSync, statSync, symlinkSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, relative } from 'node:path'
import { Worker } from 'node:worker_threads'
import { createClient } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { createNode } from 'content-directory-sdk/node'
import { describe, expect, test } from 'vitest'
import { folderStore } from '../../src/storage/folder-store.js'
import { codeOf, deployed, valuesOf } from '../support/clients.js'
import { root } from '../support/compile.js'
import { usedFolder } from '../support/data-folders.js'
import { people } from '../support/models.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'

const CDIR = `${root}dist/cli/main.js`
const works = (command, ...args) => spawnSync(command, args).status === 0

/** The system then cuts short any write of this process that would make a file longer. */
async function withFileLimit(bytes, task) {
  const limit = (size) => execFileSync('prlimit', ['--pid', String(process.pid), `--fsize=${size}:`])
  limit(bytes)
  try {
    return await task()
  } finally {
    limit('unlimited')
  }
}

const logSize = (folder) =>
  statSync(
    join(
      folder,
      'db',
      readdirSync(join(folder, 'db')).findLast((name) => name.endsWith('.log')),
    ),
  ).size

describe.skipIf(!works('prlimit', '--version'))('with a real limit on the size of files', () => {
  const open = (folder) =>
    folderStore(folder, { label: 'store', initial: () => [['first', 'x'.repeat(300)]], check() {} })
  // LevelDB's log has blocks of 32 KiB, and its buffer 64 KiB.
  const SIZES = [10, 40_000, 25_000, 100, 140_000, 10]
  const writeOf = (index) => ['a', 'b'].map((half) => [half + index, String(index).repeat(SIZES[index] / 2)])

  test.each(SIZES.map((_, index) => index))(
    'whatever was acknowledged is there after write %i is cut short at any point',
    async (failing) => {
      for (const room of new Set([0, 3, 7, 20, SIZES[failing] >> 1, SIZES[failing]])) {
        const [folder, outcomes] = [tempFolder(), []]
        let store = await open(folder)
        for (const index of SIZES.keys()) {
          const write = () =>
            store.write(writeOf(index)).then(
              () => true,
              () => false,
            )
          outcomes.push(await (index === failing ? withFileLimit(logSize(folder) + room, write) : write()))
        }
        await store.close()
        store = await open(folder)
        const found = SIZES.map((_, index) => writeOf(index).map(([key, value]) => store.get(key) === value))
        await store.write(writeOf(0))
        await store.close()
        expect([outcomes.indexOf(false), found], `with room for ${room}`).toEqual([
          failing,
          outcomes.map((each) => [each, each]),
        ])
      }
    },
  )

  test('an opening that is cut short at any point loses nothing, and calls nothing damaged', async () => {
    const codes = new Set()
    for (const limit of [0, 10, 30, 45, 100, 200, 400, 1000, 20_000, 50_000]) {
      const folder = tempFolder()
      const attempt = () =>
        withFileLimit(limit, () =>
          open(folder).then(
            (store) => store.close(),
            ({ code }) => codes.add(code),
          ),
        )
      await attempt()
      let store = await open(folder)
      await store.write(writeOf(1))
      await store.close()
      await attempt()
      store = await open(folder)
      expect([store.get('first')?.length, store.get('b1')], `with ${limit} bytes`).toEqual([
        300,
        writeOf(1)[1][1],
      ])
      await store.close()
    }
    expect([...codes]).toEqual(['Unusable'])
  })

  test('a node whose disk was full for one block calls nothing final that it cannot keep', async () => {
    const [data, errors, final] = [await usedFolder(), [], ['in a table', 'in the log']]
    const node = await createNode({ data, onError: ({ code }) => errors.push(code) })
    const client = await deployed(people, await connect(node.provider()))
    const add = (name) =>
      client
        .batch()
        .create('Place', { name })
        .submit({ timeout: 500 })
        .then(
          () => final.push(name),
          () => {},
        )
    await add('before')
    await withFileLimit(logSize(join(data, 'chain')) + 100, () => add('during'))
    await add('after')
    await client.backend.close()
    await node.close()
    const reopened = createClient({ backend: await testBackend((await testNode({ data })).url) })
    expect([await valuesOf(reopened, 'Place', 'name'), final.at(2), errors[0]]).toEqual([
      final,
      'before',
      'Unwritable',
    ])
  })
})

describe.skipIf(!works('unshare', '-rm', 'mount', '-t', 'tmpfs', 'none', '/mnt'))(
  'on a small disk of its own',
  () => {
    test.each([
      ['full', 'cat /dev/zero > "$1/filler" 2> /dev/null', 'No space left'],
      [
        'nearly full',
        'cat /dev/zero > "$1/filler" 2> /dev/null; truncate -s -8K "$1/filler"',
        'No space left',
      ],
      ['read-only', 'mount -o remount,ro "$1"', 'Read-only file system'],
    ])(
      'a sound folder on a %s disk can be listed and verified, and a write gives the true cause',
      async (_, spoil, cause) => {
        const script = `mount -t tmpfs -o size=1m none "$1"; cp -r "$2/chain" "$1"; ${spoil}
      for command in 'list Place' verify 'create Place name=${'x'.repeat(40)}'; do "$3" "$4" $command --data "$1"; echo "exit $?"; done 2>&1`
        const output = execFileSync('unshare', [
          '-rm',
          'sh',
          '-c',
          script,
          'sh',
          tempFolder(),
          await usedFolder(),
          process.execPath,
          CDIR,
        ])
        expect(String(output)).toMatch(
          new RegExp(
            `in the log.*exit 0.*all sound\\sexit 0\\serror: .*cannot be written.*${cause}.*exit 4`,
            'is',
          ),
        )
      },
    )
  },
)

test('one folder has one holder, however its path is spelt and whichever build or thread asks', async () => {
  const [data, link] = [await usedFolder(), join(tempFolder(), 'link')]
  symlinkSync(data, link)
  await testNode({ data })
  for (const spelling of [data, link, relative('.', data), `${data}/../${data.split('/').at(-1)}/`])
    expect(await codeOf(createNode({ data: spelling }))).toBe('InUse')
  const require = createRequire(import.meta.url)
  expect(await codeOf(require('content-directory-sdk/node').createNode({ data: link }))).toBe('InUse')
  const inThread = `require(${JSON.stringify(require.resolve('content-directory-sdk/node'))}).createNode({ data: ${JSON.stringify(link)} })
    .then(() => 'opened', ({ code }) => code).then((code) => require('node:worker_threads').parentPort.postMessage(code))`
  const worker = new Worker(inThread, { eval: true })
  expect(await new Promise((resolve) => worker.once('message', resolve))).toBe('InUse')
  await worker.terminate()
  expect(String(spawnSync(process.execPath, [CDIR, 'classes', '--data', data]).stderr)).toContain(
    'another process is using it',
  )
})
