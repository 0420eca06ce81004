import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { createClient } from 'content-directory-sdk'
import { generateModel, importContent } from 'content-directory-sdk/import'
import { expect } from 'vitest'
import { cdir } from './cli.js'
import { deployed } from './clients.js'
import { catalogue, contentOf, folderWith } from './importing.js'
import { tempFolder, testBackend, testNode } from './nodes.js'
import { seededRandom, startCdir, startCdirNode } from './processes.js'

const lines = (count, line) => Array.from({ length: count }, (_, n) => `${line(n)}\n`).join('')

/** Cycles between classes, references far ahead, nested entities, and classes with no unique property. */
function linkedRows(rows) {
  const [channels, videos, comments] = [0.01, 0.5, 0.49].map((share) => rows * share)
  return {
    'channels.csv': `handle,trailer\n${lines(channels, (n) => `c${n},v${n * 50}`)}`,
    'videos.csv': `slug,channel,related,media.url\n${lines(videos, (n) => `v${n},c${n % channels},${n % 9 ? '' : `v${(n * 7919) % videos}`},${n % 4 ? '' : `http://${n}`}`)}`,
    'comments.csv': `$key,text,video,parent.$key\n${lines(comments, (n) => `${n},text ${n},v${n},${n % 5 ? '' : (n * 104_729) % comments}`)}`,
  }
}

/** How many writes the journal has had: one before each batch is sent, and one after. */
function journalWrites(journals) {
  try {
    return Number(readFileSync(join(journals, 'rows', 'writes'), 'latin1'))
  } catch {
    return 0
  }
}

/** Kills `cdir import` at seeded points, lets it finish, and compares the directory with an undisturbed import's. */
export async function expectKilledImportToEndWhole(target, openBackend, { seed, rows, kills }) {
  const [input, journals] = [folderWith(linkedRows(rows)), tempFolder()]
  const reference = await deployed(catalogue)
  const { batches } = await importContent(reference, input)
  const model = join(
    folderWith({ 'model.json': generateModel(await reference.classes(), { format: 'json' }) }),
    'model.json',
  )
  expect((await cdir(['deploy', model, ...target])).code).toBe(0)

  const command = [
    'import',
    input,
    '--journal',
    journals,
    '--report',
    join(journals, 'report.csv'),
    ...target,
  ]
  const random = seededRandom(seed)
  for (let kill = 0; kill < kills; kill++) {
    // Spread over the first three quarters of the import's writes, and always past the last kill.
    const point = Math.max(journalWrites(journals) + 1, ((kill + random()) / kills) * 1.5 * batches)
    const { child, done } = startCdir([...command, '--concurrency', '3'])
    while (journalWrites(journals) < point && child.exitCode === null) await sleep(2)
    await sleep(random() * 20)
    const signal = kill % 5 === 1 ? 'SIGINT' : 'SIGKILL'
    child.kill(signal)
    expect(await done).toMatchObject({ code: signal === 'SIGINT' ? 130 : null })
  }
  expect(await cdir(command)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(`${rows.toLocaleString('en-US')} rows, \\d+ batch(es)? written`),
  })
  expect((await cdir(command)).stdout).toContain('nothing to write')
  expect(await contentOf(createClient({ backend: await openBackend() }))).toEqual(await contentOf(reference))
}

export async function killLocalImport(round) {
  const data = tempFolder()
  const open = async () => testBackend((await testNode({ data })).url)
  await expectKilledImportToEndWhole(['--data', data], open, round)
}

export async function killImportOverSocket(round) {
  const { url } = await startCdirNode('--seal', '100')
  await expectKilledImportToEndWhole(['--url', url], () => testBackend(url), round)
}
