import { randomUUID } from 'node:crypto'
import { sql } from 'kysely'
import { expect, inject, onTestFinished } from 'vitest'
import { openEmbedded } from '../../src/mirror/database/embedded.js'
import { openServer } from '../../src/mirror/database/server.js'
import { mirrorIn, mirrorWithoutNode } from '../../src/mirror/mirror.js'
import { collect } from './clients.js'

/** Set by `npm run test:postgres`. */
export const serverUrl = inject('postgres')

/** Where queries run: `npm test` has the first two, and `npm run test:postgres` the third. */
export const ENGINES = serverUrl ? ['PostgreSQL'] : ['the chain', 'PGlite']

// A new PGlite takes seconds, so the tests share one, each in a schema of its own.
let shared
const sharedDatabase = () => (shared ??= serverUrl ? openServer(serverUrl) : openEmbedded(undefined))

export const newSchema = () => `test "${randomUUID()}`
export const quoted = (name) => `"${name.replaceAll('"', '""')}"`

export const runSql = async (text) => (await sql.raw(text).execute((await sharedDatabase()).executor)).rows

const open = async () =>
  serverUrl ? openServer(serverUrl) : { ...(await sharedDatabase()), close: async () => {} }

function closedAtEnd(mirror) {
  onTestFinished(() => mirror.close())
  return mirror
}

export const testMirror = async (backend, options = {}) =>
  closedAtEnd(await mirrorIn(open, backend, { schema: newSchema(), ...options }))

export const testMirrorWithoutNode = async (schema) => closedAtEnd(await mirrorWithoutNode(open, { schema }))

/** The client, with its queries run by an engine. */
export const on = async (engine, client, options) =>
  engine === 'the chain' ? client : client.with({ mirror: await testMirror(client.backend, options) })

async function everything(client, className) {
  const items = []
  let page
  do items.push(...(page = await client.query(className, { limit: 5000, after: page?.next })).items)
  while (page.next)
  return items
}

/** For a client with no model. */
export async function expectEqualToChain(client) {
  for (const { name } of await client.classes())
    expect(await everything(client, name)).toEqual(await collect(client.list(name)))
}
