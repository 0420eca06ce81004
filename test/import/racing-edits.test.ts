import { createClient, defineModel, lead, t } from 'content-directory-sdk'
import { importContent } from 'content-directory-sdk/import'
import { localBackend } from 'content-directory-sdk/local'
import { describe, expect, test } from 'vitest'
import { alice, deployed, failure, RULES, valuesOf } from '../support/clients.js'
import { exportedText, fileWith, problemsOf } from '../support/importing.js'

// A colleague changes an entity while an edited export of it is being imported.

const model = defineModel({
  Book: { properties: { title: t.text(20).unique(), note: t.text(20), price: t.uint32() } },
})

/** A source that is empty, and does something when the import comes to read it. */
const noRowsAfter = (act) => ({
  [Symbol.asyncIterator]: () => ({ next: async () => (await act(), { done: true }) }),
})

/** Has the colleague make `change` to the second book at a moment of the import. */
async function racing(rules, format, moment, change) {
  const backend = localBackend({ rules })
  const colleague = await deployed(model, backend)
  const { created } = await colleague
    .batch()
    .create('Book', { title: 'Ebb', note: 'old', price: 1 })
    .create('Book', { title: 'Flow', note: 'old', price: 1 })
    .submit()
  const file = fileWith(
    `Book.${format}`,
    (await exportedText(colleague, { format })).replaceAll('old', 'mine'),
  )

  let submits = 0
  const at = async (now) =>
    now === moment && colleague.batch().update('Book', created[1], change(submits)).submit()
  const submit = async (...given) => {
    await at(`submit ${++submits}`)
    if (submits > 1) await at('every later submit')
    return backend.submit(...given)
  }
  const overtaken = new Proxy(backend, {
    get: (_, name) => (name === 'submit' ? submit : (backend[name]?.bind?.(backend) ?? backend[name])),
  })
  const client = createClient({ backend: overtaken, model, signer: alice, persona: lead() })
  const afterReading = noRowsAfter(() => at('reading'))
  const options = { onExisting: 'update', batchSize: 1, concurrency: 1 }
  return {
    importing: importContent(client, [file, { className: 'Book', rows: afterReading }], options),
    again: () => importContent(colleague, file, options),
    stored: async () => [
      await valuesOf(colleague, 'Book', 'note'),
      await valuesOf(colleague, 'Book', 'price'),
    ],
  }
}

describe.each(RULES.flatMap((rules) => ['csv', 'jsonl'].map((format) => [rules, format])))(
  '%s, %s',
  (rules, format) => {
    // The second submit has the second book, and comes after its last check. Only a guard can stop that.
    const moments = ['reading', 'submit 1', ...(rules === 'standard' ? ['submit 2'] : [])]

    test.each(moments)('a change to the edited value at %s is kept, and stops the import', async (moment) => {
      const { importing, again, stored } = await racing(rules, format, moment, () => ({ note: 'theirs' }))
      const error = await failure(importing)
      expect(error.code).toBe('EntityChanged')
      expect(error.message).toMatch(/Book\.\w+, line \d: note of entity \d was changed to "theirs" while/)
      expect(await stored()).toEqual([
        ['mine', 'theirs'],
        [1, 1],
      ])
      expect(await problemsOf(again())).toEqual([expect.stringContaining('has been changed to "theirs"')])
    })

    test.each(moments)('a change to another value at %s is kept beside the edit', async (moment) => {
      const { importing, stored } = await racing(rules, format, moment, () => ({ price: 2 }))
      expect(await importing).toMatchObject({ batches: 2, classes: [{ update: 2 }] })
      expect(await stored()).toEqual([
        ['mine', 'mine'],
        [1, 2],
      ])
    })

    test.each(moments)('the same edit at %s is no conflict', async (moment) => {
      const { importing, stored } = await racing(rules, format, moment, () => ({ note: 'mine' }))
      await importing
      expect(await stored()).toEqual([
        ['mine', 'mine'],
        [1, 1],
      ])
    })
  },
)

test('an entity that never stays unchanged ends the import, and another run finishes it', async () => {
  const { importing, again, stored } = await racing('standard', 'csv', 'every later submit', (price) => ({
    price,
  }))
  expect((await failure(importing)).message).toMatch(/Book\.csv, line 3: .*EntityChanged/)
  await again()
  expect(await stored()).toEqual([
    ['mine', 'mine'],
    [1, 6],
  ])
})

test('an entity that is removed after its row was read is not made anew from its edits', async () => {
  const client = await deployed(
    defineModel({ Note: { properties: { a: t.text(9).optional(), b: t.text(9).optional() } } }),
  )
  await client.batch().create('Note', { a: 'old', b: 'kept' }).submit()
  const file = fileWith('Note.csv', (await exportedText(client, { format: 'csv' })).replace('old', 'mine'))
  const sources = [file, { className: 'Note', rows: noRowsAfter(() => client.remove('Note', 0n)) }]
  expect(await problemsOf(importContent(client, sources, { onExisting: 'update' }))).toEqual([
    'Note.csv:2:$origin names entity 0, which was removed while the import ran; run it again',
  ])
})
