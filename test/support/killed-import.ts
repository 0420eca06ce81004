import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { createClient } from 'content-directory-sdk'
import { generateModel, importContent } from 'content-directory-sdk/import'
import { expect } from 'vitest'
import { deployed } from './clients.js'
import { catalogue, contentOf, folderWith } from './importing.js'
import { tempFolder } from './nodes.js'
import { cdir, seededRandom, startCdir } from './processes.js'

const lines = (count, line) => Array.from({ length: count }, (_, n) => `${line(n)}\n`).join('')

/** 20,000 rows: cycles between classes, references far ahead, nested entities, and classes with no unique property. */
const FILES = {
  'channels.csv': `handle,trailer\n${lines(200, (n) => `c${n},v${n * 50}`)}`,
  'videos.csv': `slug,channel,related,media.url\n${lines(10_000, (n) => `v${n},c${n % 200},${n % 9 ? '' : `v${(n * 7919) % 10_000}`},${n % 4 ? '' : `http://${n}`}`)}`,
  'comments.csv': `$key,text,video,parent.$key\n${lines(9800, (n) => `${n},text ${n},v${n},${n % 5 ? '' : (n * 104_729) % 9800}`)}`,
}

/** How many writes the journal has had: one before each batch is sent, and one after. */
function journalWrites(journals) {
  try {
    const [folder] = readdirSync(journals).filter((name) => /^[\da-f]{16}$/.test(name))
    return Number(readFileSync(join(journals, folder, 'writes'), 'latin1'))
  } catch {
    return 0
  }
}

/** Kills `cdir import` at 20 seeded points, lets it finish, and compares the directory with an undisturbed import's. */
export async function expectKilledImportToEndWhole(target, openBackend, seed) {
  const [input, journals] = [folderWith(FILES), tempFolder()]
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
  for (let kill = 0; kill < 20; kill++) {
    // Spread over the first three quarters of the import's writes, and always past the last kill.
    const point = Math.max(journalWrites(journals) + 1, ((kill + random()) / 20) * 1.5 * batches)
    const { child, done } = startCdir([...command, '--concurrency', '3'])
    while (journalWrites(journals) < point && child.exitCode === null) await sleep(2)
    await sleep(random() * 20)
    const signal = kill % 5 === 4 ? 'SIGINT' : 'SIGKILL'
    child.kill(signal)
    expect(await done).toMatchObject({ code: signal === 'SIGINT' ? 130 : null })
  }
  expect(await cdir(command)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/20,000 rows, \d+ batches written/),
  })
  expect((await cdir(command)).stdout).toContain('nothing to write')
  expect(await contentOf(createClient({ backend: await openBackend() }))).toEqual(await contentOf(reference))
}
