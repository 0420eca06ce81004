import { execSync } from 'node:child_process'
import { createServer } from 'node:http'
import { inspect } from 'node:util'
import { Keyring } from '@polkadot/keyring'
import { connect } from 'content-directory-sdk/chain'
import { describe, expect, onTestFinished, test } from 'vitest'
import { WebSocketServer } from 'ws'
import { cdir } from '../support/cli.js'
import { failure } from '../support/clients.js'
import { testBackend, testNode } from '../support/nodes.js'
import { startCdir, whenPrinted } from '../support/processes.js'
import { faultProxy } from '../support/proxy.js'

/** Stands before a node. `refuse` may give a status with headers, and `answer` an error for every request. */
async function gateway({ refuse = () => undefined, answer } = {}) {
  const { url } = await testNode()
  const relay = async (request, body) =>
    answer
      ? JSON.stringify({ jsonrpc: '2.0', id: JSON.parse(body).id, error: answer(request) })
      : (
          await fetch(url.replace('ws', 'http'), {
            method: 'POST',
            headers: { 'content-type': 'application/json' },
            body,
          })
        ).text()
  const server = createServer(async (request, response) => {
    const refusal = refuse(request)
    if (refusal) return response.writeHead(...refusal).end()
    response.end(await relay(request, String(Buffer.concat(await request.toArray()))).catch(() => ''))
  })
  const sockets = new WebSocketServer({
    server,
    verifyClient({ req }, done) {
      const [status, headers] = refuse(req) ?? []
      done(!status, status, undefined, headers)
    },
  }).on('connection', (socket, request) =>
    socket.on('message', (body) =>
      relay(request, String(body)).then(
        (text) => socket.send(text),
        () => {},
      ),
    ),
  )
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  onTestFinished(() => {
    for (const socket of sockets.clients) socket.terminate()
    server.close().closeAllConnections()
  })
  return `127.0.0.1:${server.address().port}`
}

describe.each(['ws', 'http'])('by %s', (scheme) => {
  test('an error that repeats the address shows none of its secrets', async () => {
    const host = await gateway({
      answer: ({ url, headers: { authorization, host } }) => ({
        code: -32000,
        message: `no plan for https://${host}${url}, key ${url.split(/[/?]/)[2]}; ${atob(authorization.slice(6))}`,
        data: { authorization, query: decodeURIComponent(url) },
      }),
    })
    const url = `${scheme}://me:s3cret%40pass@${host}/v2/s3cretInPath?key=s3cret%2BinQuery`
    const printed =
      inspect(await failure(connect(url)), { depth: 9 }) +
      (await cdir(['classes', '--url', url])).stderr +
      (await cdir([url])).stderr
    expect(printed).toContain('no plan for')
    expect(printed).not.toMatch(new RegExp(`s3cret|${btoa('me:s3cret')}`))
  })

  test('a 429 at the start is waited out, for as long as Retry-After says', async () => {
    const times = []
    const host = await gateway({
      refuse: () =>
        (times.push(Date.now()) && Date.now() - times[0] < 300 && [429, { 'retry-after': '1' }]) || undefined,
    })
    await testBackend(`${scheme}://${host}`)
    expect(times.filter((time) => time - times[0] > 300 && time - times[0] < 1000)).toEqual([])
    expect(times.filter((time) => time - times[0] < 300).length).toBeLessThanOrEqual(2)
  })

  test.each([
    ['100%', '100%'],
    ['a%40%C3%A9%', 'a@é%'],
  ])('the password %s is sent as %s', async (written, meant) => {
    const expected = `Basic ${Buffer.from(`me:${meant}`).toString('base64')}`
    const host = await gateway({
      refuse: ({ headers }) => (headers.authorization === expected ? undefined : [401]),
    })
    expect((await testBackend(`${scheme}://me:${written}@${host}`)).genesisHash).toMatch(/^0x/)
  })
})

test('cdir studio --json prints no key', async () => {
  const host = await gateway()
  const started = startCdir(['studio', '--port', '0', '--json', '--url', `ws://me:s3cret@${host}/s3cretKey`])
  expect(JSON.parse(await whenPrinted(started, 'stdout', /.*\n/)).nodeUrl).toBe(`ws://${host}`)
})

test.each(['undefined', 'a word//0'])(
  'CDIR_SURI=%s is refused, with a command that gives the same key as a seed',
  async (text) => {
    const { code, stderr } = await cdir(['join', '--url', (await testNode()).url], {
      env: { CDIR_SURI: text },
    })
    expect([code, stderr.includes(text)]).toEqual([1, false])
    const seed = String(
      execSync(/node -p .*/.exec(stderr)[0], { env: { ...process.env, CDIR_SURI: text } }),
    ).trim()
    const addressOf = (uri) => new Keyring({ type: 'sr25519' }).createFromUri(uri).address
    expect([seed.slice(0, 2), addressOf(seed)]).toEqual(['0x', addressOf(text)])
  },
)

test('an empty CDIR_SURI is //Alice on a development chain only', async () => {
  const proxy = await faultProxy((await testNode()).url)
  const run = () => cdir(['lead', 'create-group', '--url', proxy.url], { env: { CDIR_SURI: ' ' } })
  expect((await run()).code).toBe(0)
  proxy.onReply = (reply, { method }) =>
    method === 'system_chainType' ? { ...reply, result: 'Live' } : reply
  expect(await run()).toMatchObject({ code: 1, stderr: expect.stringContaining('it is empty') })
})
