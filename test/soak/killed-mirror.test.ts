import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { createClient, defineModel, t } from 'content-directory-sdk'
import { openMirror } from 'content-directory-sdk/mirror'
import { expect, test } from 'vitest'
import { deployed } from '../support/clients.js'
import { expectEqualToChain, serverUrl } from '../support/mirrors.js'
import { tempFolder, testBackend } from '../support/nodes.js'
import { seededRandom, startCdir, startCdirNode, whenPrinted } from '../support/processes.js'

const KILLS = 20
const ROWS = 1200

test('a mirror that is killed 20 times during an import ends equal to the chain, with each change once', async () => {
  const [cwd, random] = [tempFolder(), seededRandom(12)]
  const { url } = await startCdirNode('--seal', '250')
  const backend = await testBackend(url)
  const client = await deployed(
    defineModel({
      Row: {
        properties: { key: t.text(20).unique(), text: t.text(99) },
        maxEntities: 1e6,
        defaultBudget: 1e6,
      },
    }),
    backend,
  )
  const database = serverUrl ?? join(cwd, 'mirror')
  const start = () => startCdir(['mirror', '--url', url, '--database', database, '--schema', 'killed'])
  let mirroring = start()
  await whenPrinted(mirroring, 'stderr', /Following/)

  // The importer takes file after file, for as long as the kills last.
  let [kills, files] = [0, 0]
  const importing = (async () => {
    while (kills < KILLS) {
      const rows = Array.from({ length: ROWS }, (_, n) => `${files} ${n},text ${n}\n`)
      writeFileSync(join(cwd, `${files}.csv`), `key,text\n${rows.join('')}`)
      expect(
        await startCdir(['import', `${files++}.csv`, '--class', 'Row', '--batch-size', '100', '--url', url], {
          cwd,
        }).done,
      ).toMatchObject({ code: 0 })
    }
  })()
  for (; kills < KILLS; kills++) {
    // Most kills come once it is at work, and some while it starts.
    if (kills % 4) await whenPrinted(mirroring, 'stderr', /following|Following/)
    await sleep(random() * 2000)
    mirroring.child.kill('SIGKILL')
    expect((await mirroring.done).code).toBe(null)
    if (kills < KILLS - 1) mirroring = start()
  }
  await importing

  const mirror = await openMirror(backend, { database, schema: 'killed' })
  try {
    await expectEqualToChain(createClient({ backend, mirror }))
    const total = await client.with({ mirror }).count('Row')
    expect(total).toBe(files * ROWS)
    for (let id = 0; id < total; id += 97) expect(await mirror.history(id)).toMatchObject([{ before: null }])
  } finally {
    await mirror.close()
  }
})
