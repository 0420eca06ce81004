import { expect, test } from 'vitest'
import { testNode } from '../support/nodes.js'
import { startCdir, whenPrinted } from '../support/processes.js'

const post = async (url, body) =>
  (
    await fetch(url.replace('ws', 'http'), {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body,
    })
  ).text()
const request = (id, method, params = '[]') =>
  `{"jsonrpc":"2.0","id":${id},"method":"${method}","params":${params}}`

test('a node with a small heap refuses a message of millions of parts, and goes on', async () => {
  const started = startCdir(['node', '--port', '0'], { env: { NODE_OPTIONS: '--max-old-space-size=256' } })
  const url = /ws:\S+/.exec(await whenPrinted(started, 'stdout', /ws:\S+\s/))[0]
  const many = `[${'{},'.repeat(4_800_000)}{}]`
  for (const body of [many, request(1, 'state_queryStorageAt', `[${many}]`)])
    expect(JSON.parse(await post(url, body)).error.code).toBe(-32600)
  const text = JSON.stringify([many.slice(0, 1_000_000).replaceAll(',', '\\",')])
  expect(JSON.parse(await post(url, request(1, 'chain_getHeader', text))).error.code).toBe(-32602)
})

test('rpc_methods lists itself, and takes an empty object for its parameters', async () => {
  expect(
    JSON.parse(await post((await testNode()).url, request(1, 'rpc_methods', '{}'))).result.methods,
  ).toContain('rpc_methods')
})

test('a reply has the id as it was sent', async () => {
  const ids = [
    '9007199254740993',
    '18446744073709551615',
    '"9007199254740993"',
    '7',
    '0.12345678901234567891',
  ]
  const replies = await post(
    (await testNode()).url,
    `[${ids.map((id, index) => request(id, index % 2 ? 'none' : 'system_name'))}]`,
  )
  expect(Array.from(replies.matchAll(/"id":([^,]+)/g), ([, id]) => id)).toEqual(ids)
})
