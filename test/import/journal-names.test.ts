import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { runImport } from '../../src/import/import-content.js'
import { Journal } from '../../src/import/journal/journal.js'
import { deployed } from '../support/clients.js'
import { catalogue } from '../support/importing.js'
import { tempFolder } from '../support/nodes.js'

const fixture = (name) => fileURLToPath(new URL(`../fixtures/formats/journal-names/${name}`, import.meta.url))

// `names.json` is what the release with version 3 of the journal made of these files. It is never made again.
test('the journal knows each kind of row by the name that a released version gave it', async () => {
  const client = await deployed(catalogue)
  await client.batch().create('Video', { slug: 'zero' }).submit()
  const named = {}
  const openJournal = async (...given) => {
    const opened = await Journal.open(...given)
    const record = opened.record.bind(opened)
    opened.record = (entities, ...rest) => {
      for (const { names, content } of entities) for (const name of names) named[name] = content
      return record(entities, ...rest)
    }
    return opened
  }
  const sources = [
    fixture('Channel.csv'),
    fixture('Comment.csv'),
    { path: fixture('Media.csv'), key: 'url' },
    fixture('rows.jsonl'),
  ]
  const journal = tempFolder()
  await runImport(client, sources, { journal }, openJournal)

  // A file's tag is random.
  const again = await Journal.open(journal, client.backend.genesisHash, true, {})
  let text = JSON.stringify(named)
  for (const [, { tag, path }] of await again.files())
    text = text.replaceAll(tag, `<${path[0].split(/[\\/]/).at(-1)}>`)
  await again.close()
  expect(JSON.parse(text)).toEqual(JSON.parse(readFileSync(fixture('names.json'), 'utf8')))
})
